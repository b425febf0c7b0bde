import { decodeEntities, readDefault } from '../entities.ts'
import type { InputText } from '../input-text.ts'
import { bundled, type Language, type Range, type Wrapper } from '../language.ts'
import { ATTRIBUTES, COMMENT, contentOf, elementOf, type Block, markComponent } from '../markup/component.ts'
import { embed, languageInside, whole, withEntities } from '../markup/embed.ts'
import type { Dialect } from '../markup/markup.ts'
import { attributeIn, escaping, RAW_TEXT } from '../markup/places.ts'
import { type Element, maskMarkup, type Token } from '../markup/tokens.ts'
import { forbidden, nested, type Place, unsafe } from '../place.ts'
import { refusing, refusingTheRest } from '../script/expression.ts'
import { readFragment } from '../script/fragment.ts'
import { quoted, stringIn } from '../script/places.ts'
import { language, languageOf } from '../file-types.ts'

const expression = bundled((input) => readFragment(input).marks)
/** A brace would open an interpolation, or close one. */
const TEXT: Place = { ...escaping(/[&<>{}\r]/g), read: (authored) => decodeEntities(authored, 'text') }

/** What the compiler condenses in text, even where entities spell it. */
const LOOSE_SPACE = /^ | $| {2}|[\t\n\f\r]/
const VOID_ELEMENT = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/

const INTERPOLATED: Place = {
  ...TEXT,
  write: (value) => (LOOSE_SPACE.test(value) ? `{{ ${TEXT.write(quoted(value))} }}` : TEXT.write(value)),
  // After the author's own brace, an interpolation must still open with its two.
  protect: (character) => (character === '{' ? '<!---->{' : TEXT.protect!(character)),
  read: (authored) => readDefault(authored, 'text'),
  lookup: (call) => `{{ ${TEXT.write(call())} }}`,
}

const ATTRIBUTE: Place = { ...attributeIn('"'), read: (authored) => decodeEntities(authored, 'attribute') }
const { write: writeString } = stringIn("'")

/** A static attribute that becomes a string in `v-bind`. */
const BOUND = nested(
  { write: writeString, respell: writeString, read: (text) => text, lookup: (call) => `' + ${call()} + '` },
  { write: ATTRIBUTE.write, read: ATTRIBUTE.read },
)

const DIRECTIVE = /^(v-|[:@#.])/
const CURE = `Keep the value in a constant of the script, and bind it: {{ value }}, :title="value", :style="{ color: value }", or v-bind(value) in a <style>.`

/** Text in which no interpolation can stand in for white space. */
function plainText(lost: RegExp): Place {
  const reason = 'Vue would change its white space\nBind it instead, as in {{ value }} or :value.'
  return { ...TEXT, write: (value) => (lost.test(value) ? unsafe(reason) : TEXT.write(value)) }
}

/** The contents of the outermost elements of some kind, found as the tags go by. */
class Regions {
  readonly #ranges: Range[] = []
  #name = ''
  #depth = 0

  get isOpen(): boolean {
    return this.#depth > 0
  }

  pass(name: string, isClosing: boolean, at: number, opens: boolean): void {
    if (this.isOpen) {
      if (name === this.#name) this.#depth += isClosing ? -1 : 1
      if (!this.isOpen) this.#ranges.at(-1)!.end = at
    } else if (opens && !isClosing && !VOID_ELEMENT.test(name)) {
      ;[this.#name, this.#depth] = [name, 1]
      this.#ranges.push({ start: at, end: Infinity })
    }
  }

  has(offset: number): boolean {
    return this.#ranges.some(({ start, end }) => start <= offset && offset < end)
  }
}

/** Notes in `bindings`, by the offset of its value, each attribute that must be bound to take a lookup. */
function dialectWith(
  input: InputText,
  uncompiled: Regions,
  preformatted: Regions,
  bindings: Map<number, Wrapper>,
): Dialect {
  function attributePlace(place: Place, token: Token): Place {
    if (DIRECTIVE.test(token.attribute!)) return { ...place, read: ATTRIBUTE.read }
    if (!input.needsLookup(token) || uncompiled.has(token.start) || !canBind(token, input)) return place
    if (isAssetPath(token, input)) return refusing(place, ASSET)
    bindings.set(token.start, binding(token, input))
    return BOUND
  }
  return {
    attribute: (name) => (DIRECTIVE.test(name) ? expression : undefined),
    place(place, token) {
      const { kind, element, start } = token
      if (kind === 'attribute') return attributePlace(place, token)
      if (kind !== 'text') return place
      // The server renderer drops an interpolation that follows text in a textarea.
      if (element?.name === 'textarea') return plainText(/^\r?\n/)
      if (uncompiled.has(start)) return plainText(preformatted.has(start) ? /^\n|\r/ : LOOSE_SPACE)
      return INTERPOLATED
    },
  }
}

/** Not where the value is code, nor on a block, nor where `v-bind` would read a dot as a modifier. */
function canBind(token: Token, input: InputText): boolean {
  const holdsCode =
    /^(style|srcdoc|on(?!(ce|e|ly|line)$)[a-z]+)$/.test(token.attribute!) ||
    /^\s*javascript:/i.test(input.slice(token))
  return (
    !holdsCode && !/^(script|style|template)$/.test(token.element!.name) && !token.attribute!.includes('.')
  )
}

const ASSET = `Vue imports this path at build time\nMove the files to the public folder, and start the path with a slash.`

function isAssetPath(token: Token, input: InputText): boolean {
  const isAsset =
    /^(img|image|use|source|video)$/.test(token.element!.name) &&
    /^(src|srcset|poster|(xlink:)?href)$/.test(token.attribute!)
  return isAsset && /^[.~@]/.test(input.slice(token))
}

/** Turns `name="text"` into `v-bind:name="'text'"`. The long form can stand beside the author's `:class`. */
function binding({ attribute = '', quote = '', start, end }: Token, { text }: InputText): Wrapper {
  let nameEnd = text.lastIndexOf('=', start - 1)
  while (/\s/.test(text[nameEnd - 1]!)) nameEnd--
  const nameStart = nameEnd - attribute.length
  const wrap = (whole: string): string =>
    `v-bind:${text.slice(nameStart, nameEnd)}="'${whole.slice(start - nameStart, whole.length - quote.length)}'"`
  return { kind: 'wrapper', start: nameStart, end: end + quote.length, wrap }
}

export const vue: Language = async (input) => {
  const masked = maskMarkup(input)
  const blocks: Block[] = []
  const notable = new RegExp(
    `${COMMENT}|<(/?)([a-z][\\w-]*)(?=[\\s/>])${ATTRIBUTES}>|\\{\\{[^]*?(?:\\}\\}|$)`,
    'gi',
  )
  const [uncompiled, preformatted] = [new Regions(), new Regions()]
  let openTemplates = 0

  for (let match = notable.exec(masked); match; match = notable.exec(masked)) {
    const { 0: token, 1: closing, 2: name, index: start } = match
    const end = start + token.length
    if (token.startsWith('{{') && uncompiled.isOpen) {
      notable.lastIndex = start + 2
    } else if (token.startsWith('{{')) {
      blocks.push({
        start,
        end,
        marks: await embed(input, { start: start + 2, end: end - 2 }, withEntities(expression), TEXT),
      })
    }
    if (!name || token.endsWith('/>')) continue
    uncompiled.pass(
      name,
      Boolean(closing),
      start,
      !closing && token.includes('v-pre') && elementOf(token).attributes.has('v-pre'),
    )
    preformatted.pass(name, Boolean(closing), start, name === 'pre')
    const inner = openTemplates === 0 && !closing ? languageOfBlock(elementOf(token)) : undefined
    if (inner) {
      const content = contentOf(masked, end, elementOf(token))
      blocks.push({
        ...content,
        marks: await embed(input, content, name === 'script' ? bundled(inner) : inner, RAW_TEXT),
      })
      notable.lastIndex = content.end
    } else if (name === 'template') {
      openTemplates = Math.max(0, openTemplates + (closing ? -1 : 1))
    }
  }
  const bindings = new Map<number, Wrapper>()
  const marks = await markComponent(
    input,
    masked,
    blocks,
    dialectWith(input, uncompiled, preformatted, bindings),
  )
  // A binding brings its own quotes.
  const kept = marks.filter((mark) => mark.kind !== 'wrapper' || !bindings.has(mark.start))
  return refusingTheRest([...kept, ...bindings.values()], input, CURE)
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
  return whole(forbidden(`${lang} templates are not supported\nMove the placeholder to the script.`))
}
