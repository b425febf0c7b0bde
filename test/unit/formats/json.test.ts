import { expect, test } from 'vitest'
import { reading } from './reading.ts'

const { entries, values, lines, fault } = reading('json')

test.each([
  ['{"a":1.10,"b":12345678901234567890,"c":-1E3}', { a: '1.10', b: '12345678901234567890', c: '-1E3' }],
  ['{"a":null,"b":false,"c":[],"d":{},"e":"null"}', { a: '', b: 'false', c: '', d: '', e: 'null' }],
  ['{"a":[1,"x"]}', { a: '1,x', 'a[0]': '1', 'a[1]': 'x' }],
  ['{"a":[{"b":1},[2]]}', { 'a[0].b': '1', 'a[1]': '2', 'a[1][0]': '2' }],
  ['{"map":{"[a.b]":1}}', { 'map[a.b]': '1' }],
  ['// note\n{"a":/* note */1,}', { a: '1' }],
  ['{}', {}],
  ['', {}],
])('reads %j', async (text, expected) => {
  expect(await values(text)).toEqual(expected)
})

test('a field has the line of its key, and an item its own', async () => {
  expect(await lines('{\n"a":\n1,\n"b": [\n2\n]}')).toEqual({ a: 2, b: 4, 'b[0]': 5 })
})

test('marks a fault in a whole list whose item holds a comma', async () => {
  const found = await entries('{"a":["x,y"],"b":["x","y"]}')
  expect(found.filter((entry) => entry.fault).map(({ key }) => key)).toEqual(['a'])
})

test('__proto__ is a key like any other', async () => {
  expect(await values('{"__proto__":{"polluted":1}}')).toEqual({ '__proto__.polluted': '1' })
  expect({}).not.toHaveProperty('polluted')
})

test.each([
  ['{\n"a": hunter2}', 'double quotes'],
  ['{"a": 1\n"b": "hunter2"}', 'comma'],
  ['{\n"a": "hunter2', 'does not close'],
  ['{\n"a": "hunter2"', 'never closed'],
  ['{"a": 1,\n"a": "hunter2"}', 'already defined on line 1'],
  ['{}\n"hunter2"', 'follows the end'],
  ['\n["hunter2"]', 'top level'],
])('refuses %j without quoting it', async (text, cause) => {
  const message = await fault(text)
  expect(message).toContain('app:2  invalid-source: ')
  expect(message).toContain(cause)
  expect(message).not.toContain('hunter2')
})

test.each([
  ['levels of nesting', '['.repeat(100_000)],
  ['characters in one key', `{"${'k'.repeat(600)}":{"${'k'.repeat(600)}":1}}`],
  ['characters in the keys and values', `{"${'k'.repeat(1000)}":[${'1,'.repeat(40_000)}]}`],
  ['values, lists and maps', `{"a":[${'1,'.repeat(1_000_000)}]}`],
])('limits the %s', async (unit, text) => {
  expect(await fault(text)).toMatch(new RegExp(`^app:1 {2}limit: .*${unit}`))
})
