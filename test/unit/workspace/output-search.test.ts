import fc from 'fast-check'
import { expect, test } from 'vitest'
import { matchesIn, placesIn, wordSearch } from '../../../src/build/output/search.ts'

test('a word is found wherever it stands, in a string and in bytes', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b', '1', 'é'), maxLength: 30 })
  const words = fc.array(fc.stringMatching(/^[ab1]{1,14}$/), { minLength: 1, maxLength: 6 })
  const property = fc.property(text, words, text, (before, sought, after) => {
    const whole = before + sought[0] + after
    const expected = new Set(sought.filter((word) => whole.includes(word)))
    for (const content of [whole, Buffer.from(whole)]) expect(wordSearch(sought)(content)).toEqual(expected)
  })
  fc.assert(property, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) })
})

test('a match that spans two pieces is found once', () => {
  for (let start = 2 ** 16 - 7; start <= 2 ** 16 + 1; start++) {
    const bytes = Buffer.from(`${' '.repeat(start)}needle${' '.repeat(20_000)}`)
    expect([...matchesIn(bytes, /needle/g)]).toEqual([{ start, end: start + 6 }])
  }
})

test('a place counts characters, not bytes', () => {
  const bytes = Buffer.from('é\néé$<a>')
  expect(placesIn('a.txt', bytes)(bytes.indexOf('$')).location).toEqual({ file: 'a.txt', line: 2, column: 3 })
})
