import { QuoteType, Tokenizer } from 'htmlparser2'
import type { Range } from '../text/range.ts'

/** An attribute's value, and where that stands. */
export interface Attribute extends Range {
  value: string
}

/** Offsets are those of a token's first character. */
export interface XmlHandler {
  open: (name: string, attributes: ReadonlyMap<string, Attribute>, tag: Range) => void
  close: (name: string, offset: number) => void
  text: (text: string, offset: number) => void
  fail: (reason: string, offset: number) => never
}

const ENTITIES = new Map([
  ['&lt;', '<'],
  ['&gt;', '>'],
  ['&amp;', '&'],
  ['&quot;', '"'],
  ['&apos;', "'"],
])

const BROKEN_MARKUP = 'this markup is broken or left open. Close it, or write a literal < as &lt;.'
const BROKEN_ATTRIBUTE = 'an attribute is repeated or has no quoted value. Write <entry key="name">.'
const UNKNOWN_ENTITY =
  'this & starts no known entity. Write a literal & as &amp;, and other characters as they are or as &#233;.'
const DECLARATION = 'entity and other declarations are refused. Remove them, and write each value in place.'

/**
 * Passes on the tags and decoded text of an XML file. The tokenizer forgives anything,
 * so each token must start where the last one ended: what it skipped is then an error.
 */
export function scanXml(xml: string, handler: XmlHandler): void {
  let done = 0
  let tag = { name: '', attributes: new Map<string, Attribute>() }
  let attribute = { name: '', value: '', start: 0, end: 0 }

  function ensure(wellFormed: boolean, reason = BROKEN_MARKUP): void {
    if (!wellFormed) handler.fail(reason, done)
  }

  /** Moves past a token whose content runs from `start` to `end`. */
  function pass(opener: string, start: number, end: number, closer: string): void {
    ensure(start === done + opener.length && xml.startsWith(opener, done) && xml.startsWith(closer, end))
    done = end + closer.length
  }

  function decoded(text: string, offset: number): string {
    if (text.includes('<')) handler.fail(BROKEN_MARKUP, offset + text.indexOf('<'))
    return text.replace(
      /&#?\w*;?/g,
      (entity, at: number) => characterOf(entity) ?? handler.fail(UNKNOWN_ENTITY, offset + at),
    )
  }

  const tokenizer = new Tokenizer(
    { xmlMode: true, decodeEntities: false },
    {
      ontext(start, end) {
        pass('', start, end, '')
        handler.text(decoded(xml.slice(start, end), start), start)
      },
      oncdata(start, end, closerLength) {
        pass('<![CDATA[', start, end - closerLength, ']]>')
        handler.text(xml.slice(start, end - closerLength), start)
      },
      onopentagname(start, end) {
        ensure(start === done + '<'.length)
        tag = { name: xml.slice(start, end), attributes: new Map() }
      },
      onattribname(start, end) {
        attribute = { name: xml.slice(start, end), value: '', start: end, end }
      },
      onattribdata(start, end) {
        // XML reads a tab or a line end in an attribute as a space.
        const value = decoded(xml.slice(start, end).replace(/[\t\n]/g, ' '), start)
        attribute = { name: attribute.name, value, start, end }
      },
      onattribend(quote) {
        const quoted = quote === QuoteType.Double || quote === QuoteType.Single
        ensure(quoted && !tag.attributes.has(attribute.name), BROKEN_ATTRIBUTE)
        tag.attributes.set(attribute.name, attribute)
      },
      onopentagend(end) {
        handler.open(tag.name, tag.attributes, { start: done, end: end + 1 })
        done = end + 1
      },
      onselfclosingtag(end) {
        handler.open(tag.name, tag.attributes, { start: done, end: end + 1 })
        handler.close(tag.name, end + 1)
        done = end + 1
      },
      onclosetag(start, nameEnd) {
        const [offset, end] = [done, xml.indexOf('>', nameEnd)]
        ensure(end >= 0 && xml.slice(nameEnd, end).trim() === '')
        pass('</', start, end, '>')
        handler.close(xml.slice(start, nameEnd), offset)
      },
      ondeclaration(start, end) {
        const declaration = xml.slice(start, end)
        ensure(/^[A-Z]/.test(declaration))
        ensure(declaration.startsWith('DOCTYPE') && !declaration.includes('['), DECLARATION)
        ensure(!declaration.includes('<'))
        pass('<!', start, end, '>')
      },
      oncomment: (start, end) => pass('<!--', start, end - '--'.length, '-->'),
      onprocessinginstruction: (start, end) => pass('<?', start, end, '?>'),
      onend: () => ensure(done === xml.length),
      // Never called: the tokenizer would let an unknown entity pass as text, so `decoded` reads them.
      onattribentity() {},
      ontextentity() {},
    },
  )
  tokenizer.write(xml)
  tokenizer.end()
}

function characterOf(entity: string): string | undefined {
  const digits = /^&#(\d+|x[\dA-Fa-f]+);$/.exec(entity)?.[1]
  if (digits === undefined) return ENTITIES.get(entity)
  // Surrogates pass, because Java writes a character beyond U+FFFF as two references.
  const code = Number(`0${digits}`)
  return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : undefined
}
