import { stepsOf, withoutBrackets } from '../../core/environment/key-steps.ts'
import type { Property } from '../../core/environment/property-source.ts'
import { faultAt, type Item, MAVEN_TOKEN } from './spring-boot-items.ts'

export const ACTIVE = 'spring.profiles.active'
export const INCLUDE = 'spring.profiles.include'
const GROUP = 'spring.profiles.group'

const VALID_NAME = /^[\p{L}\p{Nd}](?:[\p{L}\p{Nd}_.+@-]*[\p{L}\p{Nd}])?$/u
const FOR_DEVELOPMENT = new Set(['dev', 'development', 'local', 'test'])

/** Gives the list of each source and document that has a setting, highest first. */
type ListsOf = (key: string, fits?: (property: Property) => boolean) => Iterable<Item[]>

/** Included profiles, then the mode and the given ones, then the folder's own. A group's members follow its name. */
export function findProfiles(all: ListsOf, given: readonly string[], takesActive: boolean): Item[] {
  const highest = (...query: Parameters<ListsOf>): Item[] => {
    const [items = []] = all(...query)
    return items
  }
  const validates = !/^(false|off|no|0)$/i.test(highest('spring.profiles.validate')[0]?.text ?? '')
  const found = new Map<string, Item>()
  const stack: Item[] = [
    ...[...all(INCLUDE)].flat(),
    ...given.map((text) => ({ text })),
    ...(takesActive ? highest(ACTIVE) : []),
  ].toReversed()
  for (let item = stack.pop(); item; item = stack.pop()) {
    const { text, property, unresolved } = item
    if (unresolved) throw unresolved
    if (found.has(text)) continue
    if (property && validates && !VALID_NAME.test(text) && !MAVEN_TOKEN.test(text))
      throw faultAt(
        item,
        'invalid-source',
        'Spring Boot refuses the name of this profile',
        'Use letters and digits with - _ . + @ between them, and part the names by commas.',
      )
    found.set(text, item)
    const key = `${GROUP}.${text}`
    stack.push(...highest(key, (each) => isGroupOf(text, each)).toReversed())
  }
  return [...found.values()]
}

/** The name of a group is the key of a map, in which case and dashes count. */
function isGroupOf(profile: string, { key }: Property): boolean {
  const name = stepsOf(key).slice(stepsOf(GROUP).length).map(withoutBrackets).join('.')
  return name === profile || name.replace(/\.\d+$/, '') === profile
}

/** A back end's default profile suits a developer's machine. `known` are the profiles that the folder speaks of. */
export function refuseForProduction(active: readonly Item[], known: readonly string[], folder: string): void {
  const hint = `Name the profiles of this build, as in profiles: [${known.includes('prod') ? "'prod'" : ''}], or in PLACEHOLDERS_PROFILES.`
  for (const item of active.filter(({ property }) => property)) {
    if (MAVEN_TOKEN.test(item.text))
      throw faultAt(
        item,
        'ambiguous',
        'the mode is "production", and the profile is left for Maven to fill in',
        hint,
      )
    if (FOR_DEVELOPMENT.has(item.text))
      throw faultAt(
        item,
        'ambiguous',
        `the mode is "production", and this line activates the profile "${item.text}"`,
        hint,
      )
  }
  if (known.includes('prod') && !active.some(({ text }) => text === 'prod'))
    throw faultAt(
      {},
      'ambiguous',
      `the mode is "production", and the profile "prod" of ${folder} is not active`,
      hint,
    )
}
