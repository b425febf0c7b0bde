import { comment, language, type Language } from '../language.ts'
import { rangeOf } from '../../text/range.ts'
import { embed } from '../markup/embed.ts'
import { escaping } from '../markup/places.ts'
import { except, type Place, UNESCAPED } from '../place.ts'
import { markLines, readFrontMatter } from './text.ts'

/** The parts in which Markdown reads no entities. */
const NOT_PROSE = new RegExp(
  [
    /^[ \t>]*(?<fence>`{3,}(?!.*`)|~{3,})[^]*?(?:^[ \t>]*\k<fence>|$(?![^]))/,
    /(?<![\\`])(?<span>`+)(?!`)(?:(?!\n\s*\n)[^])*?(?<!`)\k<span>(?!`)/,
    /<(?<element>script|style)\b[^]*?<\/\k<element>>/,
    /<!--[^]*?-->/,
    // A placeholder is masked, and so starts with an x.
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
const link = (place: Place, refused: RegExp, reason = 'it would end this link'): Place =>
  except(place, refused, reason, 'Write the link as [text](address).')
const IN_BARE_URL = link(UNESCAPED, /[\s\\`*[\]<>"|\p{Cc}]|&#?\w+;|[_~'()]$/u)

/** Between angle brackets an address is read as it is written. Anything else would be a tag. */
const IN_AUTOLINK = link(UNESCAPED, /[\s<>\p{Cc}]/u)
const WHOLE_AUTOLINK = link(IN_AUTOLINK, /^(?![a-z][a-z\d+.-]+:|[\w.+-]+@)/i, 'it is no address')

const code = (closing: RegExp): Place =>
  except(
    UNESCAPED,
    closing,
    'it would end the code that it stands in',
    'Move the placeholder out of the code.',
  )

/** By their groups in `NOT_PROSE`. */
const PLACES: Record<string, Place> = {
  fence: code(/```|~~~/),
  span: code(/[`\r\n]/),
  indented: code(/[\r\n]/),
  autolink: { ...IN_AUTOLINK, after: (before) => (before.endsWith('<') ? WHOLE_AUTOLINK : IN_AUTOLINK) },
}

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
