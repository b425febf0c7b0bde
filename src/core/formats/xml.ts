import { Lines } from '../text/lines.ts'
import { Budget } from './budget.ts'
import { decodeSource, isKnownEncoding, type DecodeOptions } from './decode.ts'
import { type Entry, type Format, sourceFault, withLineFeeds } from './format.ts'
import { scanXml } from './xml-tokens.ts'

const DECLARED_ENCODING = /^<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"']*)["']/
const DECLARATION_LENGTH = 256

const ROOT = 'Java\'s XML properties are one <properties> element that holds <entry key="name">value</entry>.'
const TAG_IN_VALUE =
  'a tag stands inside a value. Close the element before it, or write < as &lt; (a placeholder as $&lt;key>).'

export function decode(bytes: Uint8Array, options: DecodeOptions): string {
  return decodeSource(bytes, {
    ...options,
    encoding: options.encoding ?? declaredEncoding(bytes, options.file),
  })
}

function declaredEncoding(bytes: Uint8Array, file: string): string | undefined {
  const label = DECLARED_ENCODING.exec(String.fromCharCode(...bytes.subarray(0, DECLARATION_LENGTH)))?.[1]
  // A declaration that reads as ASCII is not in UTF-16, whatever it says: the file was saved again.
  if (label === undefined || /^utf-?16/i.test(label)) return undefined
  if (isKnownEncoding(label)) return label
  const reason = 'the declared encoding is unknown. Save the file as UTF-8, and declare that.'
  throw sourceFault('invalid-source', { file, line: 1 }, reason)
}

/** Reads what `java.util.Properties.loadFromXML` reads. The DOCTYPE is optional, and is never fetched. */
export const read: Format = (source, { file }) => {
  const xml = withLineFeeds(source)
  const lines = new Lines(xml)
  const budget = new Budget(file)
  const entries: Entry[] = []
  const open: { name: string; offset: number; key?: string; text: string }[] = []
  let hasRoot = false

  function fail(reason: string, offset: number): never {
    throw sourceFault('invalid-source', { file, line: lines.lineAt(offset) }, reason)
  }

  scanXml(xml, {
    fail,
    open(name, attributes, offset) {
      if (open.length > 1) fail(TAG_IN_VALUE, offset)
      const expected =
        open.length === 0 ? name === 'properties' && !hasRoot : name === 'entry' || name === 'comment'
      if (!expected) fail(`this element does not belong here. ${ROOT}`, offset)
      const key = attributes.get('key')
      if (name === 'entry' && (key === undefined || attributes.size > 1)) {
        fail('an entry has a key and no other attribute. Write <entry key="name">value</entry>.', offset)
      }
      hasRoot = true
      open.push({ name, offset, key: name === 'entry' ? key : undefined, text: '' })
    },
    text(text, offset) {
      const leaf = open[1]
      if (leaf) leaf.text += text
      else if (text.trim()) fail(`text stands outside an entry. ${ROOT}`, offset + text.search(/\S/))
    },
    close(name, offset) {
      const element = open.pop()
      if (element?.name !== name) fail('this closing tag matches no open element. Check its name.', offset)
      if (element.key === undefined) return
      entries.push(
        budget.admit({ key: element.key, value: element.text, line: lines.lineAt(element.offset) }),
      )
    },
  })

  const unclosed = open.at(-1)
  if (unclosed) fail(`<${unclosed.name}> is never closed. Add </${unclosed.name}>.`, unclosed.offset)
  if (!hasRoot) fail(`the file holds no element. ${ROOT}`, 0)
  return entries
}
