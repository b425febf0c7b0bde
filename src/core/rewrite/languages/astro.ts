import { languageOfElement } from '../file-types.ts'
import type { InputText } from '../input-text.ts'
import { bundled, language, type Language } from '../language.ts'
import { STYLE } from '../markup/attribute-code.ts'
import { contentOf, readDefault } from '../markup/component.ts'
import { embed } from '../markup/embed.ts'
import {
  JSX_ATTRIBUTE,
  JsxReader,
  type RawPart,
  respellAttribute,
  type JsxTag,
  withLookups,
} from '../markup/jsx.ts'
import { type Dialect, markTokens, tokensOfInterest } from '../markup/markup.ts'
import { frontMatterOf } from '../markup/parts.ts'
import { escaping, RAW_TEXT } from '../markup/places.ts'
import type { Token } from '../markup/tokens.ts'
import { except, type Place } from '../place.ts'
import { DeferredStyles, finishComponent } from '../script/component-lookups.ts'

/** Braces would open an expression, three dashes the front matter, and `/*` a comment. The compiler trims white space. */
const TEXT = escaping(/[&<>{}]|[^\S ]|^ | $| (?= )|-(?=--)|\*/g, /[\0\x85]/)
/** Astro would write a carriage return into the page as it is, where it reads as a line feed. */
const ELEMENT_ATTRIBUTE = except(
  JSX_ATTRIBUTE,
  /\r/,
  'Astro would lose its carriage return',
  'Give the value line feeds only.',
)

const TEMPLATE_TEXT: Place = {
  ...TEXT,
  read: (authored) => readDefault(authored, 'text'),
  lookup: (call) => `{${call('html-text')}}`,
}

const CURE = `Keep the value in a constant of the front matter, and use it in an expression, or pass it to a <style> or an inline <script> with define:vars.`

/** A component gets the text of an attribute as it is written. */
const hasEntities = ({ element }: Token): boolean => /^[a-z][a-z\d]*$/.test(element!.name)

function dialectOf(input: InputText, styles: DeferredStyles): Dialect {
  return {
    place(_, token) {
      if (token.kind !== 'attribute') return input.isBundled ? TEMPLATE_TEXT : TEXT
      const isElement = /^[a-z][^.]*$/.test(token.element!.name)
      const plain = isElement ? ELEMENT_ATTRIBUTE : JSX_ATTRIBUTE
      if (!input.needsLookup(token)) return plain
      const place = withLookups(plain, hasEntities(token), isElement ? 'html-text' : undefined)
      if (STYLE.test(token.attribute!)) styles.add(token, place)
      return place
    },
    attribute: (name) => (name === 'set:html' ? language('html') : undefined),
    wrapAttribute: (token) => respellAttribute(token, hasEntities(token)),
  }
}

export const astro: Language = async (input) => {
  const reader = new JsxReader(input, rawContentOf)
  const frontMatter = frontMatterOf(input.text)
  if (frontMatter) reader.rawParts.push([frontMatter, bundled(language('ts'))])
  reader.readMarkup(frontMatter ? frontMatter.end + 3 : 0)

  const styles = new DeferredStyles()
  const marks = [reader.marks, await markTokens(input, reader.tokens, dialectOf(input, styles))]
  for (const part of reader.rawParts) marks.push(await embed(input, ...part))
  return finishComponent(marks.flat(), input, styles, CURE)
}

function rawContentOf({ element, end: start }: JsxTag, text: string): RawPart | undefined {
  const { name, attributes } = element
  if (name === 'script' || name === 'style') {
    // Astro compiles a script without attributes, as TypeScript.
    const isCompiled = name === 'script' && attributes.size === 0
    const inner = isCompiled ? bundled(language('ts')) : language(languageOfElement(name, attributes))
    return [contentOf(text, start, element), inner, RAW_TEXT]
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
