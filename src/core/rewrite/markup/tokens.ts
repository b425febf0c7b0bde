import { QuoteType, Tokenizer } from 'htmlparser2'
import type { Range } from '../../text/range.ts'
import type { InputText } from '../input-text.ts'

export interface Element {
  name: string
  attributes: Map<string, string>
  /** Its name has a capital or a dash, as that of a component has. */
  isCustom?: boolean
}

export interface Token extends Range {
  kind: 'text' | 'cdata' | 'comment' | 'instruction' | 'name' | 'attribute'
  /** The attribute's element, or the one that was opened just before the text. */
  element?: Element
  /** Whether it stands in XML, or in SVG or MathML within a page. */
  isXml: boolean
  attribute?: string
  quote?: string
}

const QUOTES = new Map([
  [QuoteType.Single, "'"],
  [QuoteType.Double, '"'],
])

/** A default may hold markup. One with a quote or a closing tag of the file around it was probably left open. */
export function maskMarkup(input: InputText): string {
  return input.masked((placeholder) => {
    if (/["']|-->|\]\]>|\?>/.test(placeholder)) return false
    const closed = Array.from(placeholder.matchAll(/<\/([\w:-]+)/g), (match) => match[1]!)
    return closed.every((name) => placeholder.includes(`<${name}`, 2))
  })
}

/** The rules of a `component` are HTML's, except that any tag may close itself. */
export function tokenize(
  text: string,
  rules: 'html' | 'component' | 'xml',
  keeps: (token: Token) => boolean = () => true,
): Token[] {
  const xmlMode = rules === 'xml'
  const tokens: Token[] = []
  /** The open elements that switch between HTML and XML rules. */
  const switches: string[] = []
  let element: Element | undefined
  let attribute = ''
  let value: Range | undefined

  const isXml = (): boolean => xmlMode || ['svg', 'math'].includes(switches.at(-1) ?? '')
  const nameAt = (start: number, end: number): string => text.slice(start, end).toLowerCase()

  function add(kind: Token['kind'], start: number, end: number, more?: Partial<Token>): void {
    // The tokenizer reports this for a tag that the end of the file cuts off.
    if (start < 0) return
    const last = tokens.at(-1)
    if (kind === 'text' && last?.kind === 'text' && last.end === start) {
      last.end = end
      return
    }
    if (last && !keeps(last)) tokens.pop()
    tokens.push({ kind, start, end, element, isXml: isXml(), ...more })
  }

  function opened(): void {
    if (/^(svg|math|foreignobject)$/.test(element!.name)) switches.push(element!.name)
  }

  const tokenizer = new Tokenizer(
    { xmlMode, decodeEntities: false, recognizeSelfClosing: rules === 'component' },
    {
      ontext: (start, end) => add('text', start, end),
      oncdata: (start, end, closing) => add(isXml() ? 'cdata' : 'comment', start, end - closing),
      oncomment(start, end) {
        add('comment', start, end)
        // A parser drops a line break only right after the tag.
        if (element?.name === 'pre') element = undefined
      },
      ondeclaration: (start, end) => add('name', start, end),
      onprocessinginstruction: (start, end) => add(xmlMode ? 'instruction' : 'comment', start, end),
      onopentagname(start, end) {
        element = {
          name: nameAt(start, end),
          attributes: new Map(),
          isCustom: /[A-Z-]/.test(text.slice(start, end)),
        }
        add('name', start, end)
      },
      onattribname(start, end) {
        attribute = nameAt(start, end)
        add('name', start, end)
      },
      onattribdata(start, end) {
        value = { start: value?.start ?? start, end }
      },
      onattribend(quote) {
        element?.attributes.set(attribute, value ? text.slice(value.start, value.end) : '')
        if (value) add('attribute', value.start, value.end, { attribute, quote: QUOTES.get(quote) })
        value = undefined
      },
      onopentagend: opened,
      onselfclosingtag() {
        if (isXml() || rules === 'component') element = undefined
      },
      onclosetag(start, end) {
        element = undefined
        if (nameAt(start, end) === switches.at(-1)) switches.pop()
        add('name', start, end)
      },
      isInForeignContext: isXml,
      onattribentity() {},
      ontextentity() {},
      onend() {
        // A half-typed file may end within an attribute.
        if (value)
          add('attribute', value.start, value.end, {
            attribute,
            quote: /["']/.exec(text[value.start - 1]!)?.[0],
          })
      },
    },
  )
  tokenizer.write(text)
  tokenizer.end()
  return tokens
}
