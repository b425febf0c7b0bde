import type { Language } from '../language.ts'
import { ATTRIBUTES, COMMENT, contentOf, elementOf, type Island, markComponent } from '../markup/component.ts'
import { embed, languageInside, whole, withEntities } from '../markup/embed.ts'
import type { Dialect } from '../markup/markup.ts'
import { escaping, RAW_TEXT } from '../markup/places.ts'
import { type Element, maskMarkup } from '../markup/tokens.ts'
import { forbidden } from '../place.ts'
import { readFragment } from '../script/fragment.ts'
import { quoted } from '../script/places.ts'
import { EXTENSIONS, language } from './index.ts'

const expression = withEntities(({ text }) => readFragment(text).marks)
/** A brace would open an interpolation, or close one. */
const TEXT = escaping(/[&<>{}\r]/g)

const DIALECT: Dialect = {
  attribute: (name) => (/^(v-|[:@#.])/.test(name) ? ({ text }) => readFragment(text).marks : undefined),
  place(place, { kind }) {
    if (kind !== 'text') return place
    // The compiler condenses white space in text, even where entities spell it.
    const write = (value: string): string =>
      /^ | $| {2}|[\t\n\f\r]/.test(value) ? `{{ ${TEXT.write(quoted(value))} }}` : TEXT.write(value)
    return { ...TEXT, write }
  },
}

export const vue: Language = async (source) => {
  const masked = maskMarkup(source)
  const islands: Island[] = []
  const notable = new RegExp(
    `${COMMENT}|<(/?)([a-z][\\w-]*)(?=[\\s/>])${ATTRIBUTES}>|\\{\\{[^]*?(?:\\}\\}|$)`,
    'gi',
  )
  let openTemplates = 0

  for (let match = notable.exec(masked); match; match = notable.exec(masked)) {
    const { 0: token, 1: closing, 2: name, index: start } = match
    const end = start + token.length
    if (token.startsWith('{{')) {
      islands.push({
        start,
        end,
        marks: await embed(source, { start: start + 2, end: end - 2 }, expression, TEXT),
      })
    }
    if (!name || token.endsWith('/>')) continue
    const inner = openTemplates === 0 && !closing ? languageOfBlock(elementOf(token)) : undefined
    if (inner) {
      const content = contentOf(masked, end, elementOf(token))
      islands.push({ ...content, marks: await embed(source, content, inner, RAW_TEXT) })
      notable.lastIndex = content.end
    } else if (name === 'template') {
      openTemplates = Math.max(0, openTemplates + (closing ? -1 : 1))
    }
  }
  return markComponent(source, masked, islands, DIALECT)
}

/** The language of a top-level block. The template has none of its own. */
function languageOfBlock(block: Element): Language | undefined {
  const lang = block.attributes.get('lang')
  if (block.name !== 'template') {
    return (
      languageInside(block) ??
      language(EXTENSIONS.get(lang ?? '') ?? (block.name === 'i18n' ? 'json' : 'text'))
    )
  }
  if (!lang || lang === 'html') return undefined
  return whole(forbidden(`${lang} templates are not supported\nMove the placeholder to the script.`))
}
