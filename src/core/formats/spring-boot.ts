import { legacyConditions } from './activation.ts'
import { decodeSource, loadEncoding, withGarbledValues } from './decode.ts'
import { type Entry, type ReadContext, sourceFault } from './format.ts'
import * as properties from './properties.ts'

/** The extensions that Spring Boot looks for. Among the files of one folder, a later one wins. */
export const EXTENSIONS = ['yaml', 'yml', 'xml', 'properties'] as const

export type Extension = (typeof EXTENSIONS)[number]

/** YAML reserves a leading `@`. This noncharacter stands in for it during the parse. */
const HIDDEN_AT = '\uFDD0'

/** The documents of one file, active or not. */
export async function readDocuments(
  bytes: Uint8Array,
  extension: Extension,
  context: ReadContext,
  encoding?: string,
): Promise<Entry[][]> {
  await loadEncoding(encoding, context.file)
  const [text, documents] = await parse(bytes, extension, context, encoding)
  const [legacy] = documents.flatMap(legacyConditions)
  if (legacy) {
    const reason = 'Spring Boot no longer reads spring.profiles. Write spring.config.activate.on-profile.'
    throw sourceFault('invalid-source', { file: context.file, line: legacy.line }, reason, legacy.ranges?.key)
  }
  return documents.map((entries) => withWholeLists(withGarbledValues(entries, text, context.file)))
}

async function parse(
  bytes: Uint8Array,
  extension: Extension,
  context: ReadContext,
  encoding?: string,
): Promise<[text: string, documents: Entry[][]]> {
  if (extension === 'properties') {
    const text = properties.decode(bytes, encoding)
    return [text, properties.documentsOf(text, context, true)]
  }
  if (extension === 'xml') {
    const xml = await import('./xml.ts')
    const text = await xml.decode(bytes, encoding, context.file)
    return [text, [xml.read(text, context)]]
  }
  const { documentsOf } = await import('./yaml.ts')
  const text = decodeSource(bytes, encoding).replace(/(?<=[\s[,])@(?=[\w.-]+@)/g, HIDDEN_AT)
  // To Boot, a name with dots is a path.
  const restore = (entry: Entry): Entry => ({
    ...entry,
    steps: undefined,
    key: entry.key.replaceAll(HIDDEN_AT, '@'),
    value: entry.value.replaceAll(HIDDEN_AT, '@'),
  })
  return [text, documentsOf(text, context.file, true).map(({ entries }) => entries.map(restore))]
}

/** In Spring Boot, a document that has one item of a list has the whole list. */
function withWholeLists(entries: Entry[]): Entry[] {
  const written = new Set(entries.map(({ key }) => key))
  const lists = new Map<string, Entry>()
  for (const { key, line, ranges } of entries) {
    for (const { index } of key.matchAll(/\[\d+\]/g)) {
      const list = key.slice(0, index)
      if (!written.has(list) && !lists.has(list))
        lists.set(list, { key: list, value: '', line, ranges, array: { length: 0, hasText: false } })
    }
  }
  return [...entries, ...lists.values()]
}
