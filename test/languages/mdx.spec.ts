import { describe, test } from 'vitest'
import YAML from 'yaml'
import { expectAnyValueToReadBack, load } from './support.ts'

const jsx = (type, props) => (typeof type === 'function' ? type(props) : { type, props })
const runtime = { jsx, jsxs: jsx, Fragment: 'fragment' }

/** The links that GitHub's Markdown makes of bare URLs count as their text. Ours have titles. */
function flatten(node): unknown[] {
  if (Array.isArray(node)) return node.flatMap(flatten)
  if (typeof node !== 'object') return node === undefined ? [] : [String(node)]
  const { children, ...props } = node.props
  if (node.type === 'a' && !('title' in props)) return flatten(children)
  return [[node.type, ...Object.entries(props).flat()], ...flatten(children), ['/']]
}

function describeTree(tree): string[] {
  const texts = ['']
  for (const part of flatten(tree)) {
    if (Array.isArray(part)) texts.push(...part.map(String), '')
    else texts.push(texts.pop()! + String(part))
  }
  return texts
}

const asBytes = (url: string): string =>
  Buffer.from(url)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, code) => String.fromCharCode(parseInt(code, 16)))

const COMPILERS = {
  'MDX 3': (source) =>
    load('@mdx-js/mdx').evaluate(source, {
      ...runtime,
      remarkPlugins: [load('remark-gfm').default, load('remark-frontmatter').default],
    }),
  "Astro 7's Sätteri": (source) =>
    load('satteri').evaluate(source, {
      ...runtime,
      features: { gfm: true, frontmatter: true, math: true, smartPunctuation: true },
    }),
}

const TEMPLATES = [
  '§ a',
  'a § b §§ &§;',
  'a\n§ b\n\n§. c',
  '# §\n\n## a § #',
  '- § a\n  1. § b\n\n> § c',
  '**§** _a §_ [§](/a "b") `$<gone>` ``a ` $<gone>`` §',
  '```js\n{ $<gone>\n```\n\n- ~~~\n  $<gone> <\n  ~~~\n\n> ```\n> $<gone>\n\na §',
  '| a | b |\n| - | - |\n| a § | <b title="§">x{"§"}</b> |',
  'See https://a.test/§ and www.§ now',
  '![§](/a.png "§")',
  '<p title="§" lang=\'&amp;§\' dir={"§"} {...{ id: `§` }}>a §</p>',
  '<div>\n  a §\n\n  # §\n</div>',
  "a {'§'} {/* $<gone> */} {[1].map((n) => <b title=\"§\">don't {n} §</b>)}",
  'export const a = \'§\'\nexport function B() {\n  const b = `§`\n\n  return <i title="§">{b}</i>\n}\n\nx {a} <B />\nexport const c = 1 + §',
]

describe.for(Object.entries(COMPILERS))('%s renders any value exactly', ([, compile]) => {
  const render = async (source: string) => describeTree((await compile(source)).default({}))

  test.for(TEMPLATES)('%j', (template) => expectAnyValueToReadBack('mdx', template, render))

  // Markdown itself percent-encodes an address.
  test.for(['[a](/§ "b")', '[a](</§> "§")', '[a]\n\n[a]: /§ "b"'])('%j', (template) =>
    expectAnyValueToReadBack('mdx', template, render, asBytes),
  )
})

test.for(['markdown', 'mdx'] as const)('the front matter of %s keeps a value as data', async (language) => {
  const { markdownToHtml } = load('satteri')
  await expectAnyValueToReadBack(language, '---\na: §\nb: ["§", x §]\n---\nc', async (source) => {
    const { frontmatter, html } = await markdownToHtml(source, { features: { frontmatter: true } })
    return [...Object.values<string>(YAML.parse(frontmatter.value, { schema: 'failsafe' })).flat(), html]
  })
  await expectAnyValueToReadBack(language, '+++\na = "§" # $<gone>\nb = """x§"""\n+++\nc', async (source) => {
    const { frontmatter, html } = await markdownToHtml(source, { features: { frontmatter: true } })
    return [...Object.values<string>(load('smol-toml').parse(frontmatter.value)), html]
  })
})
