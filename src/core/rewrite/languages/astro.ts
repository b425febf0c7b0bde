import { languageOfElement } from '../file-types.ts'
import { language, type Language } from '../language.ts'
import type { Range } from '../../text/range.ts'
import { contentOf } from '../markup/component.ts'
import { embed } from '../markup/embed.ts'
import { JSX_ATTRIBUTE, JsxReader, type RawPart, respellAttribute, type JsxTag } from '../markup/jsx.ts'
import { type Dialect, markTokens, tokensOfInterest } from '../markup/markup.ts'
import { escaping, RAW_TEXT } from '../markup/places.ts'
import { except } from '../place.ts'
import { scanScript } from '../script/scan.ts'

/** Braces would open an expression, three dashes the front matter, and `/*` a comment. The compiler trims white space. */
const TEXT = escaping(/[&<>{}]|[^\S ]|^ | $| (?= )|-(?=--)|\*/g, /[\0\x85]/)
/** Astro would write a carriage return into the page as it is, where it reads as a line feed. */
const ELEMENT_ATTRIBUTE = except(
  JSX_ATTRIBUTE,
  /\r/,
  'Astro would lose its carriage return',
  'Give the value line feeds only.',
)

const DIALECT: Dialect = {
  place(_, { kind, element }) {
    if (kind !== 'attribute') return TEXT
    return /^[a-z][^.]*$/.test(element!.name) ? ELEMENT_ATTRIBUTE : JSX_ATTRIBUTE
  },
  attribute: (name) => (name === 'set:html' ? language('html') : undefined),
  // A component gets the text of an attribute as it is written.
  wrapAttribute: (token) => respellAttribute(token, /^[a-z][a-z\d]*$/.test(token.element!.name)),
}

export const astro: Language = async (input) => {
  const reader = new JsxReader(input, rawContentOf)
  const frontMatter = frontMatterOf(input.text)
  if (frontMatter) reader.rawParts.push([frontMatter, language('ts')])
  reader.readMarkup(frontMatter ? frontMatter.end + 3 : 0)

  const marks = [reader.marks, await markTokens(input, reader.tokens, DIALECT)]
  for (const part of reader.rawParts) marks.push(await embed(input, ...part))
  return marks.flat()
}

/** The script between the dashes. Dashes in its strings and comments do not end it. */
function frontMatterOf(text: string): Range | undefined {
  const start = /^\s*(?:<!--(?:(?!-->)[^])*-->\s*)*---/.exec(text)?.[0].length
  if (start === undefined) return undefined
  const ends = Array.from(text.slice(start).matchAll(/(?<![^\s;])---(?!-)/g), ({ index }) => start + index)
  const { marks } = scanScript(text, start, ends.at(-1) ?? start)
  const isQuoted = (offset: number): boolean =>
    marks.some((mark) => mark.start <= offset && offset < mark.end)
  const end = ends.find((offset) => !isQuoted(offset)) ?? ends[0]
  return end === undefined ? undefined : { start, end }
}

function rawContentOf({ element, end: start }: JsxTag, text: string): RawPart | undefined {
  const { name, attributes } = element
  if (name === 'script' || name === 'style') {
    // Astro compiles a script without attributes, as TypeScript.
    const inner = name === 'script' && attributes.size === 0 ? 'ts' : languageOfElement(name, attributes)
    return [contentOf(text, start, element), language(inner), RAW_TEXT]
  }
  if (!attributes.has('is:raw') && name !== 'math') return undefined
  return [contentOf(text, start, element), rawMarkup]
}

/** It goes into the page as it stands, but for its white space. */
const rawMarkup: Language = (input) => {
  return markTokens(input, tokensOfInterest(input, 'html'), {
    place: (place, { kind }) => (kind === 'text' ? TEXT : place),
  })
}
