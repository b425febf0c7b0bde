// The one rule by which a key finds the names in a source.
import type { Property, SourceKind } from './property-source.ts'
import {
  canonicalName,
  isSameKey,
  isSystemVariable,
  plainNames,
  relaxedNames,
  variableName,
} from './relaxed-names.ts'

/** Whether a source of this kind gives the property of that name for the key. */
export type Matching = (kind: SourceKind, key: string, name: string) => boolean

/** How Spring Boot wants a reference to be spelled. It finds any other only as it is written. */
const CANONICAL = /^[a-z\d][a-z\d-]*(?:\.[a-z\d][a-z\d-]*|\[[^\]]*\])*$/

export function holdsVariables(kind: SourceKind): boolean {
  return kind === 'process' || kind === 'dotenv' || kind === 'configtree'
}

export const answers: Matching = (kind, key, name) => {
  if (key === name) return true
  if (kind === 'tools' || (kind === 'process' && isSystemVariable(name.toUpperCase()))) return false
  if (kind === 'spring-boot' && canonicalName(key) === canonicalName(name)) return true
  if (!holdsVariables(kind)) return isSameKey(key, name)
  // `HTTP_PROXY` and `http_proxy` are two variables.
  if (key === key.toUpperCase() && /^[a-z\d_]+$/.test(name)) return false
  // The name of a variable can hold no brackets.
  return isSameKey(key, name) || (key.includes('[') && variableName(key) === name)
}

/** The same for a `${…}` in a Spring Boot folder, which finds in Boot's own sources what the server would. */
export const answersBoot: Matching = (kind, key, name) => {
  const isCanonical = CANONICAL.test(key)
  if (kind === 'spring-boot') return isCanonical ? canonicalName(key) === canonicalName(name) : key === name
  return answers(kind, key, name) && (kind !== 'process' || isCanonical || plainNames(key).includes(name))
}

/** Of the properties that answer a key, the last first, those of the closest name in each document. */
export function closest(kind: SourceKind, key: string, found: Property[]): Property[] {
  if (found.every((property) => property.key === key)) return found
  const asBoot =
    kind === 'spring-boot' ? found.filter((each) => canonicalName(each.key) === canonicalName(key)) : []
  const documents = new Map<number | undefined, Property[]>()
  for (const property of asBoot.length > 0 ? asBoot : found)
    if (!documents.get(property.document)?.push(property)) documents.set(property.document, [property])

  const preferred = holdsVariables(kind) ? relaxedNames(key) : [key]
  return [...documents.values()].flatMap((properties) => {
    const name = preferred.find((each) => properties.some((property) => property.key === each))
    const [winner, ...earlier] = properties.filter((each) => each.key === (name ?? properties[0]!.key))
    const rival = name === undefined ? rivalOf(winner!, properties) : undefined
    if (!rival) return [winner!, ...earlier]
    const problem = `and "${rival.key}" have different values, and "${key}" finds both`
    const cure = 'Remove one, or spell the key as the one that you mean.'
    return [{ ...winner!, fault: { code: 'ambiguous' as const, problem, cure } }, ...earlier]
  })
}

function rivalOf(winner: Property, properties: readonly Property[]): Property | undefined {
  const lastOfEachName = new Map(properties.toReversed().map((property) => [property.key, property]))
  return [...lastOfEachName.values()].find(({ value }) => value !== winner.value)
}
