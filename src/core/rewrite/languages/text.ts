import type { InputText } from '../input-text.ts'
import { comment, type Language, type Mark, slot } from '../language.ts'
import { type Range, rangeOf } from '../../text/range.ts'
import { embed } from '../markup/embed.ts'
import { OPT_OUT_COMMENT } from '../opt-outs.ts'
import { encodable, except, type Place, UNESCAPED } from '../place.ts'
import { DOUBLE_QUOTED } from '../script/places.ts'

export const plainText: Language = (input) => [
  ...Array.from(input.text.matchAll(OPT_OUT_COMMENT), (match) => comment(rangeOf(match))),
  ...markLines(input, { start: 0, end: input.text.length }),
]

/** Each line is a slot of its own, so that a default that is left open does not run on to a far `>`. */
export function markLines(input: InputText, range: Range, place: Place = UNESCAPED): Mark[] {
  const marks: Mark[] = []
  for (const { index, 0: text } of input.slice(range).matchAll(/[^\r\n]+/g)) {
    const line = { start: range.start + index, end: range.start + index + text.length }
    if (input.holds(line)) marks.push(slot(line, place))
  }
  return marks
}

/** Code spans and fences are matched too, so that a `<!--` inside them opens no comment. */
const COMMENT_OR_CODE = /^ {0,3}(```|~~~)[^]*?(?:^ {0,3}\1|$(?![^]))|`[^`\r\n]+`|<!--[^]*?(?:-->|$(?![^]))/gm

/** Prose takes a value as it is, so that a value can be Markdown. */
export const markdown: Language = async (input) => {
  const { marks, end: start } = await readFrontMatter(input)
  const pattern = new RegExp(COMMENT_OR_CODE)
  pattern.lastIndex = start
  const comments = Array.from(input.text.matchAll(pattern))
    .filter((match) => match[0].startsWith('<!--') && match[0].endsWith('-->'))
    .map((match) => comment(rangeOf(match)))
  const prose = [{ end: start }, ...comments].flatMap(({ end }, index) =>
    markLines(input, { start: end, end: comments[index]?.start ?? input.text.length }),
  )
  return [...marks, ...comments, ...prose]
}

const FRONT_MATTER = /^(\s*(---|\+\+\+)[ \t]*\r?\n)((?:[^]*?\n)??)\2[ \t]*(?:\r?\n|$)/
/** Two rules with prose between them are no front matter. */
const HAS_KEY = /^[^\s#].*?(?::(?:\s|$)|=)/m

/** The marks of a file's front matter, and the offset at which the rest starts. */
export async function readFrontMatter(input: InputText): Promise<{ marks: Mark[]; end: number }> {
  const [whole, opening = '', fence, data = ''] = FRONT_MATTER.exec(input.text) ?? []
  if (!whole || !HAS_KEY.test(data)) return { marks: [], end: 0 }
  const range = { start: opening.length, end: opening.length + data.length }
  const inner: Language =
    fence === '---' ? async (part) => (await import('./yaml.ts')).frontMatter(part) : toml
  return { marks: await embed(input, range, inner), end: whole.length }
}

const TOML_TOKEN = /#.*|"""(?:[^\\]|\\[^])*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[^#"'\n]+/g
const TOML_STRING: Place = { ...DOUBLE_QUOTED, write: (value) => DOUBLE_QUOTED.write(encodable(value)) }

function tomlText(refused: RegExp): Place {
  return except(UNESCAPED, refused, 'TOML has no escapes here', 'Put the placeholder in double quotes.')
}

export const toml: Language = (input) => {
  const masked = input.masked((placeholder) => !/["'\r\n]/.test(placeholder))
  return Array.from(masked.matchAll(TOML_TOKEN), (match) => {
    const [first] = match[0]
    if (first === '#') return comment(rangeOf(match))
    const place = first === '"' ? TOML_STRING : tomlText(first === "'" ? /['\p{Cc}]/u : /[\r\n]/)
    return slot(rangeOf(match), place)
  })
}
