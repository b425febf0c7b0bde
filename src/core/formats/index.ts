import { decodeSource, loadEncoding, withGarbledValues } from './decode.ts'
import type { Entry, Format, ReadContext } from './format.ts'

interface Reader {
  read: Format
  /** Stands in for `decodeSource` where a format has its own rules for encodings. */
  decode?: (bytes: Uint8Array, encoding: string | undefined, file: string) => string | Promise<string>
}

export type FormatName = 'dotenv' | 'properties' | 'xml' | 'json' | 'yaml'

/** A reader, and the parser behind it, is loaded only when a file needs it. */
const FORMATS: Record<FormatName, { extension: RegExp; load: () => Promise<Reader> }> = {
  dotenv: { extension: /\.env$/i, load: () => import('./dotenv.ts') },
  properties: { extension: /\.properties$/i, load: () => import('./properties.ts') },
  xml: { extension: /\.xml$/i, load: () => import('./xml.ts') },
  json: { extension: /\.jsonc?$/i, load: () => import('./json.ts') },
  yaml: { extension: /\.ya?ml$/i, load: () => import('./yaml.ts') },
}

/** These read a folder, and `workspace/sources` has their readers. */
const FOLDER_FORMATS = ['spring-boot', 'configtree'] as const

export type SourceFormat = FormatName | (typeof FOLDER_FORMATS)[number]

export const FORMAT_NAMES = Object.keys(FORMATS) as readonly FormatName[]
export const SOURCE_FORMATS: readonly SourceFormat[] = [...FORMAT_NAMES, ...FOLDER_FORMATS]

/** The format that a file's name implies. `.env.production` is dotenv, but `.env.json` is JSON. */
export function formatOf(path: string): FormatName | undefined {
  const name = path.split(/[\\/]/).at(-1) ?? ''
  const byExtension = FORMAT_NAMES.find((format) => FORMATS[format].extension.test(name))
  return byExtension ?? (/\.env\./i.test(name) ? 'dotenv' : undefined)
}

/** A file's entries in order; a later one replaces an earlier one. */
export async function readEntries(
  bytes: Uint8Array,
  format: FormatName,
  context: ReadContext,
  encoding?: string,
): Promise<Entry[]> {
  const { read, decode = decodeSource } = await FORMATS[format].load()
  await loadEncoding(encoding, context.file)
  const text = await decode(bytes, encoding, context.file)
  return withGarbledValues(read(text, context), text, context.file)
}
