import { describe, expect, test } from 'vitest'
import type { FormatName } from '../../../src/core/formats/index.ts'
import type { Diagnostic } from '../../../src/core/text/diagnostic.ts'
import { asFaults } from '../../../src/core/text/error.ts'
import type { Range } from '../../../src/core/text/range.ts'
import { reading } from './reading.ts'

describe.each(['\n', '\r\n', '\r'])('with the line end %j', (end) => {
  const saved = (text: string) => text.replaceAll('\n', end)
  const at = (text: string, range?: Range) =>
    saved(text).slice(range!.start, range!.end).replaceAll(end, '\n')

  test.each<[FormatName, string, Record<string, string[]>]>([
    ['properties', '# c\n\n  a.b = x\\\n  y\nc\n', { 'a.b': ['a.b', 'x\\\n  y'], c: ['c', ''] }],
    [
      'yaml',
      '# c\na:\n  "b": \'x\'\n  l: [y]\n',
      { 'a.b': ['b', "'x'"], 'a.l[0]': ['', 'y'], 'a.l': ['l', '[y]'] },
    ],
    [
      'json',
      '{\n"a": {\n"b": "x",\n"l": [1]\n}}',
      { 'a.b': ['b', '"x"'], 'a.l[0]': ['', '1'], 'a.l': ['l', '[1]'] },
    ],
    [
      'xml',
      '<properties>\n\n<entry key="a">x\n&amp;</entry>\n<entry key="b"/></properties>',
      { a: ['a', 'x\n&amp;'], b: ['b', ''] },
    ],
  ])('the entries of %s know where they stand', async (format, text, expected) => {
    const entries = await reading(format).entries(saved(text))
    const found = entries.map(({ key, ranges }) => [key, [at(text, ranges?.key), at(text, ranges?.value)]])
    expect(Object.fromEntries(found)).toEqual(expected)
  })

  test.each<[FormatName, string, string]>([
    ['properties', 'a=1\nb=C:\\users', '\\u'],
    ['yaml', 'ab: 1\n\nab: 2', 'ab'],
    ['yaml', 'a: 1\nb: *none', '*none'],
    ['json', '{\n"a": nope }', 'nope'],
    ['xml', '<properties>\n<item/>\n</properties>', '<item/>'],
  ])('a fault in %s has its range', async (format, text, expected) => {
    const [fault] = await reading(format)
      .entries(saved(text))
      .then(() => [], asFaults)
    expect(at(text, fault?.range)).toBe(expected)
  })
})

test('a broken line of a properties file hides no other', async () => {
  const faults: Diagnostic[] = []
  const values = await reading('properties').values('a=\\u1\nb=1\nc=\\ux', {
    report: (fault) => faults.push(fault),
  })
  expect([values, faults.map(({ location }) => location?.line)]).toEqual([{ b: '1' }, [1, 3]])
})
