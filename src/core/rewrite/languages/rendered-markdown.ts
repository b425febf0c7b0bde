import { comment, language, type Language } from '../language.ts'
import { rangeOf } from '../../text/range.ts'
import { embed } from '../markup/embed.ts'
import { escaping } from '../markup/places.ts'
import { checking, encodable, type Place, unsafe } from '../place.ts'
import { markLines, readFrontMatter } from './text.ts'

/** The parts in which Markdown reads no entities. */
const NOT_PROSE = new RegExp(
  [
    /^[ \t>]*(?<fence>`{3,}(?!.*`)|~{3,})[^]*?(?:^[ \t>]*\k<fence>|$(?![^]))/,
    /(?<![\\`])(?<span>`+)(?!`)(?:(?!\n\s*\n)[^])*?(?<!`)\k<span>(?!`)/,
    /<(?<element>script|style)\b[^]*?<\/\k<element>>/,
    /<!--[^]*?-->/,
    /(?<autolink><(?:[a-zA-Z][\w+.-]+:|[\w.+-]*@|(?=x))[^\s<>]*>)/,
    // After a list item, a note or a tag, indented text goes on with that.
    /^(?= {4}|\t)(?<=^(?![-*+]\s|\d+[.)]\s|[<\s]|\[\^).+(?:\r?\n){2,9})(?<indented>(?:(?: {4}|\t).*(?:\r?\n|$(?![^]))+)+)/,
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
  after: (before) => (BARE_URL.test(before) ? IN_BARE_URL : PROSE),
}

/** The same goes for a URL that the author has begun. */
const BARE_URL = /(?:^|[\s*_~]|(?<!\])\()(?<!\]:\s)(?:https?:\/\/|www\.)\S*$/i
const IN_BARE_URL: Place = {
  write: (value) =>
    /[\s\\`*[\]<>"|\p{Cc}]|&#?\w+;|[_~'()]$/u.test(value)
      ? unsafe('it would end this link', AS_LINK)
      : encodable(value),
}

const AS_LINK = 'Write the link as [text](address).'

/** Between angle brackets an address is read as it is written. Anything else would be a tag. */
const AUTOLINK: Place = {
  write: (value) =>
    /[\s<>\p{Cc}]/u.test(value) ? unsafe('it would end this link', AS_LINK) : encodable(value),
  after: (before) =>
    before.endsWith('<')
      ? checking(
          AUTOLINK,
          (value) => /^[a-z][a-z\d+.-]+:|^[\w.+-]+@/i.test(value) || unsafe('it is no address', AS_LINK),
        )
      : AUTOLINK,
}

function code(closing: RegExp): Place {
  const cure = 'Move the placeholder out of the code.'
  return {
    write: (value) =>
      closing.test(value) ? unsafe('it would end the code that it stands in', cure) : encodable(value),
  }
}

const PLACES = { fence: code(/```|~~~/), span: code(/[`\r\n]/), indented: code(/[\r\n]/), autolink: AUTOLINK }

/** For a host that makes a page of the file. There a value is text, and never formats anything or opens a tag. */
export const renderedMarkdown: Language = async (input) => {
  const { marks, end } = await readFrontMatter(input)
  const parts = [marks]
  let done = end
  const pattern = new RegExp(NOT_PROSE)
  pattern.lastIndex = end
  for (const match of input.masked((placeholder) => !/[`\r\n]|-->/.test(placeholder)).matchAll(pattern)) {
    const range = rangeOf(match)
    const { element, autolink } = match.groups!
    if (autolink && !input.holds(range)) continue
    const place = Object.entries(PLACES).find(([group]) => match.groups![group])?.[1]
    parts.push(markLines(input, { start: done, end: range.start }, PROSE))
    if (place) parts.push(markLines(input, range, place))
    else parts.push(element ? await embed(input, range, language('html')) : [comment(range)])
    done = range.end
  }
  return [...parts, markLines(input, { start: done, end: input.text.length }, PROSE)].flat()
}
