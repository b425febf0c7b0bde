import { describe, expect, test } from 'vitest'
import YAML from 'yaml'
import { decode, mayHoldPlaceholders } from '../../../src/files/content.ts'
import { languageOf, pathPattern } from '../../../src/core/rewrite/file-types.ts'
import { findReferences } from '../../../src/core/rewrite/references.ts'
import { attribute } from './readers.ts'
import { output } from './setup.ts'

const UNSAFE = '!unsafe-value'

test.each(['_redirects', '_headers', '.htaccess', 'CNAME', 'a.astro', 'a.mdx'])(
  '%s is a known file type',
  (name) => {
    expect(languageOf(`/site/${name}`)).toBeDefined()
    expect(`C:\\site\\${name}`).toMatch(pathPattern())
    expect(languageOf(`/site/${name}/a`)).toBeUndefined()
  },
)

test.each([
  ['redirects', '# $<gone>\r\n/a $<k>/#b 301 # $<gone>\r\n', 'v', '# $<gone>\r\n/a v/#b 301 # $<gone>\r\n'],
  ['redirects', '/a $<k>', '/b\n/c /d', UNSAFE],
  ['redirects', '/a $<k> 301', '#b', UNSAFE],
  ['redirects', '/a $<k> 301', '/b c', UNSAFE],
  ['redirects', '/a $<k> 301', '', UNSAFE],
  ['redirects', '/a $<k>/b 301$<k>', '', '/a /b 301'],
  ['markdown', '---\na: $<k>\n---', '1.10', '---\na: "1.10"\n---'],
  ['markdown', '---\na: $<k>\n---', '1.5', '---\na: 1.5\n---'],
  ['redirects', '/a $<k> 301', '/b #c', UNSAFE],
  ['redirects', '# placeholders-ignore-next-line\n/a $<k>', 'v', '# placeholders-ignore-next-line\n/a $<k>'],
  [
    'headers',
    '\ufeff# $<gone>\n/*\n  # $<gone>\n  A: #1 $<k>',
    "#2 'b'",
    "\ufeff# $<gone>\n/*\n  # $<gone>\n  A: #1 #2 'b'",
  ],
  ['headers', '/*\n  A: $<k>', 'a\rB: b', UNSAFE],
  ['headers', '/*\n  $<k>', '# A: b', UNSAFE],
  ['cname', '$<k>\n', 'a.test\n', UNSAFE],
  ['htaccess', '# $<gone>\nRedirect /a $<k>', '/b#c', '# $<gone>\nRedirect /a /b#c'],
  ['htaccess', 'Header set A "$<k>"', `"a" 'b' \\d \\`, `Header set A "\\"a\\" 'b' \\d \\\\"`],
  ['htaccess', 'RewriteRule a "$<k>"', 'a"b', UNSAFE],
  ['htaccess', 'SetEnv A $<k>\nSetEnv B 1', 'a\\', UNSAFE],

  ['markdown', '---\na: $<k> # $<gone>\n---\n$<k>', '*b*: c', '---\na: "*b*: c" # $<gone>\n---\n*b*: c'],
  ['markdown', '\ufeff---\r\na: $<k>\r\n---\r\n', 'no', '\ufeff---\r\na: no\r\n---\r\n'],
  ['markdown', '---\n$<k>\n\n---\n', '*b*', '---\n*b*\n\n---\n'],
  ['markdown', "+++\na = '$<k>'\n+++\n", "'", UNSAFE],

  ['astro', '<a href="$<k>">$<k></a>', '/a?b=1&c=2', '<a href="/a?b=1&c=2">/a?b=1&amp;c=2</a>'],
  ['astro', '<A b="$<k>">$<k></A>', '{"c"}', '<A b={"{\\"c\\"}"}>&#123;"c"&#125;</A>'],
  [
    'astro',
    '<!-- $<gone> --><script>const a: string = "$<k>"</script>',
    '"',
    '<!-- $<gone> --><script>const a: string = "\\""</script>',
  ],
  ['astro', '<style lang="scss">// $<gone>\na { b: $<k> }</style>', 'c; d', UNSAFE],
  ['astro', "---\nif (await a) return b('$<k>')\n---", 'v', "---\nif (await a) return b('v')\n---"],
  ['astro', '<p $<k>>', 'a', UNSAFE],
  ['astro', "{f(<T,>(a: T) => '$<k>')}", "'", "{f(<T,>(a: T) => '\\'')}"],
  ['astro', `$<k>${'{<a>'.repeat(2000)}`, 'v', '!limit'],

  [
    'mdx',
    '# $<k>\r\n\r\n```\r\n$<k>\r\n```\r\n$<k>',
    'My shop',
    '# My shop\r\n\r\n```\r\n$<k>\r\n```\r\nMy shop',
  ],
  [
    'mdx',
    '> ```\r\n> $<k>\r\n> $<k>\r\n\r\n` $<k>\r\n\r\n`',
    'v',
    '> ```\r\n> $<k>\r\n> $<k>\r\n\r\n` v\r\n\r\n`',
  ],
  ['markdown', '---\na: $<k>\nb: [$<k>]\n---', 'true', '---\na: true\nb: [true]\n---'],
  ['markdown', '---\na: $<k>\nb: [$<k>]\n---', '-1, x', '---\na: -1, x\nb: ["-1, x"]\n---'],
  ['markdown', '---\na: $<k>\n---', 'x: y', '---\na: "x: y"\n---'],
  ['yaml', 'a:\n  : |1\n    $<k>\n', 'x\ny', 'a:\n  : " x\\ny\\n"\n'],
  ['mdx', '$<k>', 'export const a = b', '&#101;xport const a = b'],
  ['mdx', '**$<k>** $<gone:*a*>', '', '**{""}** *a*'],
  [
    'mdx',
    '{/* placeholders-ignore-next-line */}\n\\$\\<a> $<k>',
    'v',
    '{/* placeholders-ignore-next-line */}\n\\$\\<a> $<k>',
  ],
  [
    'mdx',
    "import { inline } from 'unplugin-placeholders/inline'\n\nexport const a = inline('$<k>', 'number')",
    '1',
    "import { inline } from 'unplugin-placeholders/inline'\n\nexport const a = (1)",
  ],
] as const)('%s: %j with %j', async (language, text, k, expected) => {
  expect(await output(language, text, { k })).toBe(expected)
})

describe('a path behind url() needs no escape', () => {
  test.each([
    ['a { b: url(./$<k>) }', 'my logo (1).png', "a { b: url('./my logo (1).png') }"],
    ["a { b: url('./$<k>') }", "O'Neil.png", `a { b: url("./O'Neil.png") }`],
    ['@import "./$<k>";', "O'Neil.css", `@import "./O'Neil.css";`],
    ['a { b: url($<k>) }', '@/a.png', "a { b: url('@/a.png') }"],
  ])('%s with %s', async (text, k, expected) => {
    expect(await output('css', text, { k })).toBe(expected)
  })

  test.each(['<p id style="b: url(./$<k>)">', "<p id style='b: url(./$<k>)'>"])('%s', async (page) => {
    const style = attribute(await output('html', page, { k: 'my logo.png' }))
    expect(style).not.toContain('\\')
    expect(await findReferences(style, 'css')).toMatchObject([{ specifier: './my logo.png' }])
  })
})

describe('a file that declares another encoding gets only ASCII', () => {
  const k = 'é€😀'
  const LATIN = '<meta charset="iso-8859-1">'
  test.each([
    ['html', `${LATIN}<p>$<k></p>`],
    ['html', '<meta http-equiv=Content-Type content="text/html; charset=windows-1252"><p a="$<k>">'],
    ['html', `${LATIN}<script>x = '$<k>'</script>`],
    ['html', `${LATIN}<style>a { b: "$<k>" }</style>`],
    ['css', '@charset "iso-8859-1"; a { b: "$<k>" }'],
    ['xml', '<?xml version="1.0" encoding="latin1"?><a>$<k></a>'],
  ] as const)('%s: %s', async (language, text) => {
    expect(await output(language, text, { k })).toBe(UNSAFE)
    expect(await output(language, text, { k: 'e' })).toBe(text.replace('$<k>', 'e'))
  })

  test('but a declaration in a comment does not count', async () => {
    expect(await output('html', `<!-- ${LATIN} -->$<k>`, { k })).toContain(k)
  })
})

test.each([
  ['"a $<k>\n  b"', 'a  b'],
  ['"a\n  $<k> b"', 'a  b'],
  ['"a\n  $<k>\n  b"', 'a  b'],
  ['"\\0 $<k>\n  b"', '\0  b'],
  ['a $<k>\n  b', 'a  b'],
  ["'a $<k>\n  b'", 'a  b'],
  ['>-\n  a $<k>\n  $<k>\n  b', 'a   b'],
])('an empty value in folded YAML keeps the spaces around it: %j', async (scalar, expected) => {
  expect(YAML.parse(await output('yaml', `x: ${scalar}\n`, { k: '' })).x).toBe(expected)
})

test.each([
  'a:\n  b: |2\n      §\n',
  '- - a: &b |1\n       §\n',
  'a:\n  - >3-\n      §\n',
  '\ufeffa:\n  |1\n  §\n',
])('a block scalar keeps the indentation that its header gives: %j', async (template) => {
  const result = await output('yaml', template.replace('§', '$<k>'), { k: '\x01' })
  const expected = JSON.stringify(YAML.parse(template)).replace('§', '\\u0001')
  expect(JSON.stringify(YAML.parse(result))).toBe(expected)
})

test.each(['$<k>', 'Привет, мир: $<api.url>\r\n'])('UTF-16 without a BOM is noticed: %j', (text) => {
  const little = Buffer.from(text, 'utf16le')
  for (const bytes of [little, Buffer.from(little).swap16()]) {
    expect(mayHoldPlaceholders(bytes, { prefix: '$<', suffix: '>', separator: ':' })).toBe(true)
    for (const isTextFormat of [true, false])
      expect(decode('a', bytes, isTextFormat)).toEqual({ text, isUtf8: false })
  }
})

test('a binary file that holds UTF-16 is still binary', () => {
  expect(decode('a', Buffer.from('\x01\0\0 $<api.url>', 'utf16le'), false)).toBeUndefined()
})
