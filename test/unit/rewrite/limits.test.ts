import { describe, expect, test } from 'vitest'
import { LIMITS } from '../../../src/core/text/limits.ts'
import type { LanguageName } from '../../../src/core/rewrite/file-types.ts'
import { chain } from '../environment/setup.ts'
import { output, run } from './setup.ts'

const VALUES = { k: 'v', ...chain(60, (next) => `$<${next}>$<${next}>`, 'x') }

describe.each<[LanguageName, string]>([
  ['js', `'§'`],
  ['quickJs', '`§`'],
  ['ts', '"§"'],
  ['css', 'a { b: § }'],
  ['scss', 'a { b: "§" }'],
  ['json', '"§"'],
  ['yaml', `a: '§'`],
  ['html', '<p>§</p>'],
  ['xml', '<a b="§"/>'],
  ['markdown', '§'],
  ['text', '§'],
])('in %s', (name, template) => {
  const holding = (text: string): string => template.replace('§', () => text)

  test('many placeholders on one line', async () => {
    expect(await output(name, holding('$<k>'.repeat(20_000)), VALUES)).toBe(holding('v'.repeat(20_000)))
  })

  test('many unclosed prefixes', async () => {
    const text = holding('$< '.repeat(50_000))
    expect(await output(name, text, VALUES)).toBe(text)
  })

  test('many faults are all counted', async () => {
    expect((await run(name, holding('$<none>'.repeat(3000)))).faults).toHaveLength(3000)
  })

  test('deep nesting and doubling references meet the limit', async () => {
    expect(await output(name, holding(`${'$<'.repeat(5000)}k${'>'.repeat(5000)}`), VALUES)).toBe('!limit')
    expect(await output(name, holding('$<k0>'), VALUES)).toBe('!limit')
  })
})

test.each<[LanguageName, open: string, close: string]>([
  ['js', '(', ')'],
  ['js', '`${', '}`'],
  ['js', `1 +\n`, ''],
  ['ts', 'f(() => {', '})'],
  ['ts', 'a => ', ''],
  ['ts', 'if (a) b;\nelse ', ''],
  ['ts', 'a: ', ''],
  ['tsx', '<a>', '</a>'],
  ['html', '<script type=text/html>', ''],
  ['yaml', '[', ']'],
  ['yaml', '- ', '\nb: 1'],
])('%s that nests %j without end meets the limit', async (name, open, close) => {
  expect(await output(name, `${open.repeat(30_000)}'$<k>'${close.repeat(30_000)}`, VALUES)).toBe('!limit')
})

test.each<[LanguageName, string, item: string]>([
  ['tsx', '<a>§</a>', `<b c="d">it's (e).</b><f/>`],
  ['ts', '§', 'const a = (b: C<D>) => /[(]/.test(`(${b}`)\n'],
  ['ts', 'interface A {\n§}', `  'a': B<C>\n`],
])('%s that is only long is not deep: %j', async (name, template, item) => {
  const text = template.replace('§', () => item.repeat(6000))
  expect((await run(name, `${text};'$<k>'`, VALUES)).faults).toEqual([])
})

test('a file cannot grow without end, nor a huge value be refused without end', async () => {
  const big = ';'.repeat(LIMITS.valueLength)
  expect(await output('text', '$<big>'.repeat(1000), { big })).toBe('!limit')
  expect(await output('css', '$<big>'.repeat(1000), { big })).toBe('!unsafe-value limit')
})
