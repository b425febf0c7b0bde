import path from 'node:path'
import { expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../support/app.ts'
import { describeInBrowser, serveFolder } from '../../support/browser.ts'
import {
  all,
  AWKWARD,
  createApp,
  faultsOf,
  start,
  succeed,
  viteBuild,
  viteConfig,
} from '../../support/frameworks.ts'

const SHARED = {
  'placeholders.config.json': JSON.stringify({ deferred: ['text', 'tint', 'beta'] }),
  'index.html':
    '<!doctype html><meta charset="utf-8"><main></main><script type="module" src="/main.js"></script>',
}

/** So much static markup is compiled to one string of HTML. */
const MARKUP = `<section>${'<p class="row">static</p>'.repeat(30)}
  <p id="text">$<text></p>
  <p id="attribute" title="$<text>"></p>
  <p id="style" style="color: $<tint>"></p>
</section>
<Child label="$<text>" />`

const SCRIPT = `import { inline } from 'unplugin-placeholders/inline'
const text = '$<text>' as const
const tint = '$<tint>'
const isBeta = inline('$<beta:false>', 'boolean')`

const VUE = {
  'vite.config.js': viteConfig('vue', '@vitejs/plugin-vue'),
  'main.js': `import { createApp } from 'vue'\nimport App from './App.vue'\ncreateApp(App).mount('main')`,
  'Child.vue': `<script setup>defineProps(['label'])</script><template><p id="prop">{{ label }}</p></template>`,
  'App.vue': `<script setup lang="ts">
import Child from './Child.vue'
${SCRIPT}
</script>
<template>${MARKUP}
  <p id="script">{{ text }}</p>
  <p id="expression">{{ '$<text>' }}</p>
  <p id="beta">{{ isBeta }}</p>
  <p id="sheet" />
</template>
<style>#sheet { color: v-bind(tint) }</style>`,
}

const SVELTE = {
  'vite.config.js': viteConfig('{ svelte }', '@sveltejs/vite-plugin-svelte'),
  'svelte.config.js': 'export default {}',
  'main.js': `import { mount } from 'svelte'\nimport App from './App.svelte'\nmount(App, { target: document.querySelector('main') })`,
  'Child.svelte': `<script>const { label } = $props()</script><p id="prop">{label}</p>`,
  'App.svelte': `<script lang="ts">
import Child from './Child.svelte'
${SCRIPT}
</script>
${MARKUP}
<p id="script">{text}</p>
<p id="expression">{'$<text>'}</p>
<p id="beta">{isBeta}</p>
<p id="sheet" style:--tint={tint}></p>
<style>#sheet { color: var(--tint) }</style>`,
}

const SHOWN = `Object.fromEntries(Array.from(document.querySelectorAll('[id]:not(script)'), (each) =>
  [each.id, each.title || each.textContent || getComputedStyle(each).color]))`

const fill = (dir: string, values: Record<string, string>) =>
  start(dir, [path.join(PACKAGE_ROOT, 'dist/cli.mjs'), 'fill', 'dist'], values).result

describeInBrowser('deferred keys', (open) => {
  test.for([
    ['Vue', VUE],
    ['Svelte', SVELTE],
  ] as const)('one build of a %s app shows the values of each deployment', async ([, files]) => {
    const dir = createApp({ ...SHARED, ...files })
    expect(await succeed(viteBuild(dir))).toBe('')
    const url = await serveFolder(path.join(dir, 'dist'), '/')
    for (const [TEXT, TINT, BETA] of [
      [AWKWARD, 'rgb(1, 2, 3)', 'true'],
      ['plain', 'rgb(4, 5, 6)', 'false'],
    ] as const) {
      await succeed(fill(dir, { TEXT, TINT, BETA }))
      expect(await (await open(url)).evaluate(SHOWN)).toEqual({
        ...all(TEXT, 'text', 'attribute', 'prop', 'script', 'expression'),
        ...all(TINT, 'style', 'sheet'),
        beta: BETA,
      })
    }
    const unsafe = await fill(dir, { TEXT: 'a', TINT: 'red; display: none' })
    expect(unsafe).toMatchObject({ status: 1, output: expect.stringContaining('unsafe-value') })
  })
})

test.for([
  ['App.vue', VUE, '<template><p /></template>\n'],
  ['App.svelte', SVELTE, '<p></p>\n'],
] as const)('the styles of %s cannot be deferred', async ([name, files, markup]) => {
  const dir = createApp({ ...SHARED, ...files, [name]: `${markup}<style>p { color: $<tint> }</style>` })
  expect(faultsOf(await viteBuild(dir))).toEqual([`${name}:2:19 unsupported`])
})
