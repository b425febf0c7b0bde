import { describe, expect, test } from 'vitest'
import type { LanguageName } from '../../../src/core/rewrite/file-types.ts'
import { applyEdits } from '../../../src/core/text/range.ts'
import { output, run } from './setup.ts'

const IMPORT = `import { inline } from 'unplugin-placeholders/inline'\n`
const VALUES = { a: '1', b: '2', 'db.1': 'x', 'vault://db': 'y', 'group.c': '3' }

async function keysIn(name: LanguageName, text: string): Promise<string[]> {
  const { uses } = await run(name, text, VALUES)
  return uses.flatMap(({ keys }) => keys.map(({ start, end }) => text.slice(start, end)))
}

test.each<[LanguageName, string, string[]]>([
  ['js', `'$<a:$<b:$<$><c>>>'`, ['a', 'b']],
  ['js', `'$<db.$<a:2>:z> $<vault://db>'`, ['db.$<a:2>', 'a', 'vault://db']],
  ['ts', `${IMPORT}inline('\\n$<a>,$<no:$<b>>', 'list')`, ['a', 'no', 'b']],
  ['html', `<p onclick="f(&quot;$<a>&quot;)">$<b></p>`, ['a', 'b']],
])('%s: the keys of %j have their ranges', async (name, text, keys) => {
  expect(await keysIn(name, text)).toEqual(keys)
})

describe('a syntax error hides no use', () => {
  test.each<[LanguageName, string]>([
    ['js', `f('$<a>' // '$<no>'\n} const = '$<b>'`],
    ['js', `x = '$<a>\ny = \`$<b>\``],
    ['js', `s.replace(/(?<y>.)/, '$<y>'); '$<a>' '$<b>'`],
    ['tsx', `<p a="$<a>">don't <b {'$<b>'}</p>`],
    ['vue', `<script>f('$<a>'</script><template><p>$<b></p></template>`],
    ['vue', `<template><p>{{ f( </p><p>$<a></p>{{ '$<b>' }}</template>`],
    ['svelte', `<p>{f(</p><p>$<a></p>{'$<b>'}`],
    ['astro', `---\nf('$<a>'\n---\n<p>{f(</p><p>$<b></p>`],
    ['html', `$<a><p title="$<b>`],
  ])('%s: %j', async (name, text) => {
    expect(await keysIn(name, text)).toEqual(['a', 'b'])
  })

  test('and an opt-out of its line does not let a guess through', async () => {
    expect(await output('js', `'$<a>'\n// placeholders-ignore-next-line\nconst = 1`, VALUES)).toBe(
      '!malformed',
    )
  })

  test('and is told from the faults of placeholders', async () => {
    const { faults } = await run('ts', `${IMPORT}inline('$<group>', 'object'); f('$<no>'`, VALUES)
    expect(faults.map(({ code, isSyntaxError }) => [code, isSyntaxError])).toEqual([
      ['unresolved', undefined],
      ['malformed', true],
    ])
  })
})

test('the fixes of a look-alike give its text, and its value', async () => {
  const text = `'$<b>5</b>'`
  const { faults } = await run('js', text, VALUES)
  const fixed = faults[0]!.fixes!.map(({ edits }) => output('js', applyEdits(text, edits), VALUES))
  expect(await Promise.all(fixed)).toEqual([text, `'25</b>'`])
})
