import { expect, test } from 'vitest'
import { wholeText } from '../../../src/core/formats/decode.ts'
import { reading } from './reading.ts'

const bytes = (...parts: Array<string | number[]>) => Buffer.concat(parts.map((part) => Buffer.from(part)))
const [properties, yaml, json] = [reading('properties'), reading('yaml'), reading('json')]

test.each([
  ['gbk', [0xd6, 0xd0], '中'],
  ['windows-1252', [0x80, 0xe9], '€é'],
])('reads %s on request', async (encoding, value, text) => {
  expect(await yaml.values(bytes('a: ', value), { encoding })).toEqual({ a: text })
})

test('a byte order mark outranks the encoding', async () => {
  expect(await yaml.values('\uFEFFa: é', { encoding: 'latin1' })).toEqual({ a: 'é' })
})

test('an unknown encoding is a wrong option', async () => {
  expect(await yaml.fault('', { encoding: 'utf-9' })).toContain('invalid-option: unknown encoding "utf-9"')
})

test('only a properties file without a mark falls back to Latin-1', async () => {
  expect(await properties.values(bytes('a=', [0x80, 0xe9]))).toEqual({ a: '\x80é' })
  expect(await properties.entries(bytes('\uFEFFa=', [0xe9]))).toMatchObject([
    { fault: { code: 'invalid-source' } },
  ])
})

test('a bad byte harms only its own value, and an escape is meant', async () => {
  const entries = await yaml.entries(bytes('# ', [0xe9], '\na: 1\nb: caf', [0xe9]))
  expect(entries.map(({ fault }) => fault?.code)).toEqual([undefined, 'invalid-source'])
  expect((await json.entries('{ "a": "\\u0000\\ufffd" }'))[0]!.fault).toBeUndefined()
})

test('a garbled key is a fault of the file, since no use would find it', async () => {
  expect(await properties.fault(Buffer.from('a=1', 'utf16le'))).toMatch(/^app:1 .*Save the file as UTF-8/)
  expect(await yaml.fault(bytes('a: 1\ngr', [0xf6], 'sse: 2'))).toMatch(/^app:2 /)
})

test('a file that is used whole names the line of its first bad byte', () => {
  expect(() => wholeText(bytes('a\r\n中\ncaf', [0xe9]), 'app')).toThrow(
    expect.objectContaining({ code: 'invalid-source', location: { file: 'app', line: 3 } }),
  )
})
