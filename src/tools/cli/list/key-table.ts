import { type Declaration, describeDeclaration, needsValue } from '../../../core/environment/declarations.ts'
import { type Origin, originOf } from '../../../core/environment/explain.ts'
import { formatLocation } from '../../../core/text/range.ts'
import type { KeyUses, KeyUse } from '../../../service/keys/key-uses.ts'
import { unusedDefinitions } from '../../../service/keys/unused.ts'
import type { Mode } from '../../../workspace/project.ts'
import { type Answer, locationAsJson, originAsJson, printOrigin } from '../answer.ts'
import { align, lines, paletteFor, visible } from '../terminal.ts'

const OTHER_READERS = 'Before you remove one, see whether import.meta.env or process.env reads it.'

interface ListedKey {
  key: string
  secret: boolean
  deferred: boolean
  origin?: Origin
  declaration?: Declaration
  sites: KeyUse[]
}

/** Shows where each value comes from, and never the value. */
export function keyTable(uses: KeyUses, mode: Mode): Answer {
  const { catalog } = mode.env
  const entries = uses.inOrder().map(([key, sites]): ListedKey => {
    const match = catalog.winner(key)
    const origin = match && originOf(match)
    const declaration = catalog.declarations.of(key)
    return {
      key,
      secret: catalog.isSecret(key, match),
      deferred: mode.isDeferred(key),
      origin,
      declaration,
      sites,
    }
  })
  const unused = unusedDefinitions(uses, mode)
  return {
    data: { keys: entries.map(asJson), unused: unused.map(originAsJson) },
    text: print(entries, unused),
  }
}

function asJson({ key, secret, deferred, origin, declaration, sites }: ListedKey): object {
  return {
    key,
    secret,
    deferred,
    type: declaration?.type ?? null,
    oneOf: declaration?.oneOf ?? null,
    description: declaration?.description ?? null,
    set: origin !== undefined,
    origin: origin ? originAsJson(origin) : null,
    uses: sites.map(({ location, via, option, fallback }) => ({
      location: locationAsJson(location),
      via: via ?? null,
      option: option ?? null,
      default: fallback ?? null,
    })),
  }
}

function print(entries: ListedKey[], unused: Origin[]): string {
  const { bold, cyan, dim, green, red, yellow } = paletteFor(process.stdout)

  function setBy({ key, deferred, origin, declaration, sites }: ListedKey): string {
    if (deferred) return yellow('deferred') + (origin ? dim(` (here: ${printOrigin(origin)})`) : '')
    if (!origin) return (sites.some((site) => asksForValue(site, declaration)) ? red : dim)('not set')
    return green(printOrigin(origin)) + (origin.name === key ? '' : dim(` ${visible(origin.name)}`))
  }
  function usedIn({ location, via, option }: KeyUse, { declaration }: ListedKey): string {
    const about = option === 'schema' && declaration && describeDeclaration(declaration)
    const words = [
      location && cyan(formatLocation(location)),
      via && dim(`via ${visible(via)}`),
      option && `option ${option}`,
      about && dim(`(${about})`),
    ]
    return words.filter(Boolean).join(' ')
  }

  const rows = entries.flatMap((entry) =>
    entry.sites.map((site, index) => [
      ...(index === 0 ? [bold(visible(entry.key)), setBy(entry)] : ['', '']),
      site.fallback === undefined ? '' : visible(site.fallback),
      usedIn(site, entry),
    ]),
  )
  const heading = ['KEY', 'SET BY', 'DEFAULT', 'USED IN'].map(dim)
  const table = rows.length > 0 ? align([heading, ...rows]) : ['No keys are in use.']
  if (unused.length === 0) return lines(table)
  const definitions = align(unused.map((origin) => [`  ${visible(origin.name)}`, cyan(printOrigin(origin))]))
  return lines([...table, '', yellow('Defined and never used:'), ...definitions, dim(OTHER_READERS)])
}

function asksForValue({ option, fallback, isInDefault }: KeyUse, declaration?: Declaration): boolean {
  if (option === 'schema') return declaration !== undefined && needsValue(declaration)
  return fallback === undefined && !isInDefault
}
