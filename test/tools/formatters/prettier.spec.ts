import { createRequire } from 'node:module'
import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { placeholders } from '../cli/bin.ts'
import { createApp, PACKAGE_ROOT, writeFiles } from '../../support/app.ts'

/** Tools are required, so that the linter passes where they are not installed. */
const load = createRequire(import.meta.url)

const prettier = load('prettier')
const OURS = path.join(PACKAGE_ROOT, 'dist/prettier.mjs')

function format(filepath: string, text: string, options: object = {}): Promise<string> {
  return prettier.format(text, { filepath, plugins: [OURS], ...options })
}

const PLACEHOLDERS = [
  '$<app.Title>',
  '$<brand.Color:#FFF>',
  '$<size:1.50PX   0.0em>',
  '$<db.$<Region>:a,b>',
  '$<url:https://a.test/*_b_*?c=1>',
  '$<from:Shop  <shop@a.test>>',
  '$<$>',
]

const LONG = 'lorem ipsum dolor sit amet '.repeat(2)
const STYLES = `a{color:§;margin:0 § -§ §px;background:url(§),url('§');content:'§';--b:§;width:calc(1px*§)}
@media (min-width:§){.a-§>b{transition:${LONG}§,${LONG}§}}/*  c  */`
const FILES = {
  'a.html': `<!doctype html><title>§</title><h1    class='a  §' title=§ style="color:§">${LONG}§ ${LONG}§</h1>
<pre> §\n</pre><img srcset="§ 1x,§ 2x" onclick="f( '§' )"><style>${STYLES}</style>
<script>let a={'§':\`§\`,b:'${LONG}§'}</script><script type="importmap">{"a":"§"}</script>
<!-- prettier-ignore -->\n<p   >§</p>`,
  'a.component.html': '<p *ngIf="a&&b" title="§">§ {{a|b}}</p>',
  'a.vue': `<script setup lang="ts">const a:string='§'</script><template><p    :a="b+'§'" c="§">${LONG}§ {{'§'+1}}</p></template>
<style lang="scss">$a:§;${STYLES}</style><i18n lang="json">{"a":"§"}</i18n>`,
  'a.css': STYLES,
  'a.scss': `@use '§' with ($a:§);$b:(c:§,d:'#{$e}§');@include f(§);${STYLES}`,
  'a.less': `@a:§;.b{.c(§);d:~'§'}${STYLES}`,
  'a.md': `---\na:   §\n---\n* ${LONG}§ ${LONG}\n\n|a|b|\n|-|-|\n|§|c|\n\n\`\`\`html\n<p   >§</p>\n\`\`\`\n\n\`\`\`css\na{b:§}\n\`\`\``,
  'a.mdx': `import a from '§'\n\n* a § <B   c="§" />\n\n\`\`\`vue\n<template><p   >§</p></template>\n\`\`\``,
  'a.js': 'const a=html`<p   title="§">§${b}</p>`,c=css`color:§;`',
}

describe.for(Object.entries(FILES))('%s', ([name, template]) => {
  const options = { proseWrap: 'always' }

  test.for(PLACEHOLDERS)('formats %s as it would a word of that length', async (placeholder) => {
    const word = 'é'.repeat(placeholder.length)
    const plain = await format(name, template.replaceAll('§', word), {
      ...options,
      plugins: [],
      quoteProps: 'preserve',
    })
    const formatted = await format(
      name,
      template.replaceAll('§', () => placeholder),
      options,
    )
    expect(formatted).toBe(plain.replaceAll(word, () => placeholder))
    expect(await format(name, formatted, options)).toBe(formatted)
  })

  test.for([
    {},
    { embeddedLanguageFormatting: 'off' },
    { insertPragma: true },
    { requirePragma: true },
    { rangeStart: 10, rangeEnd: 60 },
    { endOfLine: 'crlf', useTabs: true },
  ])('without placeholders, formats as without the plugin: %j', async (more) => {
    const text = template.replaceAll('§', 'word')
    expect(await format(name, text, more)).toBe(await format(name, text, { ...more, plugins: [] }))
  })
})

test.for([
  ['a.css', `a{font:$<f:'A  B',serif>}`, `a {\n  font: $<f:'A  B',serif>;\n}\n`],
  ['a.css', `a{content:'$<f:"a">'}`, `a {\n  content: '$<f:"a">';\n}\n`],
  ['a.css', `a{content:'\ue000$<f>\ue001'}`, `a {\n  content: "\ue000$<f>\ue001";\n}\n`],
  [
    'a.html',
    `<p  a='$<f:"a">' b="$<f:it's>">$<f:it's  "a"></p>`,
    `<p a='$<f:"a">' b="$<f:it's>">$<f:it's  "a"></p>\n`,
  ],
  ['a.html', `<p  style="font:$<f:'A',b>"></p>`, `<p style="font: $<f:'A',b>"></p>\n`],
  ['a.html', `<p  style='font:$<f:"A",b>'></p>`, `<p style='font:$<f:"A",b>'></p>\n`],
  ['a.html', `<script>f('$<f:"a">')</script>`, `<script>\n  f('$<f:"a">');\n</script>\n`],
  ['a.html', '<p  >$<b>5</b> $<f:<i  >a</i>></p>', '<p>$<b>5</b> $<f:<i  >a</i>></p>\n'],
  ['a.html', '\ufeff<p  >$<a.b></p>\r\n', '\ufeff<p>$<a.b></p>\n'],
  [
    'a.vue',
    `<template><p  :a="'$<f:it\\'s>'"/></template>`,
    `<template><p :a="'$<f:it\\'s>'" /></template>\n`,
  ],
  ['a.md', `\`\`\`js\nf('$<f:"a">')\n\`\`\``, `\`\`\`js\nf('$<f:"a">');\n\`\`\`\n`],
])('%s: %s', async ([name, text, expected]) => {
  expect(await format(name, text)).toBe(expected)
})

test('a range, a pragma and the cursor work', async () => {
  const text = '<template>\n  <p    >$<a.b></p>\n</template>\n<style>a{b:$<c.D>}</style>\n'
  const range = { rangeStart: 0, rangeEnd: 40 }
  const plain = await format('a.vue', text.replace('$<a.b>', 'first0').replace('$<c.D>', 'second'), range)
  expect(await format('a.vue', text, range)).toBe(
    plain.replace('first0', '$<a.b>').replace('second', '$<c.D>'),
  )
  expect(await format('a.css', '/** @format */\na{b:$<c>}', { requirePragma: true })).toContain('b: $<c>;')
  const cursorOffset = text.indexOf('</p>')
  const result = await prettier.formatWithCursor(text, { filepath: 'a.vue', plugins: [OURS], cursorOffset })
  expect(result.formatted.slice(result.cursorOffset)).toMatch(/^<\/p>/)
})

test('a syntax error shows the placeholder, at its true place', async () => {
  await expect(format('a.css', 'a{b:$<c.d>}\nb{$<e>}')).rejects.toThrow(/\$<e>.*\(2:3\)/)
})

test("the config file's syntax counts, and so does an edit of it", async () => {
  const dir = createApp({
    'placeholders.config.ts': "export default { syntax: { prefix: '@[', suffix: ']' } }",
  })
  const file = path.join(dir, 'src/a.css')
  expect(await format(file, 'a{b:@[c:#FFF  1.0]}')).toContain('b: @[c:#FFF  1.0];')
  writeFiles(dir, { 'placeholders.config.ts': "export default { syntax: { prefix: '%%{', suffix: '}' } }" })
  expect(await format(file, 'a{b:%%{c:#FFF  1.0}}')).toContain('b: %%{c:#FFF  1.0};')
})

describe.for([
  [
    'prettier-plugin-tailwindcss',
    'a.html',
    '<p class="p-4 flex">$<a.b></p>',
    '<p class="flex p-4">$<a.b></p>\n',
  ],
  [
    'prettier-plugin-tailwindcss',
    'a.css',
    'a{@apply p-4 flex;b:$<C:#FFF>}',
    'a {\n  @apply flex p-4;\n  b: $<C:#FFF>;\n}\n',
  ],
  [
    'prettier-plugin-tailwindcss',
    'a.md',
    '```html\n<p class="p-4 flex">$<a.b></p>\n```',
    '```html\n<p class="flex p-4">$<a.b></p>\n```\n',
  ],
  [
    'prettier-plugin-css-order',
    'a.scss',
    'a{color:$<C:#FFF>;display:none}',
    'a {\n  display: none;\n  color: $<C:#FFF>;\n}\n',
  ],
  [
    'prettier-plugin-organize-attributes',
    'a.vue',
    '<template><p a id>$<a.b></p></template>',
    '<template><p id a>$<a.b></p></template>\n',
  ],
])('beside %s, in %s', ([other, name, text, expected]) => {
  test.for([
    ['first', [OURS, load.resolve(other)]],
    ['last', [load.resolve(other), OURS]],
  ] as const)('ours listed %s', async ([, plugins]) => {
    expect(await format(name, text, { plugins })).toBe(expected)
  })
})

test('a file that another plugin claims is not formatted as HTML in silence', async () => {
  const other = {
    languages: [{ name: 'template', parsers: ['template'], extensions: ['.html'] }],
    parsers: { template: { astFormat: 'template', parse: (text) => ({ text }) } },
    printers: { template: { print: ({ node }) => node.text } },
  }
  expect(await format('a.html', '<p   >', { plugins: [OURS, other] })).toBe('<p   >')
  await expect(format('a.html', '<p   >', { plugins: [other, OURS] })).rejects.toThrow(
    'List that plugin last',
  )
})

test('the file of key types is formatted already, in any style', async () => {
  const app = createApp({ '.env': 'PAGE_SIZE=1' })
  placeholders(app, 'types')
  const text = fs.readFileSync(path.join(app, 'placeholders.d.ts'), 'utf8')
  for (const style of [{}, { semi: false, singleQuote: true, useTabs: true }])
    expect(await format('placeholders.d.ts', text, style)).toBe(text)
})

test.for(['0.$<a>', '1.0$<a>rem', '$<a>.50', '$<a>.$<b>0', 'U+00$<a>'])(
  'the number %s stays as it is',
  async (value) => {
    expect(await format('a.css', `a{b:${value}}`)).toBe(`a {\n  b: ${value};\n}\n`)
  },
)
