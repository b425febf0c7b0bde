import { parse } from 'dotenv'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { reading } from './reading.ts'

const { entries, values, lines, fault } = reading('dotenv')

test.each([
  ['export a = 1 ', { a: '1' }],
  ['export=1', { export: '1' }],
  ['a: 1\nb:\nc=\nd=2', { a: '1', b: '', c: '', d: '2' }],
  ['list[0]=x\napi.base-url=y\ngröße=z', { 'list[0]': 'x', 'api.base-url': 'y', größe: 'z' }],
  ['a="x\\ny" # note\nb=\'x\\ny\'\nc=`"#\'`', { a: 'x\ny', b: 'x\\ny', c: '"#\'' }],
  ['a="{"b":1}"\nc="Shop" <a@b.c>', { a: '{"b":1}', c: '"Shop" <a@b.c>' }],
  ['a="C:\\dir\\"\nb="2"', { a: 'C:\\dir\\', b: '2' }],
  ['a=$<brand:#fff> # note', { a: '$<brand:#fff>' }],
  ['a=${BRAND:-${OLD:-#fff}}#note', { a: '${BRAND:-${OLD:-#fff}}' }],
  ['a=$<open # note', { a: '$<open' }],
  ['a=$<$><b:#c>', { a: '$<$><b:' }],
])('reads %j', async (text, expected) => {
  expect(await values(text)).toEqual(expected)
})

test('keeps a # in a placeholder of another syntax', async () => {
  const syntax = { prefix: '#{', suffix: '}', separator: ':' }
  expect(await values('a=#{b:#fff} # note', { syntax })).toEqual({ a: '#{b:#fff}' })
})

test('counts lines through values that span them', async () => {
  expect(await lines('\na="1\nx=2"\n# note\nb=3')).toEqual({ a: 2, b: 5 })
})

test('only single quotes turn references off', async () => {
  const found = await entries('a=$X\nb="$X"\nc=`$X`\nd=\'$X\' # note')
  expect(found.map(({ interpolated }) => interpolated)).toEqual([true, true, true, false])
})

test('reports every broken line with its range, and reads the others', async () => {
  const text = 'a=1\r\nno sign\r\nb="open\r\nc=3'
  const faults: any[] = []
  expect(await values(text, { report: (each) => faults.push(each) })).toEqual({ a: '1', c: '3' })
  expect(faults.map(({ range }) => text.slice(range.start, range.end))).toEqual(['no sign', 'b="open'])
  expect(await fault('?\n'.repeat(5000))).toContain('limit: over the limit of 1,000 broken lines')
})

test.each(['\n', '\r\n', '\r'])('gives the ranges of keys and values, with the line end %j', async (end) => {
  const text = ['# note', ' export port = 1 # note', 'b="x', 'y"', 'c='].join(end)
  const written = (await entries(text)).map(({ ranges }) =>
    [ranges!.key, ranges!.value].map((range) => text.slice(range.start, range.end)),
  )
  expect(written).toEqual([
    ['port', '1'],
    ['b', `"x${end}y"`],
    ['c', ''],
  ])
})

test.each([
  ['hunter2', 'no assignment'],
  ['export hunter2!', 'no assignment'],
  ['my key=hunter2', 'no assignment'],
  ['=hunter2', 'no assignment'],
  ['https://hunter2', 'no assignment'],
  ['b="hunter2', 'does not close'],
  ['b="hunter2\nc="x"', 'does not close'],
])('refuses %j without quoting it', async (text, cause) => {
  const message = await fault(`a=1\n${text}`)
  expect(message).toContain('app:2  invalid-source: ')
  expect(message).toContain(cause)
  expect(message).not.toContain('hunter2')
})

test('reads a quoted value of megabytes', async () => {
  expect((await values(`a="${'x'.repeat(8_000_000)}"`)).a).toHaveLength(8_000_000)
})

test('limits the length of a key', async () => {
  expect(await fault(`${'k'.repeat(1025)}=1`)).toMatch(/^app:1 {2}limit: .*1,024/)
})

test('agrees with dotenv on well-formed files', async () => {
  const textOf = (units: string[]) => fc.string({ unit: fc.constantFrom(...units) })
  const plain = ['a', 'é', ' ', '=', ':', '$', '#', '\\n', '\\r', '\\t']
  const quotes = ['"', "'", '`']
  const quoted = quotes.map((quote) =>
    textOf([...plain, '\n', `\\${quote}`, ...quotes.filter((other) => other !== quote)]).map(
      (text) => quote + text + quote,
    ),
  )
  const assignment = fc.tuple(
    fc.constantFrom('', '  ', 'export ', '# note\n'),
    fc.stringMatching(/^[A-C][\w.-]{0,3}$/),
    fc.constantFrom('=', ' = ', ': '),
    fc.oneof(textOf(plain), ...quoted),
    fc.constantFrom('', ' ', ' # note'),
    fc.constantFrom('\n', '\r\n', '\n\n'),
  )
  await fc.assert(
    fc.asyncProperty(fc.array(assignment), async (assignments) => {
      const text = assignments.flat().join('')
      expect(await values(text)).toEqual(parse(text))
    }),
    { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) * 10 },
  )
})
