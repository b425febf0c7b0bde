import { comment, language, type Language, type Mark, slot } from '../language.ts'
import { type Range, rangeOf } from '../../text/range.ts'
import { embed } from '../markup/embed.ts'
import { escaping } from '../markup/places.ts'
import { encodable, type Place, unsafe } from '../place.ts'
import { readFrontMatter } from './text.ts'

/** The parts in which Markdown reads no entities. */
const NOT_PROSE = new RegExp(
  [
    /^[ \t>]*(?<fence>`{3,}(?!.*`)|~{3,})[^]*?(?:^[ \t>]*\k<fence>|$(?![^]))/,
    /(?<![\\`])(?<span>`+)(?!`)(?:(?!\n\s*\n)[^])*?(?<!`)\k<span>(?!`)/,
    /<(?<element>script|style)\b[^]*?<\/\k<element>>/,
    /<!--[^]*?-->/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gm',
)

/** Only what Markdown or HTML would read as its own, so that a usual URL stays a link. */
const MARKS =
  /[\\`*[\]()<>"'|~\r\n]|&(?=#?\w+;)|(?<![\p{L}\d])_|_(?![\p{L}\d])|^[#+=-](?=[#+=\s-]|$)|(?<=^\d+)\.(?=\s)|^[ \t]|[ \t]$/gu
const ENTITIES = escaping(MARKS)

/** Entities hold in prose, in the address of a link, and in HTML's text and attributes. */
const PROSE: Place = {
  ...ENTITIES,
  write(value) {
    const text = ENTITIES.write(value)
    // GitHub's Markdown would make a link of a bare URL as it is written, entities and all.
    return text === value ? text : text.replace(/:(?=\/\/)|(?<=www)\./g, ENTITIES.protect!)
  },
}

function code(closing: RegExp): Place {
  const cure = 'Move the placeholder out of the code.'
  return {
    write: (value) =>
      closing.test(value) ? unsafe('it would end the code that it stands in', cure) : encodable(value),
  }
}

const [IN_BLOCK, IN_SPAN] = [code(/```|~~~/), code(/[`\r\n]/)]

/** For a host that makes a page of the file. There a value is text, and never formats anything or opens a tag. */
export const renderedMarkdown: Language = async (input) => {
  const { marks, end } = await readFrontMatter(input)
  // Each line is a slot of its own, so that a default that is left open does not run on to a far `>`.
  const lines = (range: Range, place: Place): Mark[] =>
    Array.from(input.slice(range).matchAll(/[^\r\n]+/g), ({ index, 0: line }) =>
      slot({ start: range.start + index, end: range.start + index + line.length }, place),
    )

  const parts = [marks]
  let done = end
  const pattern = new RegExp(NOT_PROSE)
  pattern.lastIndex = end
  for (const match of input.text.matchAll(pattern)) {
    const range = rangeOf(match)
    const { fence, span, element } = match.groups!
    parts.push(lines({ start: done, end: range.start }, PROSE))
    if (fence || span) parts.push(lines(range, fence ? IN_BLOCK : IN_SPAN))
    else parts.push(element ? await embed(input, range, language('html')) : [comment(range)])
    done = range.end
  }
  return [...parts, lines({ start: done, end: input.text.length }, PROSE)].flat()
}
