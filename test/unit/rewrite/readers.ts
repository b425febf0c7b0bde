import { isTokenString, isTokenURL, tokenize } from '@csstools/css-tokenizer'
import { transformSync } from 'esbuild'
// @ts-expect-error -- less ships no types
import less from 'less'
import { type DefaultTreeAdapterTypes as Tree, parse } from 'parse5'
import { compileString } from 'sass'

// Readers that share no code with the rewriter. Each gives the one value that a test has put in its input.

export function evaluate(code: string): unknown {
  // oxlint-disable-next-line typescript/no-implied-eval -- running the output is the test
  return new Function(
    `let x; const h = (_, props) => props.a, tag = (texts) => texts[0];\n${code}\nreturn x`,
  )()
}

export function compiled(code: string): unknown {
  return evaluate(transformSync(code, { loader: 'tsx', jsxFactory: 'h' }).code)
}

/** The first string or URL. Any further one means that a value broke out. */
export function css(text: string): string {
  const tokens = tokenize(
    { css: text },
    {
      onParseError: (error) => {
        throw error
      },
    },
  )
  return tokens
    .flatMap((token) => (isTokenString(token) || isTokenURL(token) ? token[4].value : []))
    .join('<another token>')
}

export function sass(text: string): string {
  return css(compileString(text, { charset: false }).css)
}

export async function lessCss(text: string): Promise<string> {
  return css((await less.render(text)).css)
}

function target(node: Tree.ParentNode): Tree.Element | undefined {
  if ('attrs' in node && node.attrs.some(({ name }) => name === 'id')) return node
  return node.childNodes.map((child) => 'childNodes' in child && target(child)).find(Boolean) || undefined
}

/** The text of the element that has an `id`. */
export function content(html: string): string {
  return target(parse(html))!
    .childNodes.map((child) => ('value' in child ? child.value : `<${child.nodeName}>`))
    .join('')
}

/** The attribute after the `id`. */
export function attribute(html: string): string {
  return target(parse(html))!
    .attrs.slice(1)
    .map(({ value }) => value)
    .join('<another attribute>')
}
