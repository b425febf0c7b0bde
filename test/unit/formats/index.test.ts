import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { FORMAT_NAMES, formatOf, type FormatName } from '../../../src/core/formats/index.ts'
import { reading } from './reading.ts'

test.each([
  ['.env', 'dotenv'],
  ['conf/.env.production.local', 'dotenv'],
  ['C:\\app\\prod.ENV', 'dotenv'],
  ['.env.json', 'json'],
  ['a.jsonc', 'json'],
  ['a.YML', 'yaml'],
  ['a.yaml', 'yaml'],
  ['a.properties', 'properties'],
  ['a.xml', 'xml'],
  ['.envrc', undefined],
  ['.env.d/notes', undefined],
  ['json', undefined],
])('the format of %s is %s', (path, format) => {
  expect(formatOf(path)).toBe(format)
})

const SAMPLES: Record<FormatName, string> = {
  dotenv: '# note\na=é😀\nb="1\n2"\n',
  properties: '# note\na=é😀\nb=1\\n\\\n  2\n',
  xml: '<properties>\n<entry key="a">é😀</entry>\n<entry key="b">1\n2</entry>\n</properties>\n',
  json: '{\n"a": "é😀",\n"b": "1\\n2"\n}\n',
  yaml: '# note\na: é😀\nb: |-\n  1\n  2\n',
}

const SAVED_AS: Record<string, (text: string) => string | Uint8Array> = {
  'UTF-8': (text) => text,
  'UTF-8 with a BOM': (text) => `\uFEFF${text}`,
  'UTF-16 LE with CRLF': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'UTF-16 BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'text without a final newline': (text) => text.trimEnd(),
}

const FRAGMENTS = [
  ...'\n\n\r\t  "\'`\\#!&*?:,=-|>%[]{}<;a1é'.split(''),
  ...'a: |a=|- |&a |*a|<<: |---\n|...\n|!!str |\\u|$<|${|"a":|null|__proto__|export |/*'.split('|'),
  ...'<properties>|</properties>|<entry key="a">|</entry>|<!--|-->|<![CDATA[|]]>|<?|?>|<!|/>|&#'.split('|'),
]

describe.each(FORMAT_NAMES)('%s', (format) => {
  const { entries, fault } = reading(format)
  const sample = SAMPLES[format]

  test.each(Object.entries(SAVED_AS))('reads the same when saved as %s', async (_name, save) => {
    expect(await entries(save(sample))).toMatchObject([
      { key: 'a', value: 'é😀', line: 2 },
      { key: 'b', value: '1\n2', line: 3 },
    ])
  })

  test('any input gives entries, or a fault with a line', async () => {
    const noise = fc.string({ unit: fc.constantFrom(...FRAGMENTS), maxLength: 16 })
    const damaged = fc
      .tuple(fc.nat(sample.length), fc.nat(4), noise)
      .map(([at, cut, inserted]) => sample.slice(0, at) + inserted + sample.slice(at + cut))
    await fc.assert(
      fc.asyncProperty(fc.oneof(noise, damaged, fc.uint8Array()), async (content) => {
        expect(await fault(content)).toMatch(/^$|^app:\d+ {2}(?:invalid-source|limit): /)
      }),
      { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) * 30 },
    )
  })
})
