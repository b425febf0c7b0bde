import { expect, test } from 'vitest'
import { decodeSource } from '../../src/core/formats/decode.ts'

const decode = (bytes: ArrayLike<number>, options: { encoding?: string; fallback?: string } = {}): string =>
  decodeSource(Uint8Array.from(bytes), { file: 'app', ...options })

test.each([
  ['gbk', [0xd6, 0xd0], '中'],
  ['utf-16be', [0, 0x61], 'a'],
  ['ISO-8859-1', [0x80, 0xe9], '\x80é'],
  ['windows-1252', [0x80, 0xe9], '€é'],
])('reads %s on request', (encoding, bytes, text) => {
  expect(decode(bytes, { encoding })).toBe(text)
})

test('a byte order mark outranks the encoding', () => {
  expect(decode(Buffer.from('\uFEFFé'), { encoding: 'latin1' })).toBe('é')
})

test('the fallback serves only an unmarked file that is not UTF-8', () => {
  expect(decode([0xe9], { fallback: 'latin1' })).toBe('é')
  expect(decode(Buffer.from('é'), { fallback: 'latin1' })).toBe('é')
  expect(() => decode([0xef, 0xbb, 0xbf, 0xe9], { fallback: 'latin1' })).toThrow('not valid UTF-8')
})

test('an unknown encoding is a wrong option', () => {
  expect(() => decode([], { encoding: 'utf-9' })).toThrow('unknown encoding "utf-9"')
})

test('names the line of the first invalid byte, past a real U+FFFD', () => {
  const bytes = [...Buffer.from('\uFFFD\r\n中\ncaf'), 0xe9, 0x0a, 0xff]
  expect(() => decode(bytes)).toThrow(
    expect.objectContaining({ code: 'invalid-source', location: { file: 'app', line: 3 } }),
  )
})

test.each([
  ['UTF-16 without a byte order mark', [0x61, 0, 0x3d, 0]],
  ['UTF-32', [0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]],
  ['not valid UTF-16LE', [0xff, 0xfe, 0x61]],
])('names the cause: %s', (cause, bytes) => {
  expect(() => decode(bytes, { fallback: 'latin1' })).toThrow(cause)
})
