import { isActive, legacyConditions } from './activation.ts'
import { decodeSource } from './decode.ts'
import { type Entry, type ReadContext, sourceFault } from './format.ts'
import * as properties from './properties.ts'

/** The extensions that Spring Boot looks for. Among the files of one folder, a later one wins. */
export const EXTENSIONS = ['yaml', 'yml', 'xml', 'properties'] as const

export type Extension = (typeof EXTENSIONS)[number]

const ON_PROFILE = /^spring\.config\.activate\.on[-_]?profile(?:\[\d+\])?$/i
const ON_PLATFORM = /^spring\.config\.activate\.on[-_]?cloud[-_]?platform$/i
/** YAML reserves a leading `@`. This noncharacter stands in for it during the parse. */
const HIDDEN_AT = '\uFDD0'

/** The documents of one file, active or not. */
export async function readDocuments(
  bytes: Uint8Array,
  extension: Extension,
  context: ReadContext,
  encoding?: string,
): Promise<Entry[][]> {
  const documents = await parse(bytes, extension, context, encoding)
  const [legacy] = documents.flatMap(legacyConditions)
  if (legacy) {
    const reason = 'Spring Boot no longer reads spring.profiles. Write spring.config.activate.on-profile.'
    throw sourceFault('invalid-source', { file: context.file, line: legacy.line }, reason)
  }
  return documents.map(withWholeLists)
}

export function hasProfileCondition(document: readonly Entry[]): boolean {
  return document.some(({ key, value }) => ON_PROFILE.test(key) && value.trim() !== '')
}

/** A build runs on no cloud platform, so a document for one never applies. */
export function applies(document: readonly Entry[], context: ReadContext): boolean {
  if (document.some(({ key, value }) => ON_PLATFORM.test(key) && !/^(none)?$/i.test(value.trim())))
    return false
  return isActive(
    document.filter(({ key }) => ON_PROFILE.test(key)),
    context,
  )
}

async function parse(
  bytes: Uint8Array,
  extension: Extension,
  context: ReadContext,
  encoding?: string,
): Promise<Entry[][]> {
  const { file } = context
  if (extension === 'properties') {
    const documents = properties.documentsOf(properties.decode(bytes, { file, encoding }), file)
    return documents.map((entries) => entries.flatMap(expandList))
  }
  if (extension === 'xml') {
    const xml = await import('./xml.ts')
    return [xml.read(xml.decode(bytes, { file, encoding }), context)]
  }
  const { documentsOf } = await import('./yaml.ts')
  const text = decodeSource(bytes, { file, encoding }).replace(/(?<=[\s[,])@(?=[\w.-]+@)/g, HIDDEN_AT)
  const restore = (entry: Entry): Entry => ({
    ...entry,
    key: entry.key.replaceAll(HIDDEN_AT, '@'),
    value: entry.value.replaceAll(HIDDEN_AT, '@'),
  })
  return documentsOf(text, file).map(({ entries }) => entries.map(restore))
}

/** `hosts[]=a,b` is short for `hosts[0]=a` and `hosts[1]=b`. */
function expandList(entry: Entry): Entry[] {
  if (!entry.key.endsWith('[]')) return [entry]
  const key = entry.key.slice(0, -2)
  return entry.value
    .split(',')
    .map((item, index) => ({ ...entry, key: `${key}[${index}]`, value: item.trimStart() }))
}

/** In Spring Boot, a document that has one item of a list has the whole list. */
function withWholeLists(entries: Entry[]): Entry[] {
  const written = new Set(entries.map(({ key }) => key))
  const lists = new Map<string, Entry>()
  for (const { key, line } of entries) {
    for (const { index } of key.matchAll(/\[\d+\]/g)) {
      const list = key.slice(0, index)
      if (!written.has(list) && !lists.has(list))
        lists.set(list, { key: list, value: '', line, array: { length: 0, hasText: false } })
    }
  }
  return [...entries, ...lists.values()]
}
