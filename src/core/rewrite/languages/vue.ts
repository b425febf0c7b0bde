import { decodeHTML } from 'entities/decode'
import type { InputText } from '../input-text.ts'
import { bundled, language, type Language, type Mark, type Wrapper } from '../language.ts'
import type { Range } from '../../text/range.ts'
import { HANDLER } from '../markup/attribute-code.ts'
import {
  ATTRIBUTES,
  COMMENT,
  contentOf,
  elementOf,
  type Block,
  markComponent,
  readDefault,
  styleAttribute,
} from '../markup/component.ts'
import { embed, languageInside, whole, withEntities } from '../markup/embed.ts'
import type { Dialect } from '../markup/markup.ts'
import { escaping, RAW_TEXT, VOID_ELEMENT } from '../markup/places.ts'
import { type Element, maskMarkup, type Token } from '../markup/tokens.ts'
import { except, forbidden, nested, type Place, UNESCAPED } from '../place.ts'
import { DeferredStyles, finishComponent } from '../script/component-lookups.ts'
import { refusing } from '../script/expression.ts'
import { readFragment } from '../script/fragment.ts'
import { quoted, TEMPLATE } from '../script/places.ts'
import { languageOf } from '../file-types.ts'

const expression = bundled((input) => readFragment(input).marks)
/** A brace would open an interpolation, or close one. */
const TEXT: Place = { ...escaping(/[&<>{}\r]/g), read: decodeHTML }

/** What the compiler condenses in text, even where entities spell it. */
const LOOSE_SPACE = /^ | $| {2}|[\t\n\f\r]/

const INTERPOLATED: Place = {
  ...TEXT,
  write: (value) => (LOOSE_SPACE.test(value) ? `{{ ${TEXT.write(quoted(value))} }}` : TEXT.write(value)),
  // After the author's own brace, an interpolation must still open with its two.
  protect: (character) => (character === '{' ? '<!---->{' : TEXT.protect!(character)),
  read: (authored) => readDefault(authored, 'text'),
  lookup: (call) => `{{ ${TEXT.write(call())} }}`,
}

/** With its braces escaped, no text can open an expression together with a dollar sign before it. */
const writeTemplate = (text: string): string => TEMPLATE.write(text).replaceAll('{', '\\x7b')

/** The text of a static attribute that becomes a template literal in `v-bind`. */
const BOUND: Place = {
  write: writeTemplate,
  respell: writeTemplate,
  read: (text) => text,
  lookup: (call) => `\${${call()}}`,
}

const DIRECTIVE = /^(v-|[:@#.])/
const ASSET = {
  message: 'Vue imports this path at build time',
  hint: 'Move the files to the public folder, and start the path with a slash.',
}
const CURE = `Keep the value in a constant of the script, and bind it: {{ value }}, :title="value", or v-bind(value) in a <style>.`

/** A place in which no interpolation can stand in for white space. */
function keepingSpace(place: Place, lost: RegExp): Place {
  return except(
    place,
    lost,
    'Vue would change its white space',
    'Bind it instead, as in {{ value }} or :value.',
  )
}

/** On a server Vue writes a carriage return into the page as it is, where it reads as a line feed. */
function withoutReturns(place: Place): Place {
  return except(place, /\r/, 'Vue would lose its carriage return', 'Give the value line feeds only.')
}

/** The outermost elements of some kind, found as the tags go by. */
class Regions {
  readonly #ranges: Range[] = []
  #name = ''
  #depth = 0

  get isOpen(): boolean {
    return this.#depth > 0
  }

  /** `opens` says whether the tag is of that kind. */
  pass(tag: TagRange, opens: boolean): void {
    const isEmpty = tag.isSelfClosing || VOID_ELEMENT.test(tag.name)
    if (this.isOpen) {
      if (tag.name === this.#name && !isEmpty) this.#depth += tag.isClosing ? -1 : 1
      if (!this.isOpen) this.#ranges.at(-1)!.end = tag.start
    } else if (opens && !tag.isClosing) {
      this.#name = tag.name
      this.#depth = isEmpty ? 0 : 1
      this.#ranges.push({ start: tag.start, end: isEmpty ? tag.end : Infinity })
    }
  }

  has(offset: number): boolean {
    return this.#ranges.some(({ start, end }) => start <= offset && offset < end)
  }
}

interface TagRange extends Range {
  name: string
  isClosing: boolean
  isSelfClosing: boolean
}

/** How a template differs from HTML. It notes the attributes that must be bound to take a lookup. */
class TemplateDialect implements Dialect {
  /** Elements with `v-pre`, in which Vue reads neither directives nor interpolations. */
  readonly uncompiled = new Regions()
  readonly preformatted = new Regions()
  readonly bindings: Wrapper[] = []
  readonly styles = new DeferredStyles()
  readonly #input: InputText

  constructor(input: InputText) {
    this.#input = input
  }

  attribute(name: string, { start }: Token): Language | undefined {
    if (name === 'style') return styleAttribute
    if (!DIRECTIVE.test(name)) return undefined
    return this.uncompiled.has(start) ? whole(UNESCAPED) : expression
  }

  place(plain: Place, token: Token): Place {
    const { kind, element, start } = token
    if (kind === 'attribute') return this.#attributePlace(plain, token)
    if (kind !== 'text') return plain
    // The server renderer drops an interpolation that follows text in a textarea.
    if (element?.name === 'textarea') return keepingSpace(TEXT, /^\r?\n/)
    if (!this.uncompiled.has(start)) return INTERPOLATED
    return keepingSpace(TEXT, this.preformatted.has(start) ? /^\n|\r/ : LOOSE_SPACE)
  }

  #attributePlace(plain: Place, token: Token): Place {
    const input = this.#input
    const isCompiled = !this.uncompiled.has(token.start)
    if (!isCompiled || !input.needsLookup(token) || !canBind(token, input))
      return isCompiled && token.element?.isCustom ? plain : withoutReturns(plain)
    if (isAssetPath(token, input)) return refusing(plain, ASSET)
    const place = nested(BOUND, { write: plain.write, read: plain.read })
    this.bindings.push(binding(token, input))
    if (token.attribute === 'style') this.styles.add(token, place)
    return place
  }
}

/** Not where the value is a script or a page, nor on a block, nor where `v-bind` would read a dot as a modifier. */
function canBind(token: Token, input: InputText): boolean {
  const { attribute: name = '', element } = token
  const text = input.slice(token)
  // The author's CSS is not written anew, so it must read the same in a template literal.
  if (name === 'style') return !/[`\\]|\$\{/.test(text)
  const holdsCode = name === 'srcdoc' || HANDLER.test(name) || /^\s*javascript:/i.test(text)
  return (
    !holdsCode &&
    !DIRECTIVE.test(name) &&
    !name.includes('.') &&
    !/^(script|style|template)$/.test(element!.name)
  )
}

function isAssetPath(token: Token, input: InputText): boolean {
  const isAsset =
    /^(img|image|use|source|video)$/.test(token.element!.name) &&
    /^(src|srcset|poster|(xlink:)?href)$/.test(token.attribute!)
  return isAsset && /^[.~@]/.test(input.slice(token))
}

/** Turns `name="text"` into ``v-bind:name="`text`"``. The long form can stand beside the author's `:class`. */
function binding({ attribute = '', quote = '', start, end }: Token, { text }: InputText): Wrapper {
  let nameEnd = text.lastIndexOf('=', start - 1)
  while (/\s/.test(text[nameEnd - 1]!)) nameEnd--
  const nameStart = nameEnd - attribute.length
  function wrap(whole: string): string {
    const value = whole.slice(start - nameStart, whole.length - quote.length)
    return `v-bind:${text.slice(nameStart, nameEnd)}=${quote || '"'}\`${value}\`${quote || '"'}`
  }
  return { kind: 'wrapper', start: nameStart, end: end + quote.length, wrap }
}

export const vue: Language = (input) => markFile(input, 0)

/** The file behind `<template src>`, which is all template. */
export const vueTemplate: Language = (input) => markFile(input, 1)

async function markFile(input: InputText, openTemplates: number): Promise<Mark[]> {
  const masked = maskMarkup(input)
  const template = new TemplateDialect(input)
  const marks = await markComponent(
    input,
    masked,
    await findBlocks(input, masked, template, openTemplates),
    template,
  )
  // A binding brings its own quotes, and takes the place of all other changes to its attribute.
  const { bindings } = template
  const isBound = ({ start }: Range): boolean =>
    bindings.some((bound) => bound.start <= start && start < bound.end)
  const kept = marks.filter((mark) => mark.kind !== 'wrapper' || !isBound(mark))
  return finishComponent([...kept, ...bindings], input, template.styles, CURE)
}

/** The interpolations, and the top-level blocks other than the template. */
async function findBlocks(
  input: InputText,
  masked: string,
  { uncompiled, preformatted }: TemplateDialect,
  openTemplates: number,
): Promise<Block[]> {
  const blocks: Block[] = []
  const notable = new RegExp(`${COMMENT}|<(/?)([a-z][\\w.:-]*)(?=[\\s/>])${ATTRIBUTES}>|\\{\\{`, 'gi')

  let closer = 0
  for (let match = notable.exec(masked); match; match = notable.exec(masked)) {
    const { 0: token, 1: closing, 2: name, index: start } = match
    const end = start + token.length
    if (token === '{{' && !uncompiled.isOpen) {
      if (closer >= 0 && closer < end) closer = masked.indexOf('}}', end)
      if (closer < 0 || runsIntoMarkup(masked.slice(end, Math.min(closer, end + 500)))) continue
      const marks = await embed(input, { start: end, end: closer }, withEntities(expression), TEXT)
      blocks.push({ start, end: (notable.lastIndex = closer + 2), marks })
    }
    if (!name) continue

    const tag = { name, start, end, isClosing: Boolean(closing), isSelfClosing: token.endsWith('/>') }
    uncompiled.pass(tag, !closing && token.includes('v-pre') && elementOf(token).attributes.has('v-pre'))
    preformatted.pass(tag, name === 'pre')
    if (tag.isSelfClosing) continue
    const inner = openTemplates === 0 && !closing ? languageOfBlock(elementOf(token)) : undefined
    if (inner) {
      const content = contentOf(masked, end, elementOf(token))
      const marks = await embed(input, content, name === 'script' ? bundled(inner) : inner, RAW_TEXT)
      blocks.push({ ...content, marks })
      notable.lastIndex = content.end
    } else if (name === 'template') {
      openTemplates = Math.max(0, openTemplates + (closing ? -1 : 1))
    }
  }
  return blocks
}

/** A half-typed interpolation would swallow all up to the end of the next. */
function runsIntoMarkup(code: string): boolean {
  return /<\/[a-z][\w.:-]*>/i.test(code.replace(/(["'`/])(?<!<\/)(?:\\.|(?!\1)[^\\])*\1?/g, ''))
}

/** The language of a top-level block. The template has none of its own. */
function languageOfBlock(block: Element): Language | undefined {
  const lang = block.attributes.get('lang')
  if (block.name !== 'template') {
    return (
      languageInside(block) ?? language(languageOf(`.${lang}`) ?? (block.name === 'i18n' ? 'json' : 'text'))
    )
  }
  if (!lang || lang === 'html') return undefined
  return whole(forbidden(`${lang} templates are not supported`, 'Move the placeholder to the script.'))
}
