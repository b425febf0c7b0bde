import { describe, expect, test } from 'vitest'
import { findReferences } from '../../../src/core/rewrite/references.ts'

const found = async (text, language) =>
  (await findReferences(text, language)).map(({ kind, specifier }) => `${kind} ${specifier}`)

describe('stylesheets', () => {
  test.each([
    [
      'css',
      '@import "a.css", \'b.css\'; @import url(c.css) screen; @import/**/url( "d.css" );',
      ['stylesheet a.css', 'stylesheet b.css', 'stylesheet c.css', 'stylesheet d.css'],
    ],
    [
      'css',
      'a { background: URL( a.png?v=1#x ), url("b.png"), my-url(c.png), url(#id) }',
      ['asset a.png', 'asset b.png'],
    ],
    [
      'css',
      '/* url(a.png) */ a { content: "url(b.png)"; background: url(//c.test/c.png), url(d.png) }',
      ['asset //c.test/c.png', 'asset d.png'],
    ],
    [
      'css',
      'a { background: image-set("a.png" type("image/png") 1x, url(b.png) 2x, "c.png" 3x); content: "d" }',
      ['asset a.png', 'asset b.png', 'asset c.png'],
    ],
    [
      'css',
      '.a { composes: b c from "./b.css" } @value x, y from "./c.css";',
      ['stylesheet ./b.css', 'stylesheet ./c.css'],
    ],
    ['css', '@source not "../a"; @plugin "./b.js"; @source inline("c");', ['anchor ../a', 'anchor ./b.js']],
    [
      'css',
      String.raw`a { background: url(my\20 a.png), url("O\27 Neil.png"), url(a\ b%20c.png) }`,
      ['asset my a.png', "asset O'Neil.png", 'asset a b c.png'],
    ],
    [
      'scss',
      '// @use "a";\n@use "b" with ($c: "d");\n@include meta.load-css("e");',
      ['stylesheet b', 'stylesheet e'],
    ],
    [
      'scss',
      'a { b: url("./#{get($c, "d")}/e.png"); f: url("./" + $g); h: url("i.png") }',
      ['asset ./#{get($c, "d")}/e.png', 'asset i.png'],
    ],
    [
      'scss',
      '@import a, b/c\r\n@use "d"\r\n.e\r\n  content: "f"',
      ['stylesheet a', 'stylesheet b/c', 'stylesheet d'],
    ],
    [
      'less',
      '@import (reference, optional) "a"; a { b: data-uri("c.png") }',
      ['stylesheet a', 'anchor c.png'],
    ],
  ] as const)('%s: %s', async (language, text, expected) => {
    expect(await found(text, language)).toEqual(expected)
  })
})

test('a page names its assets in attributes', async () => {
  const page = `<!-- <img src=a.png> --><script>'<img src=b.png>'</script><textarea><img src=c.png></textarea>
    <IMG title="a > b" SRC=d&amp;&#39;.png#x srcset="e%20f.png 1x,g,h.png 2x, i.png, j.png">
    <img src=k.png vite-ignore><a href=l.png></a><link rel=stylesheet href=m.css><link rel=stylesheet media=print href=n.css>
    <meta content=o.png property=og:image><meta name=description content=p.png><svg><use xlink:href="q.svg#r"/></svg>`
  const names = ["d&'.png", 'e f.png', 'g,h.png', 'i.png', 'j.png', 'n.css', 'o.png', 'q.svg']
  expect(await found(page, 'html')).toEqual(names.map((name) => `asset ${name}`))
})

test('a script names assets with new URL()', async () => {
  const script = `// new URL('a.png', import.meta.url)
    const b = <p>don't {new URL('./b\\u002epng?x', import.meta.url) as URL}</p>
    new Worker(new URL('./c.js', import.meta.url))
    new URL(/* @vite-ignore */ './d.png', import.meta.url), new URL('./e.png', location.href)
    new URL(\`./f.png\`, /* here */ import.meta.url,), new URL(\`./\${g}.png\`, import.meta.url)`
  expect(await found(script, 'tsx')).toEqual(['asset ./b.png', 'asset ./f.png'])
})

test('a component says which of its parts holds each reference', async () => {
  const component = `<script lang="ts">const a: URL = new URL('a.png', import.meta.url)</script>
    <textarea /><p>new URL('b.png', import.meta.url) url(c.png)</p><img src={new URL('d.png', import.meta.url).href}>
    <!-- <style>@import "e";</style> --><style lang="scss">// url(f.png)\n@use "g";</style>`
  const references = await findReferences(component, 'svelte')
  expect(
    references.map(({ start, end, within, lang }) => [component.slice(start, end), within, lang]),
  ).toEqual([
    ['a.png', 'script', undefined],
    ['d.png', 'script', undefined],
    ['g', 'style', 'scss'],
  ])
})

test.each([
  ['css', 'a { b: url(x?v) }'],
  ['css', "a { b: url('x') }"],
  ['scss', "@use 'x';"],
  ['html', '<img src=x>'],
  ['html', '<img srcset="x 2x">'],
  ['js', "new URL('x', import.meta.url)"],
] as const)('a new path reads back in %s: %s', async (language, text) => {
  const path = `./O'Neil "(100%20)" &amp; é.png`
  const [{ start, end, spell }] = await findReferences(text, language)
  const changed = text.slice(0, start) + spell(path) + text.slice(end)
  expect(await findReferences(changed, language)).toMatchObject([{ specifier: path }])
})
