import { describe, expect, test } from 'vitest'
import { type LanguageName, languageOf } from '../../../src/core/rewrite/file-types.ts'
import { output, type Row, run, SAME } from './setup.ts'

const UNSAFE = '!unsafe-value'

const CASES: Partial<Record<LanguageName, Row[]>> = {
  js: [
    [`// $<no>\n/* '$<no>' */ f(/$<no>/, $<no>1)`, SAME],
    [
      `import a from './$<k>.js'; ({ '$<k>': import('$<k>') })`,
      `import a from './v.js'; ({ 'v': import('v') })`,
    ],
    [`#!/bin/$<no>\nreturn '$<k>'`, `#!/bin/$<no>\nreturn 'v'`],
    [String.raw`'$<no:it\'s\n>'`, String.raw`'it\'s\n'`],
    [String.raw`'\$<k> \\$<k> $<no:a\>'`, String.raw`'v \\v a'`],
    ['String.raw`\\$<k>`', 'String.raw`${"\\\\"}v`'],
    [`f(<p a="$<k>" />)`, `f(<p a={"v"} />)`],
    [`let a = $<k>;`, '!malformed'],
    [`f('$<k>'`, '!malformed'],
    [`// placeholders-ignore-file\nf('$<k>'`, SAME],
  ],
  ts: [
    [`type A = '$<no>'; let a: '$<no>' = $<string>(b as '$<no>'); import type B from '$<no>'`, SAME],
    ['enum E { A = `$<k>${1}$<k>` }', 'enum E { A = `v${1}v` }'],
    [`@d('$<k>') export class A { m(@d('$<k>') a) {} }`, `@d('v') export class A { m(@d('v') a) {} }`],
    [`const é = '😀', a = <string>'$<k>'`, `const é = '😀', a = <string>'v'`],
  ],
  tsx: [
    [`<p>$<b>5</b>{'$<k>'}</p>`, `<p>$<b>5</b>{'v'}</p>`],
    [`<p a="&amp;$<k>" />`, `<p a="&amp;&quot;" />`, { k: '"' }],
    [`<p>$<k></p>`, '!malformed'],
  ],
  html: [
    ['<!-- $<no> --><title>$<k></title>', '<!-- $<no> --><title>v</title>'],
    ['<p a=$<k>>', '<p a="a b">', { k: 'a b' }],
    ['<p>$<no:<i>a&amp;b</i>></p>', '<p><i>a&amp;b</i></p>'],
    ['<script>/* $<no> */</script><style>/* $<no> */</style>', SAME],
    [`<p onclick="f('$<k>')">`, `<p onclick="f('\\'&quot;')">`, { k: `'"` }],
    ['<p style="color: $<k>">', UNSAFE, { k: 'red; top: 0' }],
    ['<style>a { b: $<k> }</style>', UNSAFE, { k: '"</style>"' }],
    ['<$<k>>', UNSAFE],
    ['<p $<k>="1">', UNSAFE],
    ['<p a="$<no:1" b="2>">', '!malformed'],
    ['$<k><a/', 'v<a/'],
    [`<p a='{"n": $<n>, "k": "$<k>"}'>`, `<p a='{"n": 1, "k": "\\\\"}'>`, { n: '1', k: '\\' }],
  ],
  xml: [
    ['<a b="$<k>"><!-- $<no> -->$<k></a>', '<a b="&lt;&#10;"><!-- $<no> -->&lt;\n</a>', { k: '<\n' }],
    ['<?xml-stylesheet href="$<k>"?><a/>', '<?xml-stylesheet href="v"?><a/>'],
    ['<a><![CDATA[$<k>]]></a>', '<a><![CDATA[<&]]></a>', { k: '<&' }],
    ['<a>$<k></a>', UNSAFE, { k: '\x01' }],
  ],
  css: [
    ['/* $<no> $<todo: */ a > b { c: $<k> }', '/* $<no> $<todo: */ a > b { c: v }'],
    [
      '@media (width > $<no:1px>) { a { b: $<no:"A B", serif> } }',
      '@media (width > 1px) { a { b: "A B", serif } }',
    ],
    ['a { b: url(//h/$<k>) $<k> }', 'a { b: url(//h/v) v }'],
    ['a { b: $<k> }', 'a { b: url(data:a;b) url("*") "a;\\"" }', { k: 'url(data:a;b) url("*") "a;\\""' }],
    ['a { b: $<k> }', 'a { b: calc(2 * (1px)) url() }', { k: 'calc(2 * (1px)) url()' }],
    ...['a;b', 'a}', '/* */', '"a', '(a', '[a)', 'a\\', 'myurl({)', 'url(url(;))'].map((k): Row => [
      'a { b: $<k> }',
      UNSAFE,
      { k },
    ]),
    ['a { b: $<no:1; } c > d {}', '!malformed'],
  ],
  scss: [
    [
      'a { --a: https://$<k>//$<k>; --b: 1 // $<k>\n; } // $<no>',
      'a { --a: https://v//v; --b: 1 // v\n; } // $<no>',
    ],
    ['a { b: url(https://$<k>/#{f(1)}) }', 'a { b: url(https://v/#{f(1)}) }'],
    ['a { --a: $<k> }', 'a { --a: https://u@a.test/$b }', { k: 'https://u@a.test/$b' }],
    ['a { --a: 1; b: $<k> }', UNSAFE, { k: 'https://a.test' }],
    ['// $<no>\n$a: $<k>; b { c: "#{f("$<k>")} $<k>" }', '// $<no>\n$a: v; b { c: "#{f("v")} v" }'],
    ...['$a', 'url($a)', '"#{1}"', 'a // b'].map((k): Row => ['a { b: $<k> }', UNSAFE, { k }]),
  ],
  less: [
    ['// $<no>\n@a: ~"$<k>";', '// $<no>\n@a: ~"v";'],
    ['a { --a: https://$<k>/1; --b: 1 // $<no>\n; }', 'a { --a: https://v/1; --b: 1 // $<no>\n; }'],
    ['a { --a: $<k> }', 'a { --a: https://a.test }', { k: 'https://a.test' }],
    ['a { --a: $<k> }', UNSAFE, { k: 'a//b' }],
    ['@a: ~"$<k>";', UNSAFE, { k: 'a; b: c' }],
    ['a { b: $<k> }', UNSAFE, { k: '@a' }],
  ],
  json: [
    ['\uFEFF{"$<k>": "$<no:a\\"b>"} // $<no>', '\uFEFF{"v": "a\\"b"} // $<no>'],
    ['{"a": $<k>}', '!malformed'],
    ['["$<no:1", "2>"]', '!malformed'],
  ],
  yaml: [
    ['$<k>: $<k> # $<no>', 'v: v # $<no>'],
    ['a: $<k>', 'a: https://a.test/?b#c', { k: 'https://a.test/?b#c' }],
    ['a: $<no:#fff>', 'a: "#fff"'],
    ...['no', '1.10', '', '~', '2020-01-01', '<<'].map((k): Row => ['a: $<k>', `a: "${k}"`, { k }]),
    [`a: '$<k>'\nb: |\n  $<k>\n`, `a: 'v'\nb: |\n  v\n`],
    ['a: "x\n  $<k>"', 'a: "x\n  \\x20y"', { k: ' y' }],
    ['a: &$<k> 1', UNSAFE],
    ['a: $<k>\rb: "$<k>"', 'a: "\\uffff"\rb: "\\uffff"', { k: '\uffff' }],
    ['a: \0$<k>', '!malformed'],
  ],
  svelte: [
    [
      `<a // it's $<no> {\n href=//$<k> /* $<no> > */ b="//$<k>">//$<k></a>`,
      `<a // it's $<no> {\n href="//v" /* $<no> > */ b="//v">//v</a>`,
    ],
  ],
  vue: [
    ['<template><p title="$<k>" /></template>', UNSAFE, { k: 'a\rb' }],
    [
      '<template><Show title="$<k>" /></template>',
      '<template><Show title="a&#13;b" /></template>',
      { k: 'a\rb' },
    ],
  ],
  markdown: [
    ['<!-- $<no> -->\n`<!--` $<k> `-->`', '<!-- $<no> -->\n`<!--` v `-->`'],
    ['```\n<!-- $<k> -->\n```', '```\n<!-- v -->\n```'],
  ],
  text: [
    ['\uFEFF# $<k>\r\n', '\uFEFF# <"\\\r\n', { k: '<"\\' }],
    ['$<no:a\nb>', '!malformed'],
    ['$<k>', UNSAFE, { k: '\ud800' }],
  ],
}

describe.each(Object.keys(CASES) as LanguageName[])('%s', (name) => {
  test.each(CASES[name]!)('%j', async (text, expected, values = { k: 'v' }) => {
    expect(await output(name, text, values)).toBe(expected ?? text)
  })
})

test('a placeholder in code is refused, though TypeScript takes it for a type', async () => {
  for (const code of ['const a = $<port>', 'f({ a: $<page.size> })', 'f($<API_PORT>)'])
    expect((await run('ts', code)).faults).toMatchObject([
      { message: expect.stringContaining('stand in code') },
    ])
  const types = `f($<Item>, $<T>, $<string>, $<shop.Item>, $<item>('a'), x.$<item>)`
  expect((await run('ts', types)).faults).toEqual([])
})

test('a placeholder in JSX text is shown its cure', async () => {
  const { faults } = await run('jsx', '<p>$<app.name></p>')
  expect(faults).toMatchObject([{ start: 3, message: expect.stringContaining(`{'$<app.name>'}`) }])
})

test('where a bundler reads a page, a style within an SVG takes no markup', async () => {
  const page = '<svg><style>a { b: "$<k>" }</style></svg>'
  const written = (k: string) => output('html', page, { k }, { isParsedLater: true })
  expect([await written('<b>'), await written('a&copy')]).toEqual([UNSAFE, UNSAFE])
  expect(await written('1 < 2 & 3')).toContain('1 &lt; 2 &amp; 3')
})

test('a pattern in a variable may have changed', async () => {
  const code = `var a = /./; a.exec = f; ''.replace(a, '$<year>')`
  expect(await output('js', code)).toBe(code)
  expect(await output('js', code.replace('var', 'const'))).toBe('!unresolved')
})

test('characters that a later tool reserves are escaped in values only', async () => {
  expect(await output('html', '%A% $<k>', { k: '%B%' }, { reserved: /(%)/ })).toBe('%A% &#37;B&#37;')
})

test('the extension names the language', () => {
  expect(['a.MJS', 'a.d.mts', 'a.webmanifest', 'a.svg', 'a.png', 'json'].map(languageOf)).toEqual([
    'js',
    'dts',
    'json',
    'xml',
    undefined,
    undefined,
  ])
})
