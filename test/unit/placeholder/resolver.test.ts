import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { LIMITS } from '../../../src/core/text/limits.ts'
import { syntaxFrom } from '../../../src/core/placeholder/syntax.ts'
import { chain, environment, faultOf, outcome } from '../environment/setup.ts'

const VALUES = {
  a: '1',
  empty: '',
  which: 'a',
  nested: '[$<a>]',
  escaped: '$<$><a>',
  gap: '$<none>',
  loop: '$<pool>',
  pool: '$<loop>',
  'vault://db': 'whole',
}
const env = environment(VALUES)

test.each([
  ['$<a> and $<a>', '1 and 1'],
  ['$<nested>', '[1]'],
  ['$<$<which>>', '1'],
  ['$<none:x>', 'x'],
  ['$<none:>', ''],
  ['$<none:a:b>', 'a:b'],
  ['$<none:$<nil:$<a>>>', '1'],
  ['$<a:$<none>>', '1'],
  ['$<a:$<loop>>', '1'],
  ['$<empty:x>', ''],
  ['$<vault://db>', 'whole'],
  ['$<vault://other>', '//other'],
  ['$<none:Ann <ann@example.com>>', 'Ann <ann@example.com>'],
  ['$<$><a>', '$<a>'],
  ['$<escaped>', '$<a>'],
  ['$<none:$<$><a>>', '$<a>'],
  ['\\$<a>', '\\1'],
  ['$$<a>$', '$1$'],
  ['$<a', '$<a'],
  ['$<a $<a>', '$<a 1'],
  ['$<none>', '!unresolved'],
  ['$<gap:unused>', '!unresolved'],
  ['$<constructor>', '!unresolved'],
  ['$<loop>', '!circular'],
])('%s gives %j', (text, expected) => {
  expect(outcome(() => env.resolveRequiredPlaceholders(text))).toBe(expected)
})

test.each([
  ['$<none> $<a>', '$<none> 1'],
  ['$<db.$<which>>', '$<db.a>'],
  ['$<gap>', '$<none>'],
  ['$<loop>', '!circular'],
])('leniently, %s gives %j', (text, expected) => {
  expect(outcome(() => env.resolvePlaceholders(text))).toBe(expected)
})

test('a fault names its chain', () => {
  expect(faultOf(() => env.getProperty('gap'))).toMatchObject({ key: 'none', chain: ['gap', 'none'] })
  expect(faultOf(() => env.getProperty('loop')).message).toContain('loop -> pool -> loop')
})

const SYNTAXES = {
  spring: { prefix: '${', suffix: '}' },
  mustache: { prefix: '{{', suffix: '}}', separator: '?' },
  maven: { prefix: '@', suffix: '@' },
  batch: { prefix: '%', suffix: '%', separator: null },
}

test.each([
  ['spring', '${a} ${${which}} ${none:{x}} ${$}{a} $<a>', '1 1 {x} ${a} $<a>'],
  ['mustache', '{{a}} {{{{which}}}} {{none?a:b}} {{{}}{a}}', '1 1 a:b {{a}}'],
  ['maven', '@a@@a@ @none:x@ @@@a', '11 x @a'],
  ['batch', '%a% %a:b% %%%', '1 %a:b% %'],
] as const)('the syntax of %s', (name, text, expected) => {
  expect(environment(VALUES, { syntax: SYNTAXES[name] }).resolvePlaceholders(text)).toBe(expected)
})

test.each([{}, ...Object.values(SYNTAXES)])(
  'any text gives a result or a PlaceholderError in %j',
  (partial) => {
    const { prefix, suffix } = syntaxFrom(partial)
    const text = fc.string({
      unit: fc.constantFrom(prefix, prefix, suffix, suffix, ...`${prefix}ab:?\\`.split('')),
      maxLength: 12,
    })
    const resolves = fc.property(text, text, text, (input, a, b) => {
      const env = environment({ a, b }, { syntax: partial })
      const strict = outcome(() => env.resolveRequiredPlaceholders(input))
      if (!strict.startsWith('!')) expect(env.resolvePlaceholders(input)).toBe(strict)
    })
    fc.assert(resolves, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) * 5 })
  },
)

describe('limits', () => {
  const doubling = (last: string) => chain(60, (next) => `$<${next}>$<${next}>`, last)
  const links = (count: number) => chain(count, (next) => `$<${next}>`, 'end')

  test.each([
    ['doubling to nothing', doubling(''), ''],
    ['doubling without end', doubling('x'), '!limit'],
    ['a long chain', links(400), 'end'],
    ['too long a chain', links(5000), '!limit'],
    ['deep keys', { k0: `${'$<'.repeat(20_000)}a${'>'.repeat(20_000)}` }, '!limit'],
    ['a huge key', { k0: `$<${'$<big>'.repeat(1000)}>`, big: 'x'.repeat(LIMITS.valueLength) }, '!limit'],
  ])('%s', (_, values, expected) => {
    expect(outcome(() => environment(values).getProperty('k0'))).toBe(expected)
  })

  test('prefixes that overlap and never close', () => {
    const text = '{{{ '.repeat(50_000)
    expect(environment({}, { syntax: SYNTAXES.mustache }).resolvePlaceholders(text)).toBe(text)
  })
})
