import path from 'node:path'
import { couldBeRandom } from '../../core/environment/secret-forms.ts'
import type { SearchableSecret } from '../../core/environment/secret-values.ts'
import { secretRule } from '../../core/rewrite/audience.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import type { Content } from '../../files/content.ts'
import { statOf } from '../../files/files.ts'
import { type Output, type OutputFile, withoutCompression } from '../../files/output.ts'
import { nameIn } from '../../files/paths.ts'
import { memory } from '../../workspace/memory.ts'
import { decoded, layersOf, matchesIn, placesIn, wordSearch } from './search.ts'
import { spellingsOf } from './spellings.ts'

interface SoughtSecret extends SearchableSecret {
  /** Server code was given it. */
  isGiven: boolean
}

/** The start of a long value, such as a private key, is enough to know it by. */
const LONGEST_PATTERN = 400

/** Nothing, if there is no value to search for. One that could not be random may stand in a page by chance. */
export function secretSearch(
  root: string,
  secrets: readonly SearchableSecret[],
  takesAll: boolean,
): SecretSearch | undefined {
  const given = [...(memory.secretsGiven.get(root) ?? [])]
  const sought = secrets
    .map((secret) => ({ ...secret, isGiven: given.some((text) => text.includes(secret.value)) }))
    // A private key is random line by line.
    .filter(({ value, isGiven }) => takesAll || isGiven || value.split(/\r?\n/).some(couldBeRandom))
  return sought.length > 0 ? new SecretSearch(root, sought) : undefined
}

class SecretSearch {
  readonly #root: string
  readonly #secrets: Array<SoughtSecret & { word: string; pattern?: RegExp }>
  readonly #wordsIn: (content: Content) => Set<string>

  constructor(root: string, secrets: readonly SoughtSecret[]) {
    this.#root = root
    this.#secrets = secrets.map((secret) => {
      const value = secret.value
        .slice(0, LONGEST_PATTERN)
        .toWellFormed()
        .replace(/\uFFFD$/, '')
      // Letters and digits have one spelling, so the longest word rules out most files at once.
      const word = value
        .split(/[^a-z\d]+/i)
        .reduce((longest, each) => (each.length > longest.length ? each : longest))
      return { ...secret, value, word }
    })
    this.#wordsIn = wordSearch([...new Set(this.#secrets.map(({ word }) => word))])
  }

  /** False if `in` finds nothing in this piece of a script's own text. */
  mayBeIn(output: Output, script: OutputFile, piece: string, isServed: boolean): boolean {
    return (isServed || roleOf(script, piece, output) !== 'code') && this.#wordsIn(piece).size > 0
  }

  /** The faults have no code frame, which would show the secret. `isServed` says that the folder is a client's too. */
  in(output: Output, file: OutputFile, content: Content, isServed: boolean): Diagnostic[] {
    const role = roleOf(file, content, output)
    if (role === 'code' && !isServed) return []
    const offsets = new Map<string, number>()
    for (const layer of layersOf(content, { withMaps: true })) {
      const words = this.#wordsIn(layer.content)
      for (const secret of words.size > 0 ? this.#secrets : []) {
        // A framework keeps keys of its own beside a server's code, as Next.js does in its manifests.
        if (!words.has(secret.word) || offsets.has(secret.key) || (role !== 'public' && !secret.isGiven))
          continue
        const [match] = matchesIn(
          layer.content,
          (secret.pattern ??= new RegExp(spellingsOf(secret.value), 'gu')),
        )
        if (match) offsets.set(secret.key, layer.uriAt ?? match.start)
      }
    }
    if (offsets.size === 0) return []
    const placeAt = placesIn(nameIn(this.#root, file.path), content)
    const [reason, cure] = REASONS[role]
    return Array.from(offsets, ([key, offset]) =>
      fault('secret', `this file ${reason}, and holds the value of the secret "${key}"`, {
        key,
        location: placeAt(offset).location,
        hint: `${cure} If it is safe to publish, add "${key}" to secrets.allow.`,
      }),
    )
  }
}

const REASONS = {
  public: [
    'reaches your users',
    'Keep it out of what server code renders, and out of options such as "define".',
  ],
  data: ['is no server code', 'Keep the value in a module that is bundled.'],
  map: ['is a source map', 'Choose a "devtool" that shows your source, such as "source-map".'],
  code: ["lies in the client's output folder", "Give the server's build a folder of its own."],
} as const

/** Beside its code, a server's build may write data, and pages and stylesheets, which a browser gets. */
function roleOf(file: OutputFile, content: Content, { audience }: Output): keyof typeof REASONS {
  const name = withoutCompression(file.path)
  const mapped = name.replace(/\.map(\.json)?$/, '')
  const language = languageOf(mapped)
  if (secretRule(language, { audience }) !== 'allow') return 'public'
  if (audience === 'trusted') return 'code'
  // A map without columns is webpack's `cheap-source-map`, which shows what the loaders have made.
  if (mapped !== name && !hasColumns(content)) return 'map'
  // A program for the command line often has no extension.
  const isCode = kindOf(language) === 'script' || (path.extname(mapped) === '' && !file.copyOf)
  return isCode ? 'code' : 'data'
}

function hasColumns(map: Content): boolean {
  const start = map.indexOf('"mappings":"')
  return start < 0 || !/^"mappings":"[^",]+("|$)/.test(decoded(map, start, start + 10_000))
}

/** Whether a server's folder is a client's too: it holds the page, or what one of the `others` wrote for a browser. */
export function isClientFolder({ folder, audience, files }: Output, others: readonly Output[]): boolean {
  if (audience === 'browser' || audience === 'trusted') return false
  const own = new Set(Array.from(files, (file) => file.path))
  const clients = others.filter((other) => other.audience === 'browser' && other.folder === folder)
  const served = clients.flatMap((client) => Array.from(client.files, (file) => file.path))
  return [path.join(folder, 'index.html'), ...served].some((file) => !own.has(file) && statOf(file))
}
