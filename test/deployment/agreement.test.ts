// The command and the script must agree on generated values.
import { tokenize, TokenType } from '@csstools/css-tokenizer'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { createConversionService } from '../../src/core/environment/conversion.ts'
import { hasSecretForm } from '../../src/core/environment/secret-forms.ts'
import { createApp } from '../support/app.ts'
import { build } from '../support/bundlers.ts'
import { evaluate, fill, filled, type Filler, FILLERS, SHELLS, type Variables } from './fillers.ts'

/** `PROPERTY_RUNS=5000` makes this 50. */
const ROUNDS = Math.ceil(Number(process.env.PROPERTY_RUNS ?? 100) / 100)

const mixOf = (parts: string[], maxLength = 6) =>
  fc.array(fc.constantFrom(...parts), { maxLength }).map((items) => items.join(''))

function* rounds(values: fc.Arbitrary<string>, names: string[]): Generator<Variables> {
  for (let seed = 1; seed <= ROUNDS; seed++) {
    const sample = fc.sample(values, { seed, numRuns: names.length })
    yield Object.fromEntries(names.map((name, index) => [name, sample[index]!]))
  }
}

const namesOf = (count: number, stem = 'K'): string[] =>
  Array.from({ length: count }, (_, index) => `${stem}${index}X`)
const each = (names: string[], write: (placeholder: string) => string, glue = ''): string =>
  names.map((name) => write(`$<${name}>`)).join(glue)

/** Generated values are meant as they are, however much they look like mistakes. */
const verbatim = (variables: Variables): Variables => ({
  ...variables,
  PLACEHOLDERS_VERBATIM: Object.keys(variables).join(),
})

/** The code of each key's fault. */
function verdicts(filler: Filler, dir: string, variables: Variables): Variables {
  const { stderr } = fill(filler, dir, verbatim(variables), { out: 'unused' })
  const faults = Array.from(stderr.matchAll(/([a-z-]+): [^"\n]*"(\w+X)"/g), ([, code, key]) => [key, code])
  return Object.fromEntries(faults)
}

const DIGITS = ['0', '1', '5', '9', '007', '25', '123456789', '9007199254740991']
const SPACES = [' ', '\t', '\n', '\u00a0', '\u2003']
const json = fc
  .jsonValue({ maxDepth: 3, stringUnit: 'binary' })
  .map((value) => JSON.stringify(value, null, 1))
const TEXTS: Record<string, fc.Arbitrary<string>> = {
  number: fc.oneof(
    mixOf([...DIGITS, ...DIGITS, '.', '.', '-', '+', 'e', 'E-', ' ', 'x'], 4),
    fc.double().map(String),
  ),
  integer: mixOf([...DIGITS, ...DIGITS, '-', '+', '.', ' '], 3),
  boolean: mixOf(['true', 'Yes', 'OFF', '1', '0', 'no', 'n', ...SPACES], 2),
  list: mixOf(['a', 'é', '["', ']', ',', ',', '"', '\\', '\u0001', ...SPACES]),
  json: fc.oneof(
    json,
    mixOf([...Array.from('[]{},:"\\ \n\u007f01-.e'), 'null', '"a"', '"\\u00e9"', '"__proto__"'], 5),
  ),
  duration: fc.oneof(
    fc
      .tuple(mixOf([...DIGITS, '.1', '.0005'], 2), mixOf(['ms', 's', 'M', 'h', 'd', ' '], 2))
      .map((parts) => parts.join('')),
    mixOf(['1D', 'T', 'T', '02h', '30M', '1.1S', '0,5s'], 4).map((rest) => `P${rest}`),
  ),
  url: fc
    .tuple(
      fc.constantFrom('https://', 'https://', 'wss://', 'app://', 'mailto:', 'file://', ' http://', '//', ''),
      mixOf(
        [
          'a',
          'example.com',
          '.',
          '-',
          '1',
          '127.0.0.1',
          '[::1]',
          'xn--a',
          'é',
          ' ',
          'u@',
          'u:p@',
          '0x1',
          'https://',
        ],
        3,
      ),
      fc.constantFrom('', '', ':80', ':65536', ':', ':x'),
      mixOf(['/', '?', '#', 'a b', '\\', '%', '\n', '@'], 3),
    )
    .map((parts) => parts.join('')),
}
const VALID: Variables = { boolean: 'on', duration: '1s', url: 'https://a.test' }

test('types convert and fail the same', async () => {
  const keys = Object.keys(TEXTS).flatMap((type) =>
    namesOf(25, type.toUpperCase()).map((name) => ({ name, type })),
  )
  const calls = keys.map(({ name, type }) => `${name}: inline('$<${name}>', '${type}')`)
  const dir = createApp({
    'src/main.js': `import { inline } from 'unplugin-placeholders/inline'\nglobalThis.result = { ${calls.join()} }`,
  })
  const types = createConversionService()
  await build('esbuild', dir, {
    options: { deferred: keys.map(({ name }) => name) },
    config: { format: 'iife' },
  })
  const samples = Object.entries(TEXTS).map(([type, texts]) => [
    ...rounds(
      texts.filter((text) => !/\0|\$</.test(text) && text.isWellFormed()),
      namesOf(25, type.toUpperCase()),
    ),
  ])

  for (let round = 0; round < ROUNDS; round++) {
    const variables: Variables = Object.assign({}, ...samples.map((sample) => sample[round]))
    const faults: Variables = {}
    for (const { name, type } of keys) {
      try {
        if (hasSecretForm(variables[name]!)) faults[name] = 'secret'
        else types.convert(variables[name]!, type)
      } catch {
        faults[name] = 'invalid-value'
      }
    }
    expect(verdicts('command', dir, variables)).toEqual(faults)

    // The script may leave a value to the command, but must never judge one otherwise.
    const leftOut = new Set(Object.keys(faults))
    for (const shell of SHELLS) {
      const judged = verdicts(shell, dir, variables)
      const doubted = Object.keys(judged).filter((name) => judged[name] === 'unsupported')
      const show = (codes: Variables): string[] =>
        keys.flatMap(({ name }) =>
          codes[name] && !doubted.includes(name) ? `${codes[name]} ${name} ${variables[name]}` : [],
        )
      expect(show(judged), shell).toEqual(show(faults))
      expect(doubted.filter((name) => !faults[name]).length).toBeLessThan(keys.length / 6)
      for (const name of doubted) leftOut.add(name)
    }

    for (const { name, type } of keys) if (leftOut.has(name)) variables[name] = VALID[type] ?? '1'
    const site = filled(dir, verbatim(variables), FILLERS)
    const expected = keys.map(({ name, type }) => [name, types.convert(variables[name]!, type)])
    expect(evaluate(site['placeholders.js']!, site['main.mjs']!)).toEqual(Object.fromEntries(expected))
  }
})

test('a value that is CSS stays within its declaration, or is refused by all', async () => {
  const names = namesOf(80)
  const dir = createApp({
    'src/main.js': '',
    'public/theme.css': each(names, (key) => `a { b: x ${key} }\n`),
  })
  await build('vite', dir, { options: { deferred: ['K*'] } })
  const css = mixOf(
    [
      ...Array.from('"\'()[]{};\\/* \n,'),
      'red',
      'url(',
      'URL(',
      'url(a;b)',
      '"a;}"',
      '"\\""',
      'rgb(0 0 0 / 5%)',
      '[a]',
      'url("é")',
    ],
    4,
  )

  for (const variables of rounds(css, names)) {
    const faults = verdicts('command', dir, variables)
    for (const shell of SHELLS) expect(verdicts(shell, dir, variables)).toEqual(faults)
    expect(new Set(Object.values(faults))).toEqual(new Set(['unsafe-value']))
    expect(Object.keys(faults).length).toBeLessThan(names.length * 0.8)

    for (const name of Object.keys(faults)) variables[name] = 'red'
    const theme = filled(dir, verbatim(variables), FILLERS)['theme.css']!
    expect(theme).toBe(names.map((name) => `a { b: x ${variables[name]} }\n`).join(''))
    let depth = 0
    const outermost = tokenize({ css: theme }).filter(([type]) => {
      if ([TokenType.OpenParen, TokenType.OpenSquare, TokenType.Function].includes(type)) depth++
      if ([TokenType.CloseParen, TokenType.CloseSquare].includes(type)) depth--
      return depth === 0 && [TokenType.OpenCurly, TokenType.CloseCurly, TokenType.Semicolon].includes(type)
    })
    expect(outermost.map(([, text]) => text).join('')).toBe('{}'.repeat(names.length))
  }
})
