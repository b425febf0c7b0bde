import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { Environment } from '../../../src/core/environment/environment.ts'
import { type ComputedProperty, MapPropertySource } from '../../../src/core/environment/property-source.ts'
import { dotenv, environment, faultOf, outcome, variables } from './setup.ts'

describe('shell references', () => {
  const read = (value: string) =>
    outcome(() => dotenv({ V: value, A: 'a', EMPTY: '', WORD: 'w' }).getProperty('V'))

  test.each([
    ['${A}/$A/$<a>', 'a/a/a'],
    ['pa$word', 'pa$word'],
    ['\\$A \\${A}', '$A ${A}'],
    ['${NONE:-d}${EMPTY:-d}${EMPTY-d}${NONE:-}', 'dd'],
    ['${A:+x}${NONE:+y}', 'x'],
    ['${NONE:-${NIL:-$<a>}}', 'a'],
    ['$<none:${A}>', 'a'],
    ['$<${A}>', 'a'],
    ['$<${NONE:-a}>', 'a'],
    ['${A:-${NONE}}', 'a'],
    ['$<$>A $<$>{A}', '$A ${A}'],
    ['`id` $& $1 ${', '`id` $& $1 ${'],
    ['${V:-3000}', '3000'],
    ['${NONE}', '!unresolved'],
    ['${EMPTY:?needed}', '!unresolved'],
    ['${V}', '!unresolved'],
    ['$<V>', '!circular'],
  ])('%s gives %j', (value, expected) => {
    expect(read(value)).toBe(expected)
  })

  test('a key that names itself extends the source below, once', () => {
    expect(dotenv({ V: '${V}/v2' }, { V: 'url' }).getProperty('V')).toBe('url/v2')
    const many = { V: '${V}'.repeat(500) }
    expect(dotenv(many, many, many, many, { V: '' }).getProperty('V')).toBe('')
  })

  test('they mean nothing outside dotenv files', () => {
    expect(environment({ v: '${A} $A', A: 'a' }).getProperty('v')).toBe('${A} $A')
  })

  test("they stand beside Spring's delimiters", () => {
    const env = new Environment({ syntax: { prefix: '${', suffix: '}' } })
    env.propertySources.addLast(variables('.env', { V: '${api-url} ${N:1} ${N:-2}', API_URL: 'u' }))
    expect(env.getProperty('V')).toBe('u 1 2')
  })

  test('deep nesting meets the limit', () => {
    expect(read('${N:-'.repeat(20_000) + '}'.repeat(20_000))).toBe('!limit')
  })

  test('any value gives a result or a PlaceholderError', () => {
    const value = fc.string({
      unit: fc.constantFrom('${', '$<', ':-', ...'$\\}>:+?AVN'.split('')),
      maxLength: 12,
    })
    fc.assert(
      fc.property(value, (text) => typeof read(text) === 'string'),
      { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) * 10 },
    )
  })
})

describe('computed properties', () => {
  test.each<[string, unknown, string | undefined]>([
    ['reads others', (env: Environment) => env.getRequiredProperty('n', 'integer') + 1, '3'],
    ['may hold placeholders', () => '$<n>', '2'],
    ['does not resolve twice', (env: Environment) => env.getProperty('escaped'), '$<n>'],
    ['leaves the key to the source below', () => undefined, 'below'],
    ['reads itself', (env: Environment) => env.getProperty('v'), '!circular'],
    ['reads a gap', (env: Environment) => env.getProperty('gap'), '!unresolved'],
    ['allows a gap', (env: Environment) => env.resolvePlaceholders('$<gap>').length, '7'],
    ['needs an absent key', (env: Environment) => env.getRequiredProperty('none'), '!missing-required'],
    ['throws', () => JSON.parse('{'), '!invalid-value'],
    ['is async', () => Promise.reject(new Error('late')), '!invalid-value'],
    ['returns an object', () => ({}), '!invalid-value'],
  ])('one that %s', (_, compute, expected) => {
    const env = environment({ v: compute as ComputedProperty, n: 2, escaped: '$<$><n>', gap: '$<none>' })
    env.propertySources.addLast(new MapPropertySource('low', { v: 'below' }))
    expect(outcome(() => env.getProperty('v'))).toBe(expected)
  })

  test('one runs once, and only when it is used', () => {
    const compute = vi.fn(() => 1)
    const env = environment({ v: compute, other: 1 })
    env.getProperty('other')
    expect(compute).not.toHaveBeenCalled()
    expect(env.resolvePlaceholders('$<v>$<v>') + env.getProperty('v')).toBe('111')
    expect(compute).toHaveBeenCalledOnce()
  })
})

test('getProperty leaves a gap only when told to', () => {
  const env = environment({ v: '$<none>' })
  expect(faultOf(() => env.getProperty('v')).code).toBe('unresolved')
  env.ignoreUnresolvableNestedPlaceholders = true
  expect(env.getProperty('v')).toBe('$<none>')
})

test('explain gives the winner, what it shadows and the references', () => {
  const env = dotenv({ SERVER: 'h', URL: '$<server>/v1' }, { URL: 'old' })
  expect(env.explain('url')).toMatchObject({
    key: 'url',
    value: 'h/v1',
    secret: false,
    source: '.env0',
    name: 'URL',
    raw: '$<server>/v1',
    location: { file: '.env0', line: 2 },
    shadowed: [{ source: '.env1', raw: 'old' }],
    references: [{ key: 'server', value: 'h', references: [] }],
  })
  expect(env.explain('none')).toMatchObject({ value: undefined, shadowed: [] })
})
