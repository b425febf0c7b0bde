import { expect, test } from 'vitest'
import type { LanguageName } from '../../../src/core/rewrite/file-types.ts'
import { findVariableReads } from '../../../src/core/rewrite/variable-reads.ts'

// Each `YES` is a read, and no `NO` is one.
test.for<[LanguageName, string]>([
  ['js', `import.meta.env.YES + process.env.YES + process.env['YES'] + process?.env?.YES`],
  ['js', 'const { YES, YES: b = 1, [NO]: c, ...rest } = import.meta.env'],
  ['js', 'const env = import.meta.env, same = env; env.YES; same.YES; { const env = {}; env.NO }'],
  ['js', 'const { env, other } = process; env.YES; other.NO'],
  ['js', 'const a = b, b = a; a.NO; process.env'],
  ['js', `import process from 'process'; process.env.YES`],
  [
    'js',
    `// process.env.NO\n'import.meta.env.NO'; /process.env.NO/; job.process.env.NO; (process) => process.env.NO`,
  ],
  ['js', `process.env.NO = 1; '%NO%'`],
  ['js', `// placeholders-ignore-next-line\nprocess.env.NO\nprocess.env.YES`],
  ['js', `process.env.NO (`],
  ['tsx', `type A = typeof process.env.NO; <p a={(import.meta as any).env.YES!}>process.env.NO</p>`],
  [
    'vue',
    `<template><p>process.env.NO<!-- {{ process.env.NO }} --></p></template><script lang="ts">import.meta.env.YES as string; { '%NO% process.env.NO' }</script>`,
  ],
  ['svelte', `<a href={import.meta.env.YES}>{import.meta.env.YES} import.meta.env.NO</a>`],
  ['astro', `---\nprocess.env.NO\n---\n<p>{import.meta.env.NO}</p><script>import.meta.env.YES</script>`],
  ['html', `<title>%YES%</title><!-- %NO% --><a href="%YES%/a"><%= process.env.YES %>{ process.env.NO }</a>`],
  ['html', `<script type="module">import.meta.env.YES; '%YES%' // %NO%\n</script>`],
  ['html', `\uFEFF<!-- placeholders-ignore-next-line -->\r\n%NO%\r\n%YES%`],
])('%s: %s', async ([language, text]) => {
  const reads = await findVariableReads(text, language)
  expect(reads.map(({ name }) => name)).toEqual(text.match(/YES/g) ?? [])
  for (const { start, end } of reads) expect(text.slice(start, end)).toContain('YES')
})
