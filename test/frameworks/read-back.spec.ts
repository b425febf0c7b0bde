import { createRequire } from 'node:module'
import path from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { Build } from '../../src/project/project.ts'
import { readPage } from './support.ts'

// Required, so that the linter and the type checker pass where the frameworks are not installed.
const require = createRequire(import.meta.url)

const PIECES = [
  ...Array.from('"\'`\\&<>{}$#;=/-!% \n\r\t\f\0\x7f\x85\xa0\u2028\ufeff\ud83dax1é😀'),
  ...'{{ }} ${ &amp; &#10; &lt amp; </script> </style> </template> </p> </textarea> <!-- --> ]]> {#if {@html $& _ctx. /* //'.split(
    ' ',
  ),
  '\r\n',
  '  ',
]
const anyText = fc.oneof(
  { weight: 4, arbitrary: fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 5 }) },
  fc.string({ unit: 'binary' }),
)

/** Runs a compiled module, whose imports and one export are all that is not plain script. */
function run(code: string, exported: string): unknown {
  const body = code
    .replace(
      /^import (?:\* as )?(.+) from (["'].+["']);?$/gm,
      (_, names: string, from: string) => `const ${names.replaceAll(' as ', ': ')} = require(${from});`,
    )
    .replace(new RegExp(`^${exported}`, 'm'), 'return ')
  // oxlint-disable-next-line typescript/no-implied-eval
  return new Function('require', body)(require)
}

/** With `ssr: false` it is the browser's render function that runs, which another code generator wrote. */
function renderVue(ssr: boolean) {
  return (source: string): Promise<string> => {
    const { parse, compileScript } = require('vue/compiler-sfc')
    const { descriptor, errors } = parse(source, { sourceMap: false })
    expect(errors).toEqual([])
    const { content } = compileScript(descriptor, { id: 'a', inlineTemplate: true, templateOptions: { ssr } })
    const app = require('vue').createSSRApp(run(content, 'export default'))
    return require('vue/server-renderer').renderToString(app)
  }
}

function renderSvelte(source: string): string {
  const { js } = require('svelte/compiler').compile(source, { generate: 'server' })
  return require('svelte/server').render(run(js.code, 'export default')).body
}

/** A template whose element `a` shows the value, between `before` and `after` if there are any. */
type Place = [template: string, before?: string, after?: string]

const MARKUP: Place[] = [
  ['<p id="a">$<v></p>'],
  ['<p id="a">x $<v> y</p>', 'x ', ' y'],
  ['<p id="a">x$<v>y</p>', 'x', 'y'],
  ['<p id="a"><b>x</b> $<v> <b>y</b></p>', 'x ', ' y'],
  ['<p id="a">&$<v>;</p>', '&', ';'],
  ['<pre id="a">x$<v></pre>', 'x'],
  ['<textarea id="a">x$<v></textarea>', 'x'],
  ['<p id="a" title="$<v>"></p>'],
  [`<p id="a" title='x$<v>y'></p>`, 'x', 'y'],
  ['<p id="a" title="&$<v>=1"></p>', '&', '=1'],
  ['<p title=$<v> id="a"></p>'],
]

const VUE: Place[] = [
  ...MARKUP,
  ['<p id="a">{{ text }}</p>'],
  [`<p id="a">{{ '$<v>' }}</p>`],
  ['<p id="a">{{ "$<v>" }}</p>'],
  ['<p id="a">{{ `$<v>` }}</p>'],
  ['<p id="a">{$<v>}</p>', '{', '}'],
  [`<p id="a">{{ 1 }}$<v>{{ 2 }}</p>`, '1', '2'],
  ['<p id="a" v-pre>x$<v>y</p>', 'x', 'y'],
  ['<pre id="a" v-pre><code>$<v></code></pre>'],
  [`<p v-pre><b>{{</b></p><p id="a">{{ '$<v>' }}</p>`],
  [`<p id="a" v-pre>{{ '$<v>' }}</p>`, "{{ '", "' }}"],
  [`<p id="a" v-pre title="$<v>"></p>`],
  [`<p id="a" :title="'$<v>'"></p>`],
  [`<p id="a" :title='"$<v>"'></p>`],
  ['<p id="a" v-bind="{ title: `$<v>` }"></p>'],
  [`<p id="a" v-text="'$<v>'"></p>`],
  [`<p id="a" v-for="item in ['$<v>']">{{ item }}</p>`],
]

const SVELTE: Place[] = [
  ...MARKUP,
  ['<p id="a">{text}</p>'],
  [`<p id="a">{'$<v>'}</p>`],
  ['<p id="a">{`$<v>`}</p>'],
  ['<p id="a">{1}$<v>{2}</p>', '1', '2'],
  ['<p id="a">$$<v></p>', '$'],
  ['<p id="a" title={"$<v>"}></p>'],
  [`<p id="a" title="x{'$<v>'}"></p>`, 'x'],
  [`<p id="a" {...{ title: '$<v>' }}></p>`],
  ['<p id="a">{#if true}$<v>{/if}</p>'],
  [`{#each ['$<v>'] as item}<p id="a">{item}</p>{/each}`],
]

const inVue = (template: string): string =>
  `<script setup>const text = '$<v>'</script><template>${template}</template>`
const inSvelte = (template: string): string => `<script>const text = '$<v>'</script>${template}`

describe.for([
  { name: 'Vue', file: 'App.vue', places: VUE, wrap: inVue, render: renderVue(true) },
  { name: 'Vue for the browser', file: 'App.vue', places: VUE, wrap: inVue, render: renderVue(false) },
  { name: 'Svelte', file: 'App.svelte', places: SVELTE, wrap: inSvelte, render: renderSvelte },
])('$name renders any value exactly, or it is refused', ({ file, places, wrap, render }) => {
  test.for(places)('%s', async ([template, before = '', after = '']) => {
    const numRuns = Number(process.env.RUNS ?? 40)
    let refused = 0
    const property = fc.asyncProperty(anyText, async (value) => {
      const overrides = { v: value.replaceAll('$<', '$<$><') }
      const build = await Build.create({
        root: import.meta.dirname,
        overrides,
        envDir: false,
        processEnv: false,
      })
      const { text, faults } = (await build.inspect(path.resolve(file), wrap(template)))!
      if (faults.length > 0) {
        refused++
        for (const { code } of faults) expect(code).toBe('unsafe-value')
        return
      }
      // Svelte loses a carriage return in any constant that it folds, also in one written by hand.
      const isFolded = file.endsWith('.svelte') && /\{(text|['"`])/.test(template)
      const read = (page = ''): string => (isFolded ? page.replace(/\r\n?/g, '\n') : page)
      const shown = read(readPage(await render(text)).a)
      // With nothing between them, the author's own two spaces may be condensed.
      if (value === '' && before.endsWith(' ')) expect(shown).toMatch(/^x {1,2}y$/)
      else expect(shown, text).toBe(read(before + value + after))
    })
    await fc.assert(property, { seed: 1, numRuns, includeErrorInReport: true })
    expect(refused).toBeLessThan(numRuns * (template.includes('v-pre') ? 0.6 : 0.3))
  })
})
