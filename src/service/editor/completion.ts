import { describeDeclaration } from '../../core/environment/declarations.ts'
import { kindOfSource } from '../../core/environment/property-source.ts'
import { lettersOf, variableName } from '../../core/environment/relaxed-names.ts'
import { formatOf } from '../../core/formats/index.ts'
import { isKey } from '../../core/placeholder/syntax.ts'
import type { Range } from '../../core/text/range.ts'
import { usualSpelling } from '../keys/defined.ts'
import { writtenProperties } from './definitions.ts'
import { perSnapshot, type Snapshot } from './snapshot.ts'
import { shownValue, summaryOf } from './values.ts'

const LONGEST_DETAIL = 60
/** How far from the cursor a placeholder can start or end. */
const REACH = 300
const REST_OF_WORD = /^[\p{L}\p{M}\p{N}_.\-[\]]*/u

export interface Offer {
  label: string
  /** Its value. */
  detail?: string
  description?: string
}

/** What can stand in a range. Each offer is written as its label, and then `closing`. */
export interface Offers extends Range {
  kind: 'key' | 'choice'
  offers: readonly Offer[]
  closing: string
}

/** It reads the line and not the file's language, as the text is unfinished. */
export async function offersAt(
  snapshot: Snapshot,
  file: string,
  offset: number,
): Promise<Offers | undefined> {
  const { syntax, declarations } = snapshot.settings
  const { prefix, suffix, separator } = syntax
  const text = snapshot.textOf(file)
  const before = text
    .slice(Math.max(0, offset - REACH), offset)
    .split(/[\r\n]/)
    .at(-1)!
  const after = text.slice(offset, offset + REACH)
  const rest = REST_OF_WORD.exec(after)![0]
  const choicesOf = (key: string): Offer[] | undefined =>
    declarations.of(key)?.oneOf?.map((label) => ({ label }))

  /** The rest of the word is replaced too, if a delimiter shows that it belongs to the placeholder. */
  function replacing(typed: string, ...delimiters: string[]): Range & { closing: string } {
    const isClosed = delimiters.some((each) => after.startsWith(each, rest.length))
    return {
      start: offset - typed.length,
      end: offset + (isClosed ? rest.length : 0),
      closing: isClosed ? '' : suffix,
    }
  }

  const inside = before.includes(prefix)
    ? before.slice(before.lastIndexOf(prefix) + prefix.length)
    : undefined
  if (inside !== undefined && !inside.includes(suffix)) {
    const [key = '', ...fallback] = separator === null ? [inside] : inside.split(separator)
    const choices = fallback.length > 0 && choicesOf(key)
    if (choices) return { kind: 'choice', offers: choices, ...replacing(fallback.join(separator!), suffix) }
    if (fallback.length > 0 || (key !== '' && !isKey(key)) || key.startsWith('/')) return undefined
    const keys = await keysOf(snapshot)
    // An editor would hide `api.url` from someone who has typed `API_`.
    const offers = /^[A-Z][A-Z\d]*_/.test(key)
      ? keys.map((each) => ({ ...each, label: variableName(each.label) }))
      : keys
    return { kind: 'key', offers, ...replacing(key, suffix, separator ?? suffix) }
  }

  const [, name, typed = ''] = /^\s*(?:export\s+)?([\w.-]+)\s*=\s*["']?([^\s"']*)$/.exec(before) ?? []
  const choices = name && ['dotenv', 'properties'].includes(formatOf(file) ?? '') && choicesOf(name)
  if (!choices) return undefined
  return {
    kind: 'choice',
    offers: choices,
    start: offset - typed.length,
    end: offset + rest.length,
    closing: '',
  }
}

/** Each key of any mode once, as the project spells it, with its value in the first mode that has one. */
const keysOf = perSnapshot(async (snapshot): Promise<Offer[]> => {
  const { modes, settings } = snapshot
  const { declarations, options } = settings
  const spellings = new Map<string, string>()
  const variables = new Set<string>()
  for (const source of modes.flatMap(({ env }) => [...env.propertySources])) {
    if (kindOfSource(source) === 'process' || kindOfSource(source) === 'tools') continue
    for (const name of source.keys?.() ?? []) {
      if (variables.has(name)) continue
      const key = usualSpelling(name, source)
      if (key !== name) variables.add(name)
      if (key === name || !spellings.has(lettersOf(key))) spellings.set(lettersOf(key), key)
    }
  }
  for (const { property, isTemplate } of await writtenProperties(snapshot))
    if (isTemplate && !spellings.has(lettersOf(property.key)))
      spellings.set(lettersOf(property.key), property.key.toLowerCase().replaceAll('_', '.'))
  const named = [
    options.required ?? [],
    options.deferred ?? [],
    declarations.all.map(({ key }) => key),
  ].flat()
  for (const key of named.filter(isKey))
    if (!spellings.has(lettersOf(key)) || key !== key.toUpperCase()) spellings.set(lettersOf(key), key)

  return [...spellings.values()].toSorted().map((label) => {
    const mode = modes.find(({ resolver }) => resolver.has(label)) ?? modes[0]!
    const summary = summaryOf(shownValue({ key: [label] }, mode, snapshot), LONGEST_DETAIL)
    const declaration = declarations.of(label)
    return {
      label,
      detail: mode === modes[0] ? summary : `${summary} (${mode.project.mode})`,
      description: declaration && describeDeclaration(declaration),
    }
  })
})
