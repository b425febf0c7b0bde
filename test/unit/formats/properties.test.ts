import { expect, test } from 'vitest'
import { PlaceholderError } from '../../../src/core/text/error.ts'
import { reading } from './reading.ts'

const { values, lines, fault } = reading('properties')

test.each([
  ['a=1\nb : 2\n\tc\f3 \nd', { a: '1', b: '2', c: '3 ', d: '' }],
  ['a = = 1\n=2', { a: '= 1', '': '2' }],
  ['a\\ b\\:c\\==\\ \\t\\u00e9\\q\\\\', { 'a b:c=': ' \téq\\' }],
  ['a=1,\\\n    2,\\\n  # 3', { a: '1,2,# 3' }],
  ['a=\\u00\\\n  e9', { a: 'é' }],
  ['a=1\\\n\nb=2\\', { a: '1', b: '2' }],
  ['# note \\\na=1 # kept\n  ! note', { a: '1 # kept' }],
  ['a="1"\na=\'2\'', { a: "'2'" }],
])('reads %j as Java does', async (text, expected) => {
  expect(await values(text)).toEqual(expected)
})

test('an entry has the line where it starts', async () => {
  expect(await lines('# note\na=1\\\n2\n\nb=3')).toEqual({ a: 2, b: 5 })
})

test('falls back to Latin-1', async () => {
  expect(await values(Buffer.from('a=é\x80', 'latin1'))).toEqual({ a: 'é\x80' })
})

test('refuses a broken \\u escape', async () => {
  expect(await fault('a=1\nb=C:\\users')).toMatch(/^app:2 {2}invalid-source: .*hexadecimal/)
})

test('a part after #--- applies unless it names only inactive profiles', async () => {
  const on = '#---\nspring.config.activate.on-profile='
  const text = `a=base\nb=base\n${on}test, prod\na=prod\n#---\nc=always\n${on}dev\nb=dev`
  expect(await values(text)).toMatchObject({ a: 'prod', b: 'base', c: 'always' })
})

test('refuses other conditions', async () => {
  const text = 'a=1\n#---\nspring.config.activate.on-cloud-platform=kubernetes'
  expect(await fault(text)).toMatch(/^app:3 {2}invalid-source: .*only on-profile/)
})

test('gives a malformed profile expression its line', async () => {
  const acceptsProfiles = (): never => {
    throw new PlaceholderError('malformed', 'no')
  }
  const message = await fault('\nspring.config.activate.on-profile=a &', { acceptsProfiles })
  expect(message).toMatch(/^app:2 {2}invalid-source: this profile expression/)
})

test('limits the number of properties', async () => {
  expect(await fault('a\n'.repeat(500_001))).toMatch(/^app:500001 {2}limit: .*500,000/)
})
