import type { Catalog } from '../../../core/environment/catalog.ts'
import { isRequired } from '../../../core/environment/check-declarations.ts'
import type { Declaration } from '../../../core/environment/declarations.ts'
import type { Match } from '../../../core/environment/lookup.ts'
import { kindOfSource, type SourceKind } from '../../../core/environment/property-source.ts'
import { variableFor } from '../../../core/environment/relaxed-names.ts'
import { formatOf } from '../../../core/formats/index.ts'
import { MASK } from '../../../core/placeholder/resolver.ts'
import { isKey } from '../../../core/placeholder/syntax.ts'
import type { KeyUses, KeyUse } from '../../../service/keys/key-uses.ts'
import type { Mode } from '../../../workspace/project.ts'

/** A variable that someone can set, for all the spellings of its key. */
export interface ListedVariable {
  name: string
  isDeferred: boolean
  isRequired: boolean
  /** The default as it is written, if there is only one and it is no secret. */
  fallback?: string
  declaration?: Declaration
  sites: KeyUse[]
}

/** What these hold is gone when someone starts afresh. */
const PERSONAL: readonly SourceKind[] = ['process', 'tools', 'command-line', 'dotenv']

/** The variables of the keys in use. The answer owes nothing to this machine's variables and dotenv files. */
export async function listVariables(uses: KeyUses, mode: Mode): Promise<ListedVariable[]> {
  const byName = new Map<string, Array<[key: string, sites: KeyUse[]]>>()
  for (const use of uses.inOrder()) {
    const [key] = use
    // No variable outranks an override, and nobody has to set a built-in.
    const isFixed = mode.env.catalog
      .matches(key)
      .some(({ source }) => ['overrides', 'built-ins'].includes(kindOfSource(source)))
    const name = variableFor(key)
    if (isKey(name) && (!isFixed || mode.isDeferred(key)))
      byName.set(name, [...(byName.get(name) ?? []), use])
  }
  return Promise.all(Array.from(byName, ([name, spellings]) => describe(name, spellings, mode)))
}

async function describe(
  name: string,
  spellings: ReadonlyArray<[key: string, sites: KeyUse[]]>,
  mode: Mode,
): Promise<ListedVariable> {
  const { catalog, requiredProperties } = mode.env
  const keys = spellings.map(([key]) => key)
  const sites = spellings.flatMap(([, each]) => each).filter(({ option }) => option !== 'schema')
  const isDeferred = keys.some((key) => mode.isDeferred(key))
  const declaration = catalog.declarations.of(keys[0]!)
  const variable = { name, isDeferred, declaration, sites }

  const [kept] = keys.flatMap((key) => catalog.matches(key)).filter(isDeferred ? isLiteralDefault : isShared)
  if (kept) return { ...variable, isRequired: false, fallback: shownDefault(kept, catalog) }

  if (
    keys.some((key) => requiredProperties.has(key)) ||
    (declaration && (await isRequired(declaration))) ||
    sites.some(({ fallback, isInDefault }) => fallback === undefined && !isInDefault)
  )
    return { ...variable, isRequired: true }

  // A default within a value belongs to that value's file, whose text the list never shows.
  const fallback = sites[0]?.fallback
  const isOnly = sites.every((site) => site.fallback === fallback && !site.via)
  return {
    ...variable,
    isRequired: false,
    fallback: isOnly && !fallback?.includes(MASK) ? fallback : undefined,
  }
}

function isLiteralDefault({ source, value }: Match): boolean {
  return kindOfSource(source) === 'defaults' && typeof value === 'string'
}

function isShared({ source, location }: Match): boolean {
  return !PERSONAL.includes(kindOfSource(source)) && formatOf(location?.file ?? '') !== 'dotenv'
}

function shownDefault(match: Match, catalog: Catalog): string | undefined {
  return isLiteralDefault(match) && !catalog.isSecret(match.key, match) ? String(match.value) : undefined
}
