import { expect, test } from 'vitest'
import {
  all,
  AWKWARD,
  createApp,
  ESCAPED,
  faultsOf,
  readOutput,
  readPage,
  render,
  succeed,
  viteBuild,
  viteConfig,
  viteDev,
} from '../../support/frameworks.ts'

const APP = {
  'vite.config.js': viteConfig('{ svelte }', '@sveltejs/vite-plugin-svelte'),
  'svelte.config.js': `import { vitePreprocess } from '@sveltejs/vite-plugin-svelte'
export default { preprocess: vitePreprocess() }`,
  'index.html': `<script type="module">import App from './App.svelte'; window.App = App</script>`,
  'App.svelte': `<script module>
  const shared = '$<awkward>'
</script>

<script lang="ts">
  import { inline } from 'unplugin-placeholders/inline'
  import Child from './Child.svelte'
  import { store } from './store.svelte.ts'
  let text: string = $state('$<awkward>')
  const escaped = '$<$><name>'
  const port = inline('$<server.port:8080>', 'integer')
</script>

<p id="module">{shared}</p>
<p id="script">{text}</p>
<p id="store">{store.text}</p>
<p id="text">$<awkward></p>
<p id="expression">{'$<awkward>'}</p>
<p id="attribute" title="$<awkward>"></p>
<p id="unquoted" title=$<awkward>></p>
<p id="mixed" title="{port}$<awkward>"></p>
{#if '$<name>' === 'twice'}<p id="if">$<awkward></p>{:else}<p id="else"></p>{/if}
{#each ['$<awkward>'] as item}<p id="each">{item}</p>{/each}
{#snippet row(label: string)}<p id="snippet">{label}</p>{/snippet}
{@render row(\`$<awkward>\`)}
<Child label="$<awkward>" />
<p id="escapeInScript">{escaped}</p>
<p id="escapeBeforeTag">$<$><b>5</b></p>
<p id="escapeInAttribute" title="$<$><name>"></p>

<style>
  p { color: $<brand>; }
  p::after { content: '$<$><name>'; }
</style>`,
  'Child.svelte': `<script>let { label } = $props()</script>
<p id="prop">{label}</p>
<style lang="scss">@use './theme'; p { background: theme.$brand; }</style>`,
  '_theme.scss': '$brand: $<brand>;',
  'store.svelte.ts': `export const store = $state({ text: '$<awkward>' })`,
  'server.js': `import { render } from 'svelte/server'
import App from './App.svelte'
export const html = render(App).body`,
}

const PAGE = {
  ...all(AWKWARD, 'module', 'script', 'store', 'text', 'expression', 'attribute', 'unquoted'),
  ...all(AWKWARD, 'if', 'each', 'snippet', 'prop'),
  ...all(ESCAPED, 'escapeInScript', 'escapeInAttribute'),
  escapeBeforeTag: '$5',
  mixed: `8080${AWKWARD}`,
}

test('a Vite build renders every value exactly, and resolves styles', async () => {
  const dir = createApp(APP)
  expect(await succeed(viteBuild(dir))).toBe('')
  const css = readOutput(dir, 'dist', /\.css$/)
  for (const rule of ['color:#123456', 'background:#123456', 'content:"$<name>"']) expect(css).toContain(rule)
  await succeed(viteBuild(dir, '--ssr', 'server.js'))
  expect(readPage(await render(dir, 'dist/server.js'))).toEqual(PAGE)
})

test('Vite’s dev server renders every value exactly', async () => {
  expect(readPage(await succeed(viteDev(createApp(APP), '/server.js')))).toEqual(PAGE)
})

test('each fault is reported once, at its place', async () => {
  const dir = createApp({
    ...APP,
    'App.svelte': `<script>
  const text = '$<in.script>'
</script>
<p title={text}>$<in.text></p>
<style>p { color: $<in.style>; }</style>`,
  })
  expect(faultsOf(await viteBuild(dir))).toEqual(
    ['2:17', '4:17', '5:19'].map((place) => `App.svelte:${place} unresolved`),
  )
})
