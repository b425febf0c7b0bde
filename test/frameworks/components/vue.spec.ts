import { describe, expect, test } from 'vitest'
import {
  all,
  AWKWARD,
  createApp,
  ESCAPED,
  evaluate,
  faultsOf,
  readOutput,
  readPage,
  render,
  type Result,
  succeed,
  viteBuild,
  viteConfig,
  viteDev,
} from '../../support/frameworks.ts'

const APP = {
  'vite.config.js': viteConfig('vue', '@vitejs/plugin-vue'),
  'index.html': `<script type="module">import App from './App.vue'; window.App = App</script>`,
  'App.vue': `<script setup lang="ts">
import { inline } from 'unplugin-placeholders/inline'
import Child from './Child.vue'
const text: string = '$<awkward>'
const escaped = '$<$><name>'
const port = inline('$<server.port:8080>', 'integer')
</script>

<template>
  <p id="script">{{ text }}</p>
  <p id="text">$<awkward></p>
  <p id="attribute" title="$<awkward>" />
  <p id="unquoted" title=$<awkward> />
  <p id="bound" :title="'$<awkward>'" />
  <p id="directive" v-text="\`$<awkward>\`" />
  <p v-for="item in ['$<awkward>']" id="loop">{{ item }}</p>
  <p v-if="'$<name>' === 'twice'" id="interpolation">{{ "$<awkward>" as string }}</p>
  <Child label="$<awkward>" />
  <p id="port">{{ port + 1 }}</p>
  <p id="escapeInScript">{{ escaped }}</p>
  <p id="escapeBeforeTag">$<$><b>5</b></p>
  <p id="escapeInAttribute" title="$<$><name>" />
  <p id="escapeInInterpolation">{{ '$<$><name>' }}</p>
  <img src="./logo.svg" />
</template>

<style scoped lang="scss">
@use './theme';
.own { color: $<brand>; }
.partial { color: theme.$brand; }
.escape::after { content: '$<$><name>'; }
</style>
<style src="./outer.css"></style>`,
  'Child.vue': `<script>export default { props: ['label'] }</script><template src="./child.html"></template>`,
  'child.html': `<p id="prop">{{ label }}</p><p id="apart">$<awkward></p><p id="boundApart" :title="'$<awkward>'" />`,
  '_theme.scss': '$brand: $<brand>;',
  'outer.css': `.outer { color: $<brand>; }\n.outer-escape::after { content: '$<$><name>'; }`,
  'logo.svg': '<svg xmlns="http://www.w3.org/2000/svg"><text>logo-$<name></text></svg>',
  'server.js': `import { createSSRApp } from 'vue'
import { renderToString } from 'vue/server-renderer'
import App from './App.vue'
export const html = await renderToString(createSSRApp(App))`,
}

const PAGE = {
  ...all(
    AWKWARD,
    'script',
    'text',
    'attribute',
    'unquoted',
    'bound',
    'directive',
    'loop',
    'interpolation',
    'prop',
    'apart',
    'boundApart',
  ),
  ...all(ESCAPED, 'escapeInScript', 'escapeInAttribute', 'escapeInInterpolation'),
  escapeBeforeTag: '$5',
  port: '8081',
}

const FAULTY = {
  ...APP,
  'App.vue': `<script setup lang="ts">
const text: string = '$<in.script>'
</script>
<template>
  <p :title="text">$<in.text></p>
</template>
<style scoped lang="scss">
@use './theme';
p { color: $<in.style>; }
</style>
<style src="./outer.css"></style>`,
  '_theme.scss': '$brand: $<in.partial>;',
  'outer.css': 'p { color: $<in.outer>; }',
}

const FAULTS = ['App.vue:2:23', 'App.vue:5:20', 'App.vue:9:12', '_theme.scss:1:9', 'outer.css:1:12'].map(
  (place) => `${place} unresolved`,
)

function inlinedImage(output: string): string {
  return atob(/data:image\/svg\+xml;base64,([\w+/=]+)/.exec(output)?.[1] ?? '')
}

function expectStyles(css: string): void {
  expect(css).toMatch(/\.own\[data-v-\w+\]\s*\{\s*color: ?#123456/)
  expect(css).toMatch(/\.partial\[data-v-\w+\][^{]*\{\s*color: ?#123456/)
  expect(css).toMatch(/\.outer\s*\{\s*color: ?#123456/)
  expect(css).toMatch(/\.escape[^{]*\{\s*content: ?["']\$<name>["']/)
  expect(css).toMatch(/\.outer-escape[^{]*\{\s*content: ?["']\$<name>["']/)
}

describe('Vite', () => {
  test('a build renders every value exactly, and resolves styles and images', async () => {
    const dir = createApp(APP)
    expect(await succeed(viteBuild(dir, '--minify', 'false'))).toBe('')
    expectStyles(readOutput(dir, 'dist', /\.css$/))
    expect(inlinedImage(readOutput(dir, 'dist'))).toContain('logo-twice')
    await succeed(viteBuild(dir, '--ssr', 'server.js'))
    expect(readPage(await render(dir, 'dist/server.js'))).toEqual(PAGE)
  })

  test('so does the dev server', async () => {
    const printAll = `console.log(module.html)
      const { code } = await server.transformRequest('/App.vue')
      for (const [, url] of code.matchAll(/import "(.*type=style.*)"/g))
        console.log((await server.transformRequest(url.replace('?', '?direct&'))).code)
      const http = (await import('node:http')).createServer(server.middlewares)
      await new Promise((resolve) => http.listen(0, '127.0.0.1', resolve))
      const [, image] = /<img src="(\\/[^"]+)"/.exec(module.html)
      console.log(await (await fetch('http://127.0.0.1:' + http.address().port + image)).text())
      http.close()`
    const output = await succeed(viteDev(createApp(APP), '/server.js', printAll))
    expect(readPage(output)).toEqual(PAGE)
    expect(output).toContain('logo-twice')
    expectStyles(output)
  })

  test('a hot update of the style alone is resolved too', async () => {
    const component = (width: number) =>
      `<template><p /></template><style>p { color: $<brand>; width: ${width}px }</style>`
    const script = `import fs from 'node:fs'
      import { createServer } from 'vite'
      const server = await createServer({ server: { middlewareMode: true, ws: false }, optimizeDeps: { noDiscovery: true } })
      const client = server.environments.client
      const [, style] = /import "(.*type=style.*)"/.exec((await client.transformRequest('/App.vue')).code)
      await client.transformRequest(style)
      await new Promise((resolve) => {
        client.hot.send = ({ type }) => type === 'update' && resolve()
        setInterval(() => fs.writeFileSync('App.vue', '${component(2)}'), 1000)
      })
      console.log((await client.transformRequest(style)).code)
      process.exit()`
    const dir = createApp({ 'vite.config.js': APP['vite.config.js'], 'App.vue': component(1) })
    expect(await succeed(evaluate(dir, script))).toContain('color: #123456; width: 2px')
  })

  test('a build reports each fault once, at its place', async () => {
    expect(faultsOf(await viteBuild(createApp(FAULTY)))).toEqual(FAULTS)
  })

  test('the dev server reports the faults of a component', async () => {
    expect(faultsOf(await viteDev(createApp(FAULTY), '/server.js'))).toEqual(FAULTS.slice(0, 3))
  })
})

describe('webpack with vue-loader', () => {
  function build(dir: string): Promise<Result> {
    return evaluate(
      dir,
      String.raw`import Extract from 'mini-css-extract-plugin'
      import Placeholders from 'unplugin-placeholders/webpack'
      import { VueLoaderPlugin } from 'vue-loader'
      import webpack from 'webpack'
      import { writeFileSync } from 'node:fs'

      writeFileSync('strip-types.cjs', "module.exports = async (code) => (await (await import('vite')).transformWithOxc(code, 'a.ts', { tsconfig: false })).code")
      webpack({
        mode: 'production',
        target: 'node20',
        entry: './server.js',
        output: { module: true, library: { type: 'module' }, filename: 'server.js', publicPath: '/' },
        experiments: { outputModule: true, css: false },
        externals: ['vue', 'vue/server-renderer'],
        optimization: { minimize: false },
        module: {
          rules: [
            { test: /\.vue$/, loader: 'vue-loader' },
            { test: /\.ts$/, loader: './strip-types.cjs' },
            { test: /\.css$/, use: [Extract.loader, 'css-loader'] },
            { test: /\.scss$/, use: [Extract.loader, 'css-loader', 'sass-loader'] },
            { test: /\.svg$/, type: 'asset/resource' },
          ],
        },
        plugins: [new VueLoaderPlugin(), new Extract(), Placeholders()],
      }, (error, stats) => {
        process.stdout.write(String(error ?? stats.toString('errors-warnings')))
        process.exitCode = error || stats.hasErrors() ? 1 : 0
      })`,
    )
  }

  test('a build renders every value exactly, and resolves styles and images', async () => {
    const dir = createApp(APP)
    await succeed(build(dir))
    expect(readPage(await render(dir, 'dist/server.js'))).toEqual(PAGE)
    expect(readOutput(dir, 'dist', /\.svg$/)).toContain('logo-twice')
    expectStyles(readOutput(dir, 'dist', /\.css$/))
  })

  test('a build reports each fault once, at its place', async () => {
    expect(faultsOf(await build(createApp(FAULTY)))).toEqual(FAULTS)
  })
})
