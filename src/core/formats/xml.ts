import type { Range } from '../text/range.ts'
import { Budget } from './budget.ts'
import { decodeSource, loadEncoding } from './decode.ts'
import { type Entry, type Format, sourceFault, SourceText } from './format.ts'
import { type Attribute, scanXml } from './xml-tokens.ts'

const DECLARED_ENCODING = /^<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"']*)["']/
const DECLARATION_LENGTH = 256

const ROOT = 'Java\'s XML properties are one <properties> element that holds <entry key="name">value</entry>.'
const TAG_IN_VALUE =
  'a tag stands inside a value. Close the element before it, or write < as &lt; (a placeholder as $&lt;key>).'

export async function decode(bytes: Uint8Array, encoding: string | undefined, file: string): Promise<string> {
  const declared = DECLARED_ENCODING.exec(decodeSource(bytes.subarray(0, DECLARATION_LENGTH)))?.[1]
  // UTF-16 has a byte order mark. Without one, the file was saved again, whatever it declares.
  const label = encoding ?? (/^utf-?16/i.test(declared ?? '') ? undefined : declared)
  await loadEncoding(label, file).catch(() => {
    const reason = 'the declared encoding is unknown. Save the file as UTF-8, and declare that.'
    throw sourceFault('invalid-source', { file, line: 1 }, reason)
  })
  return decodeSource(bytes, label)
}

/** Reads what `java.util.Properties.loadFromXML` reads. The DOCTYPE is optional, and is never fetched. */
export const read: Format = (written, { file }) => {
  const source = new SourceText(written, file)
  const budget = new Budget(file)
  const entries: Entry[] = []
  const open: { name: string; tag: Range; key?: Attribute; text: string }[] = []
  let hasRoot = false

  function fail(reason: string, offset: number): never {
    throw source.fault(reason, offset)
  }

  scanXml(source.text, {
    fail,
    open(name, attributes, tag) {
      const offset = tag.start
      if (open.length > 1) fail(TAG_IN_VALUE, offset)
      const expected =
        open.length === 0 ? name === 'properties' && !hasRoot : name === 'entry' || name === 'comment'
      if (!expected) fail(`this element does not belong here. ${ROOT}`, offset)
      const key = attributes.get('key')
      if (name === 'entry' && (key === undefined || attributes.size > 1)) {
        fail('an entry has a key and no other attribute. Write <entry key="name">value</entry>.', offset)
      }
      hasRoot = true
      open.push({ name, tag, key: name === 'entry' ? key : undefined, text: '' })
    },
    text(text, offset) {
      const leaf = open[1]
      if (leaf) leaf.text += text
      else if (text.trim()) fail(`text stands outside an entry. ${ROOT}`, offset + text.search(/\S/))
    },
    close(name, offset) {
      const element = open.pop()
      if (element?.name !== name) fail('this closing tag matches no open element. Check its name.', offset)
      const { key, text, tag } = element
      if (!key) return
      const ranges = { key: source.range(key.start, key.end), value: source.range(tag.end, offset) }
      entries.push(budget.admit({ key: key.value, value: text, line: source.lineAt(tag.start), ranges }))
    },
  })

  const unclosed = open.at(-1)
  if (unclosed) fail(`<${unclosed.name}> is never closed. Add </${unclosed.name}>.`, unclosed.tag.start)
  if (!hasRoot) fail(`the file holds no element. ${ROOT}`, 0)
  return entries
}
