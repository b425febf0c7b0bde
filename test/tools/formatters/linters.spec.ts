import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { type Files, writeFiles } from '../../support/app.ts'

// The spellings that docs/guide/editors.md recommends are the files named Good. Each file named Bad shows why.

/** Runs a tool in a project below this folder, where it finds its plugins, and gives the files that it names. */
function filesRejectedBy(command: string, files: Files): string[] {
  const parent = path.join(import.meta.dirname, '.apps')
  fs.mkdirSync(parent, { recursive: true })
  const cwd = fs.mkdtempSync(path.join(parent, 'app-'))
  onTestFinished(() => fs.rmSync(cwd, { recursive: true, force: true }))
  writeFiles(cwd, files)
  const [tool, ...args] = command.split(' ')
  const bin = path.join(import.meta.dirname, 'node_modules/.bin', tool)
  const { stdout, stderr } = spawnSync(process.execPath, [bin, ...args], { cwd, encoding: 'utf8' })
  return Object.keys(files).filter((name) => /Good|Bad/.test(name) && (stdout + stderr).includes(name))
}

const TSCONFIG = JSON.stringify({
  compilerOptions: {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'preserve',
    target: 'esnext',
    types: [],
  },
  vueCompilerOptions: { strictTemplates: true },
  include: ['*.vue', '*.svelte'],
})

const GOOD_TEMPLATE = `<template>
  <a href="$<site.url:https://a.test/b>" style="color: $<brand.color>">{{ '$<site.url:https://a.test/b>' }}</a>
</template>
<style>
a { color: $<brand.color>; }
</style>
`

test('ESLint', () => {
  const rejected = filesRejectedBy('eslint .', {
    'eslint.config.js': `import js from '@eslint/js'
      import vue from 'eslint-plugin-vue'
      export default [js.configs.recommended, ...vue.configs['flat/essential']]`,
    'TheGood.vue': GOOD_TEMPLATE,
    'TheBad.vue': '<template><p>$<site.url:https://a.test/b></p></template>',
    'Good.js': `import { inline } from 'unplugin-placeholders/inline'
      export const url = '$<api.url>/users', title = inline('$<title:>') || 'Shop'
      export const beta = inline('$<beta:false>', 'boolean') ? 1 : 2`,
    'Bad.js': `export const title = '$<title:>' || 'Shop'`,
  })
  expect(rejected).toEqual(['TheBad.vue', 'Bad.js'])
})

test('stylelint', () => {
  const rejected = filesRejectedBy('stylelint *.css', {
    '.stylelintrc.json': '{ "extends": "stylelint-config-standard" }',
    'Good.css': `a {
  --gap: $<layout.gap:8px>;

  margin: var(--gap);
  color: $<brand.color>;
  background: url("$<cdn.url:https://a.test>/a.png");
}

/* stylelint-disable-next-line media-query-no-invalid, media-feature-name-no-unknown */
@media (width >= $<layout.wide>) {
  a { margin: 0; }
}
`,
    'Bad-default.css': 'a { margin: $<layout.gap:8px>; }\n',
    'Bad-url.css': 'a { background: url($<cdn.url>/a.png); }\n',
    'Bad-media.css': '@media (width >= $<layout.wide>) {\n  a { margin: 0; }\n}\n',
  })
  expect(rejected).toEqual(['Bad-default.css', 'Bad-url.css', 'Bad-media.css'])
})

test('vue-tsc', () => {
  const script = '<script setup lang="ts"></script>\n'
  const rejected = filesRejectedBy('vue-tsc -p .', {
    'tsconfig.json': TSCONFIG,
    'Good.vue': script + GOOD_TEMPLATE,
    'Bad.vue': `${script}<template><p>$<app.title></p></template>`,
  })
  expect(rejected).toEqual(['Bad.vue'])
})

test('svelte-check', () => {
  const rejected = filesRejectedBy('svelte-check --output machine', {
    'tsconfig.json': TSCONFIG,
    'Good.svelte': `<a href="$<site.url>" style:color={'$<brand.color>'}>{'$<app.title:My shop>'}</a>
      <style>a { --gap: $<layout.gap:8px>; margin: var(--gap); background: url("$<cdn.url>/a.png") }</style>`,
    'Bad-text.svelte': '<p>$<app.title></p>',
    'Bad-style.svelte': '<p>a</p><style>p { color: $<brand.color>; }</style>',
  })
  expect(rejected).toEqual(['Bad-text.svelte', 'Bad-style.svelte'])
})
