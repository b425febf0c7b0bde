import { transformSync } from 'esbuild'
import { parseFragment } from 'parse5'
import { describe, expect, test } from 'vitest'
import { output } from '../unit/rewrite/setup.ts'
import { expectAnyValueToReadBack, load } from './support.ts'

const runtime = load('astro/compiler-runtime')
const container = await load('astro/container').experimental_AstroContainer.create()

/** Shows its `a` in hexadecimal digits, which no HTML parser changes. */
const Show = runtime.createComponent(
  (_result, props) => runtime.render`<data value="${Buffer.from(props.a).toString('hex')}"></data>`,
)

function describeNode(node): string[] {
  if (node.nodeName === '#text') return [node.value]
  if (node.nodeName === 'data') return [Buffer.from(node.attrs[0].value, 'hex').toString()]
  const attributes = (node.attrs ?? []).flatMap(({ name, value }) => [name, value])
  return [node.nodeName, ...attributes, ...(node.childNodes ?? []).flatMap(describeNode), '/']
}

function rendererFor(compiler: string, compact: unknown) {
  return async (source: string): Promise<string[]> => {
    const { code, diagnostics } = await load(compiler).transform(source, { compact, resolvePath: String })
    expect(diagnostics.filter(({ severity }) => severity === 'error' || severity === 1)).toEqual([])
    const module = { exports: {} as any }
    const script = transformSync(code, { loader: 'ts', format: 'cjs' }).code
    // oxlint-disable-next-line typescript/no-implied-eval -- running the output is the test
    new Function('module', 'require', 'Show', script)(module, () => runtime, Show)
    return describeNode(parseFragment(await container.renderToString(module.exports.default)))
  }
}

const TEMPLATES = [
  '§',
  '<p>§</p>',
  '<p>a § b {1}§{2} &§; </p>',
  '<p>\n  §\n</p>',
  '<pre>§</pre><textarea>x§</textarea><title>§</title>',
  '<p title="§" lang=\'a&amp;§\' dir=§ id="&§;"></p>',
  '<Show a="§" /><Show a=\'x§\' /><Show a=§ />',
  '<Show a={\'§\'} /><Show a=`${1}§` /><Show {...{ a: "§" }} />',
  "---\nconst a: string = '§' // don't\nconst b = `\n---\n§`\n---\n<Show a={a} /><Show a={b} />",
  "{[1].map((n) => <p title=\"§\">don't // {n} §<br><Show a={'§'} /></p>)}<b>§</b>",
  "{1 < 2 && <><i>'§</i>{true ? <b>§</b> : 'a'}</>}{/* $<gone> */}<Show a={`§`} />",
  '<div is:raw>{\'§\'} <b title="§">x§</b>{§}</div><p>§</p>',
  '<math><mi>{§}</mi></math>',
  '<my-element title="§">§</my-element>',
]

const render = rendererFor('@astrojs/compiler-rs', 'jsx')

test('set:html holds markup, in which a value is text', () =>
  expectAnyValueToReadBack('astro', '<p set:html="<b>§</b>" />', render))

describe.for([
  { name: 'Astro 7', render },
  { name: 'the compiler of Astro 6', render: rendererFor('@astrojs/compiler', true) },
])('$name renders any value exactly', ({ render }) => {
  test.for(TEMPLATES)('%j', (template) => expectAnyValueToReadBack('astro', template, render))

  test('in an inline script', () =>
    expectAnyValueToReadBack('astro', '<script is:inline>a = "§"</script>', async (source) => {
      const [, , script] = await render(source)
      // oxlint-disable-next-line typescript/no-implied-eval
      return [new Function('a', `${script}; return a`)()]
    }))
})

describe("Astro's Markdown", async () => {
  const processor = await load('@astrojs/markdown-satteri').createSatteriMarkdownProcessor({
    smartypants: false,
    syntaxHighlight: false,
  })
  async function rendered(template: string, v: string): Promise<string[] | string> {
    const source = await output(
      'renderedMarkdown',
      template.replace('§', () => '$<v>'),
      { v },
    )
    return source.startsWith('!')
      ? source
      : describeNode(parseFragment((await processor.render(source)).code))
  }

  test.for([
    ['<https://a.test/§>', "a_(b)*'c&d", "https://a.test/a_(b)*'c&d"],
    ['<§>', 'https://a.test/_a_', 'https://a.test/_a_'],
    ['<§/b>', 'https://a.test/~a', 'https://a.test/~a/b'],
    ['See https://a.test/§ now', '~a/_b(c)d', 'https://a.test/~a/_b(c)d'],
    ['[a](https://a.test/§)', 'b(c', 'https://a.test/b(c'],
    ['a\n\n    §', '<b> *c*', '<b> *c*\n'],
    ['- a\n\n    §', '<b> *c*', '<b> *c*'],
  ])('%j shows the value', async ([template, value, shown]) => {
    expect(await rendered(template!, value!)).toContain(shown)
  })

  test.for([
    ['<https://a.test/§>', 'a b'],
    ['<§>', 'script'],
    ['https://a.test/§', '<b>'],
  ])('%j refuses what would end the link', async ([template, value]) => {
    expect(await rendered(template!, value!)).toBe('!unsafe-value')
  })
})
