import { createRequire } from 'node:module'

import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { css } from '../../unit/rewrite/readers.ts'
import { deferring, run as rewrite } from '../../unit/rewrite/setup.ts'
import { readPage } from '../../support/frameworks.ts'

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
  const { js, warnings } = require('svelte/compiler').compile(source, { generate: 'server' })
  expect(warnings.map(({ code }: { code: string }) => code)).not.toContain('attribute_quoted')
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
  ['<p id="a" title = "`\\ &amp;&quot;$$<v>$<d:&lt;>"></p>', '`\\ &"$', '<'],
  ['<p id="a">$<v>$<d:&lt;&copy;></p>', '', '<©'],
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
  [`<p id="a" v-pre :title="'$<v>'"></p>`, "'", "'"],
  [`<div v-pre><p id="a" :title="'$<v>'"></p></div>`, "'", "'"],
  [`<input id="a" v-pre :title="'$<v>'">`, "'", "'"],
  [`<p v-pre /><p id="a" :title="'$<v>'"></p>`],
  [`<p id="a" :title="Object.keys({ '$<v>': 1 })[0]"></p>`],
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
  [`<p id="a" title={Object.keys({ '$<v>': 1 })[0]}></p>`],
  [`{#each ['$<v>'] as item}<p id="a">{item}</p>{/each}`],
]

const inVue = (template: string): string =>
  `<script setup>const text = '$<v>'</script><template>${template}</template>`
const inSvelte = (template: string): string => `<script>const text = '$<v>'</script>${template}`

const READERS = [
  { name: 'Vue', language: 'vue', places: VUE, wrap: inVue, render: renderVue(true) },
  { name: 'Vue for the browser', language: 'vue', places: VUE, wrap: inVue, render: renderVue(false) },
  { name: 'Svelte', language: 'svelte', places: SVELTE, wrap: inSvelte, render: renderSvelte },
] as const

/** Under `v-pre`, `:title` is an attribute like any other. */
const shownBy = (html: string): string => readPage(html.replace(' :title=', ' title=')).a ?? ''

describe.for(READERS)('$name', ({ language, places, wrap, render }) => {
  test.for(places)(
    'renders any value exactly in %s, or it is refused',
    async ([template, before = '', after = '']) => {
      const numRuns = Number(process.env.PROPERTY_RUNS ?? 40)
      let refused = 0
      const property = fc.asyncProperty(anyText, async (value) => {
        const { text, faults } = await rewrite(language, wrap(template), {
          v: value.replaceAll('$<', '$<$><'),
        })
        if (faults.length > 0) {
          refused++
          for (const { code } of faults) expect(code).toBe('unsafe-value')
          return
        }
        // Svelte loses a carriage return in any constant that it folds, also in one written by hand.
        const isFolded = language === 'svelte' && /\{(text|['"`])/.test(template)
        const read = (page: string): string => (isFolded ? page.replace(/\r\n?/g, '\n') : page)
        const shown = read(shownBy(await render(text)))
        // With nothing between them, the author's own two spaces may be condensed.
        if (value === '' && before.endsWith(' ')) expect(shown).toMatch(/^x {1,2}y$/)
        else expect(shown, text).toBe(read(before + value + after))
      })
      await fc.assert(property, { seed: 1, numRuns, includeErrorInReport: true })
      expect(refused).toBeLessThan(numRuns * (template.includes('v-pre') ? 0.6 : 0.3))
    },
  )

  const STYLES = [
    `style="top: 0; --a: '§'"`,
    'style="--a: url(§); top: 0"',
    `style="--a: '§ '" ${language === 'vue' ? ':style="{ top: 0 }"' : 'style:top="0"'}`,
  ]
  test.for(language === 'vue' ? STYLES : [...STYLES, `style:--a="'§'"`])(
    'keeps any string in %s',
    async (style) => {
      const value = fc.string({
        unit: fc.constantFrom(...PIECES.filter((piece) => !/\0|\p{Cs}/u.test(piece)), '(', ')', '*/'),
        minLength: 1,
        maxLength: 5,
      })
      const property = fc.asyncProperty(value, async (v) => {
        const source = wrap(`<p id="a" ${style.replace('§', () => '$<v>')}></p>`)
        const { text } = await rewrite(language, source, { v: v.replaceAll('$<', '$<$><') })
        const page = (await render(text)).replace('style=', 'title=')
        expect(css(shownBy(page)), text).toBe(style.includes('§ ') ? `${v} ` : v)
      })
      await fc.assert(property, {
        seed: 1,
        numRuns: Number(process.env.PROPERTY_RUNS ?? 40),
        includeErrorInReport: true,
      })
    },
  )

  async function deployed(template: string, v: string): Promise<string> {
    const { settings, deploy } = deferring(true)
    const { text, faults } = await rewrite(language, wrap(template), { fixed: `"a\\b"` }, settings)
    deploy({ v })
    return faults[0] ? `!${faults[0].code}` : render(text)
  }

  test.for(places)('renders a deferred value in %s', async ([template, before = '', after = '']) => {
    const isRefused = language === 'vue' && /id="a".* v-pre|<div v-pre|<textarea/.test(template)
    for (const value of ['a"b\'c`${d}\\ &amp; </p> {{ é😀 }}  \n.', '__proto__']) {
      const page = await deployed(template, value)
      expect(isRefused ? page : shownBy(page)).toBe(isRefused ? '!unsupported' : before + value + after)
    }
  })

  test('renders a deferred value in a style, and beside a bound class', async () => {
    const styleOf = async (style: string, value: string): Promise<string> =>
      shownBy((await deployed(`<p id="a" style="${style}"></p>`, value)).replace('style=', 'title='))
    expect(await styleOf('color: $<v>', 'rgb(0, 0, 0)')).toMatch(/^color: ?rgb\(0, 0, 0\);?$/)
    expect(css(await styleOf('background: url($<v>)', `a b/"')é.png`))).toBe(`a b/"')é.png`)
    expect(css(await styleOf(`content: '$<v>$<fixed>'`, `'\\;`))).toBe(`'\\;"a\\b"`)
    const bound = language === 'vue' ? `:class="{ c: true }"` : 'class:c={true}'
    expect(await deployed(`<p class="a $<v>" ${bound}></p>`, 'b')).toContain('class="a b c"')
  })

  test('keeps a deferred value in a large static block', async () => {
    const page = await deployed(
      `<div>${'<p class="x">y</p>'.repeat(30)}<p id="a">$<v></p><p id="b" title="$<v>"></p></div>`,
      '<&>',
    )
    expect(readPage(page)).toEqual({ a: '<&>', b: '<&>' })
  })
})

test('Svelte does not warn of a deferred property of a component', async () => {
  const { settings, deploy } = deferring(true)
  const source = `<svelte:options runes /><script>const Show = (_, { a }) => Object.assign(JSON, { shown: a })</script><Show a="$<v>" />`
  deploy({ v: 'late' })
  renderSvelte((await rewrite('svelte', source, {}, settings)).text)
  expect(JSON).toHaveProperty('shown', 'late')
})
