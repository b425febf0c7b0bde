import { expect, test } from 'vitest'
import { z } from 'zod'
import type { Options } from '../../../src/workspace/options.ts'
import { open } from './setup.ts'

const BUILD = { canDefer: true }
const AUTH = { oneOf: ['token', 'password'], description: 'How users sign in' }
const ABOUT = 'AUTH_TYPE: How users sign in. One of: token, password.'

const failure = (options: object, dotenv = '', host = {}) =>
  open({ '.env': dotenv }, options as Options, host).then(
    () => 'no fault',
    (error: Error) => error.message,
  )

test('a declared default is an entry of "defaults"', async () => {
  const schema = {
    size: { type: 'integer', default: 20 },
    url: { default: 'https://$<host>' },
    tags: { default: ['a', 'b'] },
    twice: { default: (env: any) => env.getProperty('size', 'integer') * 2 },
    same: { default: 1 },
  }
  const { quiet } = await open({ '.env': 'SIZE=5' }, { schema, defaults: { host: 'h', same: '1' } })
  expect(quiet('$<size> $<url> $<tags[1]> $<twice> $<same>')).toBe('5 https://h b 10 1')
})

test('a declared key is deferred beside those of the option, and its default travels', async () => {
  const options = { deferred: 'b', schema: { a: { deferred: true, default: 'x' }, c: { deferred: false } } }
  const files = { '.env': 'A=1\nB=2\nC=3' }
  const { pieces } = (await open(files, options, BUILD)).read('$<a>$<b>$<c>')
  expect(pieces).toMatchObject([
    { deferred: { key: 'a', fallback: [{ text: 'x' }] } },
    { deferred: { key: 'b' } },
    { text: '3' },
  ])
  expect((await open(files, options)).quiet('$<a>$<b>$<c>')).toBe('123')
})

test('a wrong or missing value is told with its variable, its description and its choices', async () => {
  expect(await failure({ schema: { 'auth.type': AUTH } }, 'AUTH_TYPE=tokn')).toBe(
    `.env:1  invalid-value: the value of "auth.type" (.env:1) is none of its choices\n  ${ABOUT}`,
  )
  expect(await failure({ schema: { 'auth.type': { ...AUTH, type: 'string' } } })).toContain(ABOUT)
  expect(await failure({ schema: { 'auth.type': AUTH }, required: ['authType'] })).toContain(ABOUT)
  expect(await failure({ schema: { 'page.size': 'integer' } }, 'PAGE_SIZE=x')).toContain('PAGE_SIZE')
})

test.for<[object, dotenv: string, expected: string]>([
  [{ oneOf: ['a'] }, '', 'no fault'],
  [{ oneOf: ['a'] }, 'K=', 'invalid-value'],
  [{ oneOf: ['a'] }, 'K=A', 'invalid-value'],
  [{ oneOf: ['a'], type: 'string?' }, 'K=', 'no fault'],
  [{ oneOf: [1, true] }, 'K=true', 'no fault'],
  [{ oneOf: ['a'], default: 'b' }, '', 'invalid-value'],
  [{ type: 'url' }, '', 'missing-required'],
  [{ type: 'url', default: 'https://a.test' }, '', 'no fault'],
  [{ type: z.string().min(2), description: 'Two' }, 'K=a', 'K: Two'],
  [{ type: z.string().optional() }, '', 'no fault'],
  [{ description: 'Not used' }, 'K=$<nothing>', 'no fault'],
  [{ type: 'url', deferred: true }, 'K=of this machine', 'no fault'],
  [{ type: 'url', deferred: true, default: '' }, '', 'no fault'],
  [{ type: 'ulr', deferred: true }, '', 'Did you mean "url"?'],
  [{ type: 'integer', deferred: true, default: 'many' }, '', 'the default of "k" is not a valid integer'],
  [
    { oneOf: ['a'], deferred: true, default: 'b' },
    'K=a',
    'the default of "k" is none of its choices\n  K: One of: a.',
  ],
  [{ oneof: ['a'] }, '', 'Did you mean "oneOf"?'],
  [{ oneOf: [] }, '', '"schema.k.oneOf" must be a list'],
  [{ deferred: 'yes' }, '', '"schema.k.deferred" must be true or false'],
  [/a/, '', '"schema.k" must be a type name'],
])('a build checks %o with %j', async ([k, dotenv, expected]) => {
  expect(await failure({ schema: { k } }, dotenv, BUILD)).toContain(expected)
})

test('a declaration and an option must not contradict each other', async () => {
  expect(await failure({ schema: { 'a.b': { default: 1 } }, defaults: { a: { b: 2 } } })).toContain(
    'one default in "schema" and another in "defaults"',
  )
  expect(await failure({ schema: { 'a.b': { deferred: false } }, deferred: 'a.*' })).toContain(
    'is not deferred',
  )
})

test.for([false, true])('a default in the code must fit its declaration (deferred: %s)', async (deferred) => {
  const schema = {
    'auth.type': { ...AUTH, deferred },
    size: { type: 'integer?', deferred },
    level: { oneOf: ['a'], default: 'a', deferred },
  } as const
  const { project } = await open({}, { schema }, BUILD)
  const faultsOf = async (text: string) =>
    (await project.inspect('a.txt', text))!.diagnostics
      .filter(({ code }) => code === 'invalid-value')
      .map(({ message }) => message)
  expect(await faultsOf('$<AUTH_TYPE:tokn> $<other:$<size:many>>')).toEqual([
    'the default of "auth.type" is none of its choices',
    expect.stringContaining('the default of "size" is not a valid integer'),
  ])
  expect(await faultsOf('$<auth.type:token> $<auth.type:> $<size:5> $<level:unused>')).toEqual([])
})
