import * as v from 'valibot'
import { expect, test } from 'vitest'
import { z } from 'zod'
import type { TypeName } from '../../../src/core/environment/types.ts'
import type { Options } from '../../../src/workspace/options.ts'
import { checkSchema, dotenv, environment, faultOf, outcome } from './setup.ts'

const TYPES: Array<[TypeName, valid: Record<string, unknown>, invalid: string[]]> = [
  ['string', { ' a ': ' a ', '': '' }, []],
  ['number', { '-1.5': -1.5, ' 1e3 ': 1000, '.5': 0.5 }, ['', ' ', '0x10', 'Infinity', '1e999', '1,5']],
  ['integer', { '+7': 7, '007': 7 }, ['', '1.0', '80a', '9007199254740993']],
  [
    'boolean',
    { TRUE: true, on: true, Yes: true, 1: true, false: false, Off: false, no: false, 0: false },
    ['', 'y', '2'],
  ],
  [
    'list',
    { 'a, b ,c': ['a', 'b', 'c'], '': [], '[::1],[::2]': ['[::1]', '[::2]'] },
    ['["a","b"]', "[ 'a' ]"],
  ],
  [
    'json',
    { '{"a":[1]}': { a: [1] }, null: null, '"12345678901234567890"': '12345678901234567890' },
    ['', '{a:1}', '[12345678901234567890]', '1e999'],
  ],
  ['url?', { '': undefined, 'https://a.test': 'https://a.test' }, ['/path']],
  ['object', { '': {}, '{"a":["1"]}': { a: ['1'] } }, ['a', '{"a":1}']],
  [
    'url',
    { 'https://a.test': 'https://a.test', 'https://a.test/https://b.test': 'https://a.test/https://b.test' },
    ['', '/path', 'localhost:3000', 'https://https://a.test'],
  ],
  [
    'duration',
    { '250ms': 250, '1.1s': 1100, '5m': 3e5, '2h': 72e5, '1d': 864e5, 'PT1.5S': 1500, p1dt1h1m: 90_060_000 },
    ['', '5', '-1s', '1w', 'P', 'PT', 'P1M', `${'9'.repeat(400)}d`],
  ],
]

test.each(TYPES)('the type %s', (type, valid, invalid) => {
  const read = (text: string) => outcome(() => environment({ key: text }).getProperty('key', type))
  expect(Object.keys(valid).map(read)).toEqual(Object.values(valid))
  expect(invalid.map(read)).toEqual(invalid.map(() => '!invalid-value'))
})

test('a fallback stands in for an absent key only', () => {
  const env = environment({ zero: 0 })
  expect([env.getProperty('zero', 'integer', 1), env.getProperty('none', 'integer', 1)]).toEqual([0, 1])
  expect(faultOf(() => env.getRequiredProperty('none')).code).toBe('missing-required')
})

test('an optional type asks for no value, and is still a known type', async () => {
  const env = environment({ empty: '' })
  expect(env.getProperty('empty', 'integer?', 5)).toBe(5)
  expect(await checkSchema(env, { empty: 'url?', absent: 'url?' })).toEqual([])
  expect(await checkSchema(env, { empty: 'ulr?' })).toMatchObject([{ code: 'invalid-option' }])
})

test('a wrong value is named with its type, file and line', () => {
  expect(faultOf(() => dotenv({ A: '', PORT: 'x' }).getProperty('port', 'integer')).message).toMatch(
    /"port" \(\.env0:2\).*integer/,
  )
})

test('converters can be added, and the service replaced', () => {
  const env = environment({ key: '1' })
  expect(faultOf(() => env.getProperty('key', 'integr' as TypeName)).message).toContain(
    'Did you mean "integer"?',
  )
  env.conversionService.addConverter('integer', BigInt)
  expect(env.getProperty('key', 'integer')).toBe(1n)
  env.conversionService = { convert: (text, type) => type + text, addConverter() {} }
  expect(env.getProperty('key', 'list')).toBe('list1')
})

test('every required key is named at once, with advice', () => {
  const env = dotenv({ API_HOST: 'h', URL: '$<nil>' })
  env.setRequiredProperties('api.hots', ['url', 'api.host'])
  const { faults, message } = faultOf(() => env.validateRequiredProperties())
  expect(faults?.map(({ chain }) => chain)).toEqual([['api.hots'], ['url', 'nil']])
  expect(message).toContain('Did you mean "api.host"? Or set API_HOTS')
})

test.each<[string, Options['schema']]>([
  ['type names', { good: 'integer', bad: 'url', absent: 'string' }],
  ['zod', { good: z.coerce.number(), bad: z.url(), absent: z.string(), optional: z.string().optional() }],
  ['zod, async', { bad: z.string().refine(async () => false), absent: z.string() }],
  [
    'valibot',
    {
      good: v.pipe(v.string(), v.transform(Number)),
      bad: v.pipe(v.string(), v.url()),
      absent: v.string(),
      optional: v.optional(v.string()),
    },
  ],
])('a schema of %s reports every fault and changes no value', async (_, schema) => {
  const env = dotenv({ GOOD: '007', BAD: 'x' })
  expect(await checkSchema(env, schema)).toMatchObject([
    { code: 'invalid-value', key: 'bad', location: { file: '.env0', line: 2 } },
    { code: 'missing-required', key: 'absent' },
  ])
  expect(env.getProperty('good')).toBe('007')
})
