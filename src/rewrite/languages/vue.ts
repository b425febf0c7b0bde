import type { Language, Range } from '../language.ts'
import { ATTRIBUTES, COMMENT, contentOf, elementOf, type Block, markComponent } from '../markup/component.ts'
import { embed, languageInside, whole, withEntities } from '../markup/embed.ts'
import type { Dialect } from '../markup/markup.ts'
import { escaping, RAW_TEXT } from '../markup/places.ts'
import { type Element, maskMarkup } from '../markup/tokens.ts'
import { forbidden, type Place, unsafe } from '../place.ts'
import { readFragment } from '../script/fragment.ts'
import { quoted } from '../script/places.ts'
import { language, languageOf } from '../file-types.ts'

const expression = withEntities(({ text }) => readFragment(text).marks)
/** A brace would open an interpolation, or close one. */
const TEXT = escaping(/[&<>{}\r]/g)

/** What the compiler condenses in text, even where entities spell it. */
const LOOSE_SPACE = /^ | $| {2}|[\t\n\f\r]/
const VOID_ELEMENT = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/

const INTERPOLATED: Place = {
  ...TEXT,
  write: (value) => (LOOSE_SPACE.test(value) ? `{{ ${TEXT.write(quoted(value))} }}` : TEXT.write(value)),
  // After the author's own brace, an interpolation must still open with its two.
  protect: (character) => (character === '{' ? '<!---->{' : TEXT.protect!(character)),
}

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

function dialectWith(uncompiled: Regions, preformatted: Regions): Dialect {
  return {
    attribute: (name) => (/^(v-|[:@#.])/.test(name) ? ({ text }) => readFragment(text).marks : undefined),
    place(place, { kind, element, start }) {
      if (kind !== 'text') return place
      // The server renderer drops an interpolation that follows text in a textarea.
      if (element?.name === 'textarea') return plainText(/^\r?\n/)
      if (!uncompiled.has(start)) return INTERPOLATED
      return plainText(preformatted.has(start) ? /^\n|\r/ : LOOSE_SPACE)
    },
  }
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
        marks: await embed(input, { start: start + 2, end: end - 2 }, expression, TEXT),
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
      blocks.push({ ...content, marks: await embed(input, content, inner, RAW_TEXT) })
      notable.lastIndex = content.end
    } else if (name === 'template') {
      openTemplates = Math.max(0, openTemplates + (closing ? -1 : 1))
    }
  }
  return markComponent(input, masked, blocks, dialectWith(uncompiled, preformatted))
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
