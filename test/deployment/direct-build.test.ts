// A filled build must read as a direct build does, at every place, for generated values and defaults.
import { tokenize, TokenType } from '@csstools/css-tokenizer'
import fc from 'fast-check'
import { DomUtils, parseDocument } from 'htmlparser2'
import { parse } from 'parse5'
import { expect, test } from 'vitest'
import YAML from 'yaml'
import { createApp } from '../support/app.ts'
import { build } from '../support/bundlers.ts'
import { built, evaluate, filled, FILLERS, page, refusals, type Variables } from './fillers.ts'

/** `PROPERTY_RUNS=5000` makes this 50. */
const ROUNDS = Math.ceil(Number(process.env.PROPERTY_RUNS ?? 100) / 100)
/** For each place: a value, a default in the code, one in the options, and one within another. */
const WAYS = ['value', 'value', 'value', 'code', 'code', 'code', 'options', 'nested']

const mixOf = (parts: string[]) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 5 }).map((items) => items.join(''))
const words = (text: string): string[] => text.split(' ')
const VALUE = mixOf([
  ...Array.from('"\'`\\$&<>{}[]()%#;:,=-/!*@ \t\n\raf1é😀\u2028\u0085\u007f\ufeff'),
  ...words('${ </script> <!-- ]]> &amp; \\n $& %s no $(id)'),
]).filter((value) => !value.includes('$<'))

// How an author may spell a default in each language.
const PLAIN = [...words('a 1 é - . / ( ) : = %'), 'b c']
const SCRIPT = [...PLAIN, ...words("\\n \\\\ \\u00e9 \\x41 \\' & ;")]
const JSON_TEXT = [...PLAIN, ...words("\\n \\\\ \\u00e9 \\/ ' & #")]
const MARKUP = [...PLAIN, ...words('&amp; &lt; &#233; &quot; \\ ;')]
const CSS = [...PLAIN, ...words('\\\\ \\e9 \\" ; &'), '\\26 ']
const SCRIPT_IN_MARKUP = [...words('a é / \\n \\\\ &amp; &lt; &quot;'), 'b c']

interface File {
  /** Each place, with `@` for the placeholder, and the spellings of its defaults. */
  places: Array<[string, string[]]>
  wrap?: (text: string) => string
  read: (text: string) => unknown
  /** What becomes of a value that the file cannot hold. */
  fit?: (value: string) => string
}

const PAGE: File['places'] = [
  [`<p title="&@" lang='@'>.&@;</p>`, MARKUP],
  ['<title>@.</title><meta name="a" content="@">', MARKUP],
  ['<b class=@></b>', words('a é &amp; -')],
  ['<pre>@.</pre><textarea>@.</textarea>', MARKUP],
  ['<a href="https://a.test/?q=@"></a>', [...MARKUP, '%20']],
  [`<button onclick="result = '@'"></button>`, SCRIPT_IN_MARKUP],
  [`<a href="javascript:result = '@'"></a>`, [...SCRIPT_IN_MARKUP, '%20']],
  [`<i style="content: '@'"></i>`, words('a é \\\\ &amp; &quot;')],
  [`<q data-json='{"a":"@"}'></q>`, words('a é \\n \\\\ &amp;')],
  [`<style>.a { content: '@' }</style>`, CSS],
  [`<script id="own">result = '<@/'</script>`, SCRIPT],
  ['<script type="application/ld+json" id="data">["@"]</script>', JSON_TEXT],
  [`<iframe srcdoc="<p title='@'>.@</p>"></iframe>`, words('a é &amp;amp;')],
]

const FILES: Record<string, File> = {
  'index.html': {
    places: PAGE.filter(([text]) => !text.startsWith('<style')),
    wrap: (text) => page('', text).replace('main.js', 'main.jsx'),
    read: readPage,
  },
  'src/main.jsx': {
    places: [
      [`'a@', \`$@{\`, \`@\${1}\`, Object.keys({ '@': 1 }),`, SCRIPT],
      [`inline('@'), inline('@', 'list'),`, SCRIPT],
      [`<a b="@" c={'@'} />,`, words('a é / - . :')],
      ['<a b="@" />,', MARKUP],
    ],
    wrap: (text) =>
      `/** @jsxRuntime classic @jsx h */ import { inline } from 'unplugin-placeholders/inline'
      const h = (_, { b, c }) => [b, c]\nglobalThis.result = [${text}]`,
    read: evaluate,
  },
  'public/page.html': { places: PAGE, read: readPage },
  'public/latin.html': {
    places: [['<p title="@">.@</p>', words('a &amp; &eacute;')]],
    wrap: (text) => `<meta charset="iso-8859-1">${text}`,
    read: (text) => [/^[\0-\x7f]*$/.test(text), readPage(text)],
    fit: (value) => value.replace(/[^\0-\x7f]/g, ''),
  },
  'public/app.webmanifest': {
    places: [['{ "@": "@" },', JSON_TEXT]],
    wrap: (text) => `[${text}0]`,
    read: (text) => JSON.parse(text),
  },
  'public/data.yaml': {
    places: [
      ['- a@\n', words('a é \\ \\n " \' - /')],
      [`- 'a @'\n`, [...PLAIN, '\\', '\\d', "''"]],
      ['- "@"\n', JSON_TEXT.filter((text) => text !== "'")],
      ['- |\n  a @ b\n', [...PLAIN, '\\', '\\n', '"', '#']],
      ['- >-\n  a @ b\n  c\n', [...PLAIN, '\\', "'"]],
    ],
    read: (text) => YAML.parse(text),
  },
  'public/post.md': {
    places: [[`- 'a @'\n`, [...PLAIN, '\\']]],
    wrap: (text) => `---\nlist:\n${text}---\n`,
    read: (text) => YAML.parse(text.slice(4, text.lastIndexOf('---'))),
  },
  'public/toml.md': {
    places: [['a = "@"\n', JSON_TEXT.filter((text) => text !== '\\/')]],
    wrap: (text) => `+++\n${text}+++\n`,
    read: (text) => text.match(/(?<=\na = )[^\n]*/g)!.map((string) => JSON.parse(string)),
  },
  'public/prose.md': { places: [['a @ `@`\n\n', [...PLAIN, '\\', '*']]], read: (text) => text },
  'public/boot.js': {
    places: [[`'@', \`$@@{\`, String.raw\`@\`,`, SCRIPT]],
    wrap: (text) => `result = [${text}]`,
    read: evaluate,
  },
  'public/theme.css': {
    places: [
      [`a { content: '\\a@' }`, CSS],
      ['a { background: url(/@) }', words('a é / - \\( %20')],
    ],
    read: stringsIn,
  },
  'public/bare.css': {
    places: [['a { margin: 0 @ }', words('a 1 é - . %')]],
    read: (text) => text,
    fit: (value) => value.replace(/[^\w %#,.é😀-]/gu, ''),
  },
  'public/note.txt': { places: [['@\n', [...PLAIN, '\\', '&amp;', '"']]], read: (text) => text },
  'public/_headers': {
    places: [['/*\n  X-A: a@\n', PLAIN]],
    read: (text) => text,
    fit: (value) => value.replace(/[^ -~]/g, ''),
  },
  'public/_redirects': {
    places: [['/a /b@ 301\n', words('a é / : %20')]],
    read: (text) => text,
    fit: (value) => value.replace(/\s/g, ''),
  },
  'public/.htaccess': {
    places: [['Header set A "a@b"\n', PLAIN]],
    read: (text) => text.replace(/\\([\\"])/g, '$1'),
    fit: (value) => value.replace(/[\r\n]|\$(?=\{)/g, ''),
  },
  'public/feed.xml': {
    places: [[`<a b="@" c='@'>.@</a>`, MARKUP]],
    wrap: (text) => `<?xml version="1.0"?><feed>${text}</feed>`,
    read: readXml,
  },
  'public/logo.svg': {
    places: [
      ['<text id="@">@</text>', MARKUP],
      ['<text><![CDATA[]@>]]></text>', [...PLAIN, '&amp;', '\\']],
      [`<script>result = '@'</script>`, SCRIPT_IN_MARKUP],
    ],
    wrap: (text) => `<svg>${text}</svg>`,
    read: readXml,
  },
}

function readXml(xml: string): unknown[] {
  const root = DomUtils.findOne(() => true, parseDocument(xml, { xmlMode: true }).children)!
  return DomUtils.findAll(() => true, root.children).map((node) =>
    node.name === 'script'
      ? evaluate(DomUtils.textContent(node))
      : [node.attribs, DomUtils.textContent(node)],
  )
}

function readPage(html: string): unknown[] {
  const walk = (node: any): unknown[] => {
    const attributes = Object.fromEntries((node.attrs ?? []).map(({ name, value }: any) => [name, value]))
    const text = node.childNodes?.[0]?.value ?? ''
    if (attributes.id === 'data') return [JSON.parse(text)]
    if (node.tagName === 'script') return attributes.id === 'own' ? [evaluate(text)] : []
    if (node.tagName === 'style') return [stringsIn(text)]
    if (node.tagName === 'button') return [evaluate(attributes.onclick)]
    if (node.tagName === 'i') return [stringsIn(attributes.style)]
    if (node.tagName === 'q') return [JSON.parse(attributes['data-json'])]
    if (node.tagName === 'iframe') return readPage(attributes.srcdoc)
    if (attributes.href?.startsWith('javascript:')) return [evaluate(decodeURIComponent(attributes.href))]
    const own = node.tagName ? attributes : node.value
    return [own ?? '', ...(node.childNodes ?? []).flatMap(walk)].filter((item) => item.trim?.() !== '')
  }
  return walk(parse(html))
}

function stringsIn(css: string): string[] {
  return tokenize({ css }).flatMap((token) =>
    token[0] === TokenType.String || token[0] === TokenType.URL ? token[4].value : [],
  )
}

/** An app that has each place in each way, with a key of its own. */
function generate(seed: number) {
  const [variables, defaults, sources]: [Variables, Variables, Variables] = [{}, {}, {}]
  let count = 0
  for (const [name, { places, wrap = String, fit = String }] of Object.entries(FILES)) {
    const texts = places.flatMap(([place, spellings]) =>
      WAYS.map((way) => {
        const key = `K${count++}X`
        const draw = (texts: fc.Arbitrary<string>): string =>
          fc.sample(texts, { seed: seed * 10_000 + count, numRuns: 1 })[0]!
        if (way === 'value') variables[key] = fit(draw(VALUE))
        if (way === 'options') defaults[key] = fit(draw(VALUE))
        // In markup, `-->` closes no placeholder.
        const code = `$<${key}:${draw(mixOf(spellings).filter((text) => !text.endsWith('--')))}>`
        return place.replaceAll('@', () =>
          way === 'code' ? code : way === 'nested' ? `$<KUNSET:a${code}>` : `$<${key}>`,
        )
      }),
    )
    sources[name] = wrap(texts.join(''))
  }
  return {
    sources,
    defaults,
    variables: { ...variables, PLACEHOLDERS_VERBATIM: Object.keys(variables).join() },
  }
}

function read(files: Record<string, string>): object {
  const entries = Object.entries(FILES).map(([name, file]) => {
    const chunk = `${files['placeholders.js'] ?? ''};${files['main.js']}`
    return [name, file.read(name === 'src/main.jsx' ? chunk : files[name.replace('public/', '')]!)]
  })
  return Object.fromEntries(entries)
}

test('values and defaults read back the same at every place', async () => {
  const config = {
    build: { minify: true, modulePreload: false, rollupOptions: { output: { entryFileNames: 'main.js' } } },
  }
  for (let seed = 1; seed <= ROUNDS; seed++) {
    const { sources, defaults, variables } = generate(seed)
    const dir = createApp(sources)
    const direct = await build('vite', dir, { options: { processEnv: variables, defaults }, config })
    const expected = read(
      Object.fromEntries(Array.from(direct.files, ([name, bytes]) => [name, String(bytes)])),
    )
    await build('vite', dir, { options: { deferred: ['K*'], defaults }, config })
    expect(read(filled(dir, variables, FILLERS)), `seed ${seed}`).toEqual(expected)
  }
})

test.for(['/shop/', './'])(
  'under the base %s, a URL of a public file gets it, and no other',
  async (base) => {
    const body = `<img src="$<app.logo>"><img src="$<app.cdn:>/img/a.png"><img src="$<app.icon:/logo.png>"><img src="$<app.far>">
    <link rel="stylesheet" href="/$<app.name>.css"><script src="/$<app.name>.js"></script><p style="background: url($<app.logo>)"></p>`
    const files = {
      'index.html': page('', body),
      'public/logo.png': '',
      'public/img/a.png': '',
      'public/a.css': '',
      'public/a.js': '',
    }
    const variables = { APP_LOGO: '/logo.png', APP_NAME: 'a', APP_FAR: '/api/avatar' }
    const urlsIn = (html: string) =>
      html
        .match(/(?<=src="|href="|url\()(?![^"]*assets)[^")]*/g)!
        .map((url) => new URL(url, 'https://a.test/shop/').href)
        .toSorted()
    const dir = await built(files, {}, { base })
    const urls = urlsIn(filled(dir, variables, FILLERS)['index.html']!)
    const direct = await build('vite', dir, { options: { processEnv: variables }, config: { base } })
    expect(urls).toEqual(urlsIn(String(direct.files.get('index.html'))))
    expect(urls).toContain('https://a.test/shop/logo.png')
  },
)

test('a whole field of a redirect takes a value, unless that is empty', async () => {
  const dir = await built({ 'public/_redirects': '/api $<app.url> 200' })
  expect(filled(dir, { APP_NAME: 'x', APP_URL: 'https://a.test' })['_redirects']).toBe(
    '/api https://a.test 200',
  )
  for (const said of refusals(dir, { APP_NAME: 'x', APP_URL: '', PLACEHOLDERS_VERBATIM: 'APP_URL' }))
    expect(said).toContain('it is empty')
})

test('a default that its place cannot hold fails the build', async () => {
  const files = { 'public/a.css': 'a { color: $<app.tint> }' }
  await expect(built(files, { defaults: { 'app.tint': 'red } b {' } })).rejects.toThrow(
    /a\.css:1:12 +unsafe-value: .*default/,
  )
})

test.for(['vite', 'rollup', 'webpack', 'esbuild'] as const)(
  '%s drops the keys of the code that it drops',
  async (bundler) => {
    const dir = createApp({
      'src/main.js': `import { inline } from 'unplugin-placeholders/inline'\nimport { api } from './config.js'\nglobalThis.result = [6 /'$<app.two>' + api];\n'$<app.two>'.split('').forEach((c) => result.push(c));\ninline('$<app.two>', 'list').forEach((c) => result.push(c))`,
      'src/config.js': `import { inline } from 'unplugin-placeholders/inline'
      export const api = '$<app.api>', admin = 'https://$<app.admin>/', text = \`a $<app.text>\`
      export const size = inline('$<app.size>', 'integer')`,
    })
    await build(bundler, dir, {
      options: { deferred: ['app.*'] },
      config: bundler === 'webpack' ? { mode: 'production', optimization: { minimize: true } } : {},
    })
    const site = filled(dir, { APP_API: 'a', APP_TWO: '2', APP_ADMIN: 'unused-value' })
    expect(JSON.stringify(site)).not.toContain('unused-value')
    expect(evaluate(site['placeholders.js']!, site['main.mjs']!)).toEqual(['3a', '2', '2'])
  },
)
