import { decodeHTML, decodeHTMLAttribute } from 'entities/decode'
import {
  bundled,
  comment,
  faultMark,
  language,
  type Language,
  type Mark,
  slot,
  withPlaces,
  type Wrapper,
} from '../language.ts'
import { OPT_OUT } from '../opt-outs.ts'
import { except, nested, type Place } from '../place.ts'
import type { InputText } from '../input-text.ts'
import { codeOfAttribute, STYLE } from './attribute-code.ts'
import { embed, languageInside, withEntities } from './embed.ts'
import { attributeIn, CDATA, escaping, NAME, RAW_TEXT, TEXT } from './places.ts'
import { type Element, maskMarkup, type Token, tokenize } from './tokens.ts'

/** How one kind of markup differs from HTML. */
export interface Dialect {
  /** Adapts the place of a text or an attribute. */
  place?: (place: Place, token: Token) => Place
  /** The language of an attribute that holds code. */
  attribute?: (name: string, token: Token) => Language | undefined
  /** Whether a bundler compiles this `<script>` with the file. */
  isBundled?: (script: Element) => boolean
  /** A bundler may write the CSS of a `<style>` anew, without its entities and escapes. */
  rewritesStyles?: boolean
  /** Writes an attribute's value anew, with its quotes, once a value has landed in it. */
  wrapAttribute?: (token: Token) => Wrapper
}

const URL_ATTRIBUTES = /^(href|src|action|formaction|xlink:href)$/
const RAW_ELEMENTS = /^(script|style|xmp|iframe|noembed|noframes|plaintext)$/
const INSTRUCTION = escaping(/[&<>"'\r\n\t]/g)
/** A browser decodes `%` in a `javascript:` URL before it runs the rest. */
const SCRIPT_URL: Place = {
  write: (code) => code.replaceAll('%', '%25'),
  read: (authored) =>
    authored.replace(/(?:%[\da-f]{2})+/gi, (bytes) => new URLSearchParams(`a=${bytes}`).get('a')!),
  clashes: [[/%[\da-f]?$/i, /^[\da-f]/i]],
}

/** A large drawing has millions of tokens, so only those are kept that can give a mark or tell what the file is. */
export function tokensOfInterest(input: InputText, rules: 'html' | 'xml'): Token[] {
  return tokenize(maskMarkup(input), rules, (token) => {
    if (input.holds(token)) return true
    if (token.kind === 'comment') return input.slice(token).includes(OPT_OUT)
    return /^(script|style|svg|html)$/.test(token.element?.name ?? '')
  })
}

export async function markTokens(input: InputText, tokens: Token[], dialect: Dialect = {}): Promise<Mark[]> {
  const marks: Mark[][] = []
  for (const token of tokens) {
    const { kind } = token
    if (kind === 'comment') marks.push([comment(token)])
    else if (kind === 'text' || kind === 'cdata') marks.push(await markText(input, token, dialect))
    else if (!input.holds(token)) continue
    else if (kind === 'attribute') marks.push(await markAttribute(input, token, dialect))
    else marks.push([slot(token, kind === 'name' ? NAME : adapted(INSTRUCTION, token, dialect))])
  }
  return marks.flat()
}

function adapted(place: Place, token: Token, dialect: Dialect): Place {
  return dialect.place?.(place, token) ?? place
}

function markText(input: InputText, token: Token, dialect: Dialect): Mark[] | Promise<Mark[]> {
  const { kind, element, isXml, start, end } = token
  const isRaw = !isXml && RAW_ELEMENTS.test(element?.name ?? '')
  const place = isRaw ? RAW_TEXT : adapted(kind === 'cdata' ? CDATA : TEXT, token, dialect)
  let inner = element && languageInside(element)
  if (inner && isRaw && dialect.isBundled?.(element!)) return embed(input, token, bundled(inner), place)
  if (inner && isXml && element!.name === 'style' && dialect.rewritesStyles) inner = withoutMarkup(inner)
  if (inner && (isRaw || kind === 'cdata')) return embed(input, token, inner, place)
  if (inner) return embed(input, token, withEntities(inner), { read: decodeHTML, ...place })
  if (!input.holds(token)) return []
  const dropsFirstLineBreak = !isXml && /^(pre|textarea|listing)$/.test(element?.name ?? '')
  if (!dropsFirstLineBreak || input.text[start - 1] !== '>' || /[\r\n]/.test(input.text[start]!))
    return [slot(token, place)]
  return [slot(token, place), { kind: 'wrapper', start, end, wrap: keepFirstLineBreak }]
}

/** Within `<svg>`, a browser reads a `<style>` as markup. */
function withoutMarkup(style: Language): Language {
  const markup = { test: (value: string) => /<(?![\s\d=])/.test(value) || decodeHTML(value) !== value }
  const reason = 'a browser would read its < or & as markup'
  return async (input) =>
    withPlaces(await style(input), (place) =>
      except(place, markup, reason, 'Move the <style> out of the <svg>.'),
    )
}

/** A line break of our own is dropped in place of the value's. A marker's value may turn out to start with one. */
function keepFirstLineBreak(text: string, hasMarker: boolean): string {
  return hasMarker ? `\n${text}` : text.replace(/^(\n|&#10;)/, '$&$&')
}

async function markAttribute(input: InputText, token: Token, dialect: Dialect): Promise<Mark[]> {
  const marks = await markValue(input, token, dialect)
  const wrapper = dialect.wrapAttribute?.(token) ?? (token.quote ? undefined : inQuotes(token))
  const inside = marks.flatMap((mark) => {
    if (mark.kind !== 'wrapper') return mark
    // Quotes that an inner page needs could end this attribute.
    if (!mark.isOptional) return faultMark(mark, 'unsafe-value', 'put this inner attribute in quotes')
    return wrapper ? [] : withoutQuote(mark, token.quote!)
  })
  return wrapper ? [...inside, wrapper] : inside
}

function markValue(input: InputText, token: Token, dialect: Dialect): Mark[] | Promise<Mark[]> {
  const { attribute: name = '', quote } = token
  const place = adapted({ ...attributeIn(quote), read: decodeHTMLAttribute }, token, dialect)
  const inner = dialect.attribute?.(name, token) ?? codeOfAttribute(input, token)
  if (inner) {
    const outer =
      name === 'srcdoc' ? nestingPage(place) : STYLE.test(name) ? nestingStyle(place, quote) : place
    return embed(input, token, withEntities(inner), outer)
  }
  // As a script, `javascript:` is a label.
  if (URL_ATTRIBUTES.test(name) && /^\s*javascript:/i.test(input.slice(token)))
    return embed(input, token, withEntities(language('js')), nested(SCRIPT_URL, place))
  return [slot(token, place)]
}

function inQuotes({ start, end }: Token): Wrapper {
  return { kind: 'wrapper', start, end, wrap: (text) => `"${text.replaceAll('"', '&quot;')}"` }
}

/** The wrapper, as far as what it writes does not end the attribute. */
function withoutQuote(wrapper: Wrapper, quote: string): Wrapper {
  function wrap(text: string, hasMarker: boolean): string {
    const wrapped = requote(wrapper.wrap(text, hasMarker), quote)
    return wrapped.includes(quote) ? text : wrapped
  }
  return { ...wrapper, wrap }
}

/** In `srcdoc`, an entity of the inner page starts with `&amp;`. */
function nestingPage(place: Place): Place {
  return { ...place, clashes: [...(place.clashes ?? []), [/&amp;#?\w*$/, /^[\w#;]/]] }
}

/** Tools that rewrite the URLs in a style decode its entities for good, so CSS's own means are used first. */
function nestingStyle(place: Place, quote = '"'): Place {
  return { ...place, write: (css) => place.write(requote(css, quote).replace(/&(?=#?\w+;)/g, '\\26 ')) }
}

/** Gives the strings of some CSS the other kind of quotes, where that changes nothing. */
function requote(css: string, quote: string): string {
  const other = quote === '"' ? "'" : '"'
  return css.includes(other) || css.includes('\\') ? css : css.replaceAll(quote, other)
}
