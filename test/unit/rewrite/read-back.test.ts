import { isTokenCloseCurly, isTokenOpenCurly, isTokenSemicolon, tokenize } from '@csstools/css-tokenizer'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import YAML from 'yaml'
import type { LanguageName } from '../../../src/core/rewrite/file-types.ts'
import { attribute, compiled, content, css, evaluate, lessCss, sass } from './readers.ts'
import { output } from './setup.ts'

const RUNS = Number(process.env.PROPERTY_RUNS ?? 100)
const DELIMITERS = [
  ...'"\'`\\/$#@{}()[]<>&;:,=!?*%|~-. \t\n\r\f\0\x01\x7f\x85\xa0\u2028\ufeff01aeé\ud800'.split(''),
  '😀',
  ...'${ #{ @{ {{ /* */ // <!-- --> ]]> ]] </script> </style> </title> /script> &amp; amp; &#10; url( --- ... no 1.0 22 \r\n'.split(
    ' ',
  ),
  ': ',
  ' #',
  '- ',
]
const anyValue = fc.oneof(
  { weight: 5, arbitrary: fc.string({ unit: fc.constantFrom(...DELIMITERS), maxLength: 4 }) },
  { weight: 1, arbitrary: fc.string({ unit: 'binary' }) },
)

/** What an author may write before and after a placeholder. */
type Neighbours = [before: string[], after: string[]]
const JS: Neighbours = [
  ['$', '<', '\\\\', '\\0', '<!', ']]'],
  ['{', '/script', '1', '--', '>', '\\n'],
]
const JSON_: Neighbours = [
  ['<', '\\\\', '\\n', '$'],
  ['/script', '\\"', '!--'],
]
const MARKUP: Neighbours = [
  ['&', '&am', '&#', '&#3', ']', '&lt;', ' '],
  ['amp;', ';', '8;', ']>', 'p;', ' '],
]
const CSS: Neighbours = [
  ['\\41', '\\\\', '#', '@', '/'],
  ['a', '*', '\\"'],
]
const CSS_STRING: Neighbours = [
  [...CSS[0], '<'],
  [...CSS[1], ' ', '{x}', '/style'],
]
const WORDS: Neighbours = [
  ['a', 'a ', '1'],
  ['b', ' b', '0'],
]

const json = (text: string): unknown => JSON.parse(text)
const yaml = (text: string): unknown => {
  const [current, old] = (['1.2', '1.1'] as const).map((version) =>
    YAML.parse(text, { version, logLevel: 'error' }),
  )
  expect(old).toEqual(current)
  expect(current.z).toBe(1)
  return current.a
}
const only = (list: unknown): unknown => ((list as unknown[]).length === 1 ? (list as unknown[])[0] : list)
/** Inside a page, `<svg>` follows XML's rules for entities and CDATA. */
const svg = (inside: string): string => `<svg>${inside}</svg>`

// The placeholders and their neighbours stand in place of the §.
const PLACES: Array<[LanguageName, string, Neighbours, (output: string) => unknown, untried?: RegExp]> = [
  ['js', `x = '§'`, JS, evaluate],
  ['js', `x = "§"`, JS, evaluate],
  ['js', 'x = `§`', JS, evaluate],
  ['js', 'x = `${""}§${""}`', JS, evaluate],
  ['js', 'x = tag`§`', JS, evaluate],
  ['js', 'x = String.raw`§`', JS, evaluate],
  ['quickJs', `x = '§'`, JS, evaluate],
  ['quickJs', 'x = String.raw`${""}§`', JS, evaluate],
  ['ts', 'x = `${"" as string}§${""}`', JS, compiled],
  ['tsx', 'x = <p a="§" />', MARKUP, compiled],
  ['jsx', `x = <p a='§' />`, WORDS, compiled],
  ['json', '"§"', JSON_, json],
  ['json', '{"§": 1}', JSON_, (text) => only(Object.keys(json(text) as object))],
  ['html', '<p id>§</p>', MARKUP, content],
  ['html', '<title id>§</title>', MARKUP, content],
  ['html', '<textarea id>§</textarea>', MARKUP, content],
  ['html', '<pre id>§</pre>', MARKUP, content],
  ['html', '<pre id><!---->§</pre>', MARKUP, (html) => content(html).replace('<#comment>', '')],
  ['html', '<p id a="§">', MARKUP, attribute],
  ['html', `<p id a='§'>`, MARKUP, attribute],
  [
    'html',
    '<p id="" a=§>',
    [
      ['&', 'a'],
      ['amp;', '/'],
    ],
    attribute,
  ],
  ['html', `<script id>x = '§'</script>`, JS, (html) => evaluate(content(html))],
  ['html', '<script id>x = String.raw`§`</script>', JS, (html) => evaluate(content(html))],
  ['html', '<script id type="importmap">"§"</script>', JSON_, (html) => json(content(html))],
  ['html', '<script id type="text/plain">§</script>', JSON_, content],
  ['html', '<script id type="text/html"><p id a="§"></script>', MARKUP, (html) => attribute(content(html))],
  ['html', '<style id>a { b: "§" }</style>', CSS_STRING, (html) => css(content(html))],
  ['html', `<p id style="b: '§'">`, [CSS[0], ['a', ' ']], (html) => css(attribute(html))],
  ['html', `<p id style='b: url(§)'>`, CSS, (html) => css(attribute(html))],
  ['html', `<p id data-a='{"a": ["§"], "b": 1}'>`, JSON_, (html) => JSON.parse(attribute(html)).a[0]],
  ['html', '<p id data-a="[&quot;§&quot;]">', WORDS, (html) => JSON.parse(attribute(html))[0]],
  ['html', '<p id title="[§]">', WORDS, attribute],
  ['html', `<p id x-init="x = '§'">`, JS, (html) => evaluate(attribute(html))],
  ['html', `<p id onclick="x = '§'">`, JS, (html) => evaluate(attribute(html))],
  ['html', `<p id onclick="x = &quot;§&quot;">`, MARKUP, (html) => evaluate(attribute(html))],
  [
    'html',
    `<a id href="javascript:x = '§'">`,
    [['%', '%2'], ['2']],
    (html) =>
      evaluate(
        attribute(html).replace(/%([\da-f]{2})/gi, (_, code) => String.fromCharCode(parseInt(code, 16))),
      ),
  ],
  [
    'html',
    '<iframe id srcdoc="<p id>§</p>"></iframe>',
    [
      ['&amp;', '&', '&amp;#'],
      ['lt;', 'amp;'],
    ],
    (html) => content(attribute(html)),
  ],
  ['html', svg('<style id>a { b: "§" }</style>'), [CSS[0], ['a']], (html) => css(content(html))],
  ['xml', svg('<text id="">§</text>'), MARKUP, content],
  ['xml', svg('<text id="" a="§"/>'), MARKUP, attribute],
  [
    'xml',
    svg('<text id=""><![CDATA[§]]></text>'),
    [
      [']', ']]', '&'],
      ['>', ']>', ']'],
    ],
    content,
  ],
  ['xml', svg(`<script id=""><![CDATA[x = '§']]></script>`), JS, (xml) => evaluate(content(xml))],
  ['css', 'a { b: "§" }', CSS_STRING, css],
  ['css', `a { b: url('§') }`, CSS_STRING, css],
  ['css', 'a { b: url( § ) }', CSS, css],
  ['scss', 'a { b: "§" }', CSS_STRING, sass],
  ['scss', `a { b: '#{""}§' }`, CSS, sass],
  ['scss', 'a { b: url(§) }', CSS, sass],
  ['less', 'a { b: "§" }', CSS_STRING, lessCss],
  // Less tidies the `.` and `..` of any path.
  ['less', 'a { b: url(§) }', [['\\41', '/'], ['a']], lessCss, /\./],
  ['yaml', 'a: §\nz: 1', WORDS, yaml],
  ['yaml', 'a: x\n  §\nz: 1', WORDS, yaml],
  ['yaml', '{ a: [§], z: 1 }', WORDS, (text) => only(yaml(text))],
  ['yaml', 'a:\n  §: 1\nz: 1', WORDS, (text) => only(Object.keys(yaml(text) as object))],
  [
    'yaml',
    `a: '§'\nz: 1`,
    [
      [`''`, ' '],
      [`''`, ' '],
    ],
    yaml,
  ],
  ['yaml', 'a: "§"\nz: 1', JSON_, yaml],
  ['yaml', 'a: "x\n  .§\n  y"\nz: 1', [['a'], ['b']], yaml],
  ['yaml', 'a: |\n  §\n  y\nz: 1', WORDS, yaml],
  ['yaml', 'a: >-\r\n  x\r\n  §\r\nz: 1', WORDS, yaml],
  ['yaml', 'a: |+ # note\n  §\n\nz: 1', WORDS, yaml],
  ...['a: §\rz: 1', 'a: x\r  §\rz: 1', 'a: |\r  §\r  y\rz: 1', '# b\ra: "§"\rz: 1'].map(
    (text): (typeof PLACES)[number] => [
      'yaml',
      text,
      WORDS,
      (written) => yaml(written.replaceAll('\r', '\n')),
    ],
  ),
  ['text', 'a §\n', MARKUP, String],
  ['markdown', '`§` <!-- b -->', MARKUP, String],
]

/** A word that no place escapes, and that fuses with no neighbour. */
const MARKER = 'ǂǂ'
/** A value is data here too, so its own `$` must not start a placeholder. */
const literally = (value: string): string => value.replaceAll('$', () => '$<$>')

test.each(PLACES)(
  '%s: any value reads back from %j',
  async (name, template, [before, after], read, untried) => {
    const around = (texts: string[]) => fc.constantFrom('', '', ...texts)
    let refused = 0
    const readsBack = fc.asyncProperty(
      around(before),
      anyValue,
      anyValue,
      around(after),
      async (head, v, w, tail) => {
        fc.pre(!untried?.test(v + w))
        const holding = (text: string): string => template.replace('§', () => head + text + tail)
        const expected = ((await read(holding(MARKER))) as string).replace(MARKER, () => v + w)
        const text = await output(name, holding('$<v>$<w>'), { v: literally(v), w: literally(w) })
        if (text === '!unsafe-value') refused++
        else expect(await read(text), text).toBe(expected)
      },
    )
    await fc.assert(readsBack, { seed: 1, numRuns: RUNS })
    expect(refused).toBeLessThan(RUNS / 2)
  },
)

test.each(['css', 'scss', 'less'] as const)('%s: a bare value stays within its declaration', async (name) => {
  const unit = fc.constantFrom(
    ...`"'\\/*;{}()[] \nx`.split(''),
    'url(',
    '\\75rl(',
    'url(a;})',
    '"a;}"',
    '(")")',
  )
  const staysInside = fc.asyncProperty(
    fc.constantFrom('', 'x', '/'),
    fc.string({ unit, maxLength: 5 }),
    async (head, v) => {
      const text = await output(name, `a { b: ${head}$<v>; c: d }`, { v })
      if (text === '!unsafe-value') return
      expect(text).toBe(`a { b: ${head}${v}; c: d }`)
      const tokens = tokenize({ css: text }, { onParseError: () => expect.fail(text) })
      const structure = tokens.filter(
        (token) => isTokenSemicolon(token) || isTokenOpenCurly(token) || isTokenCloseCurly(token),
      )
      expect(structure.map(([, spelling]) => spelling).join(''), text).toBe('{;}')
    },
  )
  await fc.assert(staysInside, { seed: 1, numRuns: RUNS * 10 })
})
