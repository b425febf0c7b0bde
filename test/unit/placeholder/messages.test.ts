import { expect, test } from 'vitest'
import { combine, formatChain, PlaceholderError } from '../../../src/core/text/error.ts'
import { Lines } from '../../../src/core/text/lines.ts'
import { nearest } from '../../../src/core/text/nearest.ts'

test.each([
  ['api.hots', 'api.host'],
  ['API.HOST', 'api.host'],
  ['api.hosts', 'api.host'],
  ['ab', undefined],
  ['unrelated', undefined],
])('the nearest to %s is %s', (wrong, expected) => {
  expect(nearest(wrong, ['api.port', 'api.host', 'ac'])).toBe(expected)
})

test('LF, CRLF and CR each end a line, and a byte order mark takes no column', () => {
  const lines = new Lines('\uFEFFa\nb\r\nc\rd')
  expect([1, 3, 6, 8].map((offset) => lines.lineAt(offset))).toEqual([1, 2, 3, 4])
  expect(lines.startOf(1)).toBe(1)
})

test('a combined error names each fault once, and has no stack', () => {
  const fault = (line: number) =>
    new PlaceholderError('unresolved', 'oops', { location: { file: 'a.ts', line, column: 2 } })
  const error = combine([fault(1), fault(1), fault(3)])
  expect(error.stack).toBe('PlaceholderError: a.ts:1:2  unresolved: oops\n\na.ts:3:2  unresolved: oops\n')
  expect(error.faults).toHaveLength(2)
})

test('a long chain is shown by its ends', () => {
  expect(formatChain('abcdefghijklmn'.split(''))).toBe(
    ' (a -> b -> c -> d -> e -> f -> … -> j -> k -> l -> m -> n)',
  )
})
