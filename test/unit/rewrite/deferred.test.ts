import { transformSync } from 'esbuild'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import type { LanguageName } from '../../../src/core/rewrite/file-types.ts'
import { findMarkerPlaces } from '../../../src/core/rewrite/marker-places.ts'
import { attribute, content, css, evaluate } from './readers.ts'
import { deferring, fill, MARKER, output, run } from './setup.ts'

const INLINE = `import { inline } from 'unplugin-placeholders/inline';`
const AWKWARD = 'a"b\'c`${d}\\n &amp; </script> $& é😀\nend'

async function build(name: LanguageName | 'quickJs', text: string, isBundled = true, values = {}) {
  const deferred = deferring(isBundled)
  return { ...deferred, ...(await run(name, text, values, deferred.settings)) }
}

describe('a script with lookups does what a direct build does', () => {
  test.for([
    `x = '$<v>'`,
    `x = ["a$<v>b$<v>", '$<v>'.length, '$<v>' === 'live', '$<v>' || 1, typeof'$<v>', '$<fixed>/$<v>']`,
    'x = [`a$<v>${1}$$<v>{`, String.raw`\\n$<v>\\$<v>`, `\\$<v>`]',
    `x = { '$<v>': 1, 'a$<v>'() {}, get 'b$<v>'() { return 2 } }; x = Object.keys(x)`,
    `const { '$<v>': y } = { ['$<v>']: 1 }; x = y`,
    `class A { a = 1\n'$<v>' = 2\nstatic 'b$<v>' = 3 }; x = [{ ...new A() }, { ...A }]`,
    `x = []\n'$<v>'.split('').forEach((c) => x.push(c))`,
    `x = ['$<v>' as const, <const>'$<v>', { a: '$<v>' } as const, '$<v>' satisfies string]`,
    `switch ('live') { case '$<v>': x = 1; break; default: x = 2 }`,
    String.raw`x = ['$<d:a\n\'\u{1F600}\x41>', '$<d:$<v>\t>', '$<url>', '$<$><v>']`,
    `${INLINE} x = []\ninline('$<v>').split('').forEach((c) => x.push(c))`,
    `x = <a a="$<v>" />`,
    `x = <a a='\\ "&amp;&copy;&copy $<v>&b=$<d:&lt;>$<fixed>' />`,
  ])('%s', async (code) => {
    const loader = code.includes('<a') ? 'tsx' : 'ts'
    const compile = (text: string): string =>
      transformSync(text, { loader, jsxFactory: 'h', minifySyntax: true }).code
    const known = { fixed: `"'&`, url: 'https://$<v>/' }
    const { text, faults, deploy } = await build(loader, code, true, known)
    expect(faults).toEqual([])
    for (const v of ['live', '', AWKWARD, '__proto__']) {
      deploy({ v })
      const direct = await run(loader, code, { ...known, v })
      expect(evaluate(compile(text)), text).toEqual(evaluate(compile(direct.text)))
    }
  })

  test('the scanner hands a deferred string over to the parser', async () => {
    const { text, deploy } = await build('quickJs', `x = { '$<v>': 1 }`)
    deploy({ v: 'a' })
    expect(evaluate(text)).toEqual({ a: 1 })
  })

  test('a use tells its type and its deferred keys', async () => {
    const { uses } = await build('js', `${INLINE} inline('$<d:$<v>>', 'url?')`)
    expect(uses.map(({ type, deferred }) => [type, deferred?.map((piece) => piece.deferred!.key)])).toEqual([
      ['url?', ['d', 'v']],
    ])
  })
})

test.for<[LanguageName, string, string]>([
  ['ts', `import './$<v>.js'`, 'path'],
  ['ts', `export * from './$<v>.js'`, 'path'],
  ['ts', `export { a } from '$<v>'`, 'path'],
  ['ts', `import a = require('$<v>')`, 'path'],
  ['js', 'import(`./$<v>/${a}.js`)', 'path'],
  ['js', `require('./' + '$<v>')`, 'path'],
  ['js', `${INLINE} import(inline('$<v>'))`, 'path'],
  ['js', `import.meta.glob(['./$<v>/*.js'])`, 'path'],
  ['js', `new URL('./$<v>.png', import.meta.url)`, 'location.href'],
  ['js', `import a from 'a' with { type: '$<v>' }`, 'name'],
  ['js', `'use $<v>'`, 'name'],
  ['ts', `enum A { a = '$<v>' }`, 'plain object'],
  ['ts', `enum A { '$<v>' }`, 'plain object'],
  ['js', 'tag`$<v>`', 'tag'],
  ['jsx', '<a a="\n$<v>" />', 'one line'],
  ['js', `'a' + '$<db.$<v>>'`, "key's name"],
  ['js', `${INLINE} inline('$<v>', 'resource')`, 'resource'],
  ['js', `${INLINE} inline('$<v>', 'object')`, 'deferred'],
  ['css', 'a { color: $<v> }', 'custom property'],
  ['json', '["$<v>"]', 'public folder'],
  ['vue', '<style>a { color: $<v> }</style>', 'v-bind'],
  ['vue', '<template><p v-pre>$<v></p></template>', 'bind it'],
  ['vue', '<template><img src="./$<v>.png"></template>', 'public folder'],
  ['vue', '<template><p>$<v:<b>a</b>></p></template>', 'markup'],
  ['vue', '<template><p :a="tag`$<v>`" /></template>', 'tag'],
  ['svelte', `<svelte:head><script>f('$<v>')</script></svelte:head>`, 'constant'],
  ['svelte', `{#await import('./$<v>.js')}{/await}`, 'path'],
])('%s: %s cannot be deferred', async ([name, text, cure]) => {
  const { faults } = await build(name, text)
  expect(faults).toMatchObject([{ code: 'unsupported', key: 'v', message: expect.stringContaining(cure) }])
  expect(text.slice(faults[0]!.start)).toMatch(/^\$</)
})

test('a secret is not stored with a deferred key', async () => {
  const { settings } = deferring(true)
  const codes = async (code: string) =>
    (
      await run(
        'js',
        code,
        { 'db.password': 'sample', url: '$<db.password>@$<v>' },
        { ...settings, secrets: 'allow' },
      )
    ).faults.map((fault) => fault.code)
  expect(await codes(`f('$<url>')`)).toEqual([])
  expect(await codes(`f('$<v:$<db.password>>')`)).toEqual(['unsupported'])
  expect(await codes(`${INLINE} inline('$<url>')`)).toEqual(['unsupported'])
})

describe('markers', () => {
  test.for<[LanguageName, string, boolean]>([
    ['html', '<img src="$<v>/a.png">', true],
    ['html', '<img srcset="a.png 1x, $<v> 2x">', true],
    ['html', '<img src="https://$<v>/a.png">', false],
    ['css', 'a { b: url($<v>/a.png) }', true],
    ['css', 'a { font-family: "My $<v>" }', true],
    ['css', 'a { font: 1em "a", $<v> }', false],
  ])('%s: %s has slashes: %s', async ([name, text, hasSlashes]) => {
    expect((await build(name, text, false)).text.includes(`//${MARKER.prefix}s`)).toBe(hasSlashes)
  })

  const pieces = [
    ...'"\'`\\&<>{}$#;=/!]% \n\r\ta1é\u2028'.split(''),
    '</script>',
    '<!--',
    '&amp;',
    ']]>',
    '${',
  ]
  const anyText = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 4 })

  test.for<[LanguageName, string, (text: string) => unknown, string?, string?]>([
    ['js', `x = 'M'`, evaluate],
    ['js', 'x = `$M{`', evaluate, '$', '{'],
    ['js', 'x = String.raw`M`', evaluate],
    ['json', '"M"', JSON.parse],
    ['css', 'a { b: "M" }', css],
    ['css', 'a { b: url(aM) }', css, 'a'],
    ['html', '<p id=a>aM</p>', content, 'a'],
    ['html', '<p id=a title=M>', attribute],
    ['html', '<p id=a title="&Mmp;">', attribute, '&', 'mp;'],
    ['html', `<p id=a onclick="x = 'M'">`, (html) => evaluate(attribute(html))],
    ['html', `<script id=a>x = "M"</script>`, (html) => evaluate(content(html))],
  ])('%s: the table of %s writes any value', async ([name, template, read, before = '', after = '']) => {
    const built = template.replace('M', `${MARKER.prefix}k${MARKER.suffix}`)
    const { text, places, strays } = await findMarkerPlaces(built, name, MARKER)
    expect([places.length, strays.length]).toEqual([1, 0])
    const property = fc.property(anyText, (value) => {
      fc.pre(value !== '' || !places[0]!.table.refusesEmpty)
      expect(read(fill(text, places[0]!, value))).toBe(before + value + after)
    })
    fc.assert(property, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) * 2 })
  })

  test.each<[LanguageName, string]>([
    ['html', `<a href="javascript:f('$<d:a&amp;b%20c>')">`],
    ['xml', `<svg><script>f('$<d:a&amp;b c>')</script></svg>`],
    ['html', `<svg><script>f('$<d:a&amp;b\\x20c>')</script></svg>`],
  ])('%s: the default in %s is stored as the text that it spells', async (name, text) => {
    const stored: string[] = []
    const { settings } = deferring(false)
    settings.deferral!.marker = ({ deferred }) => {
      stored.push(...deferred!.fallback!.map((piece) => (piece.authored ? '(as spelled)' : piece.text)))
      return 'marker'
    }
    await output(name, text, {}, settings)
    expect(stored).toEqual(['a&b c'])
  })

  test('a table names what cannot be written, and a marker in code is a stray', async () => {
    const marker = `${MARKER.prefix}k${MARKER.suffix}`
    const page = `<p style="a: ${marker}"><script type="text/plain">${marker}</script><script>a.${marker}</script><!-- ${marker} -->`
    const { places, strays } = await findMarkerPlaces(page, 'html', MARKER)
    expect(places.map(({ table }) => table)).toMatchObject([
      { isCssValue: true, escapes: { '"': '&#34;' } },
      { isCssValue: false, refused: expect.stringContaining('<') },
    ])
    expect(strays.map(({ start }) => page.slice(start - 2, start))).toEqual(['a.'])
  })
})

test('a bare string that opens a script is no directive', async () => {
  expect(await output('js', `'$<v>'`, {}, deferring(true).settings)).toContain('lookUp')
})
