import type { Origin } from '../../../core/environment/explain.ts'
import { formatLocation } from '../../../core/text/range.ts'
import type { KeyUses, Site } from '../../../service/keys/key-uses.ts'
import { unusedDefinitions } from '../../../service/keys/unused.ts'
import { type Answer, locationAsJson, originAsJson, printOrigin } from '../answer.ts'
import type { Mode } from '../mode.ts'
import { align, lines, paletteFor, visible } from '../terminal.ts'

const OTHER_READERS = 'Before you remove one, see whether import.meta.env or process.env reads it.'

interface Entry {
  key: string
  secret: boolean
  deferred: boolean
  origin?: Origin
  sites: Site[]
}

/** Shows where each value comes from, and never the value. */
export function keyTable(uses: KeyUses, mode: Mode): Answer {
  const { catalog } = mode.env
  const entries = uses.inOrder().map(([key, sites]): Entry => {
    const match = catalog.winner(key)
    const origin = match && { source: match.source.name, name: match.key, location: match.location }
    return { key, secret: catalog.isSecret(key, match), deferred: mode.isDeferred(key), origin, sites }
  })
  const unused = unusedDefinitions(uses, mode, mode.project)
  return {
    data: { keys: entries.map(asJson), unused: unused.map(originAsJson) },
    text: print(entries, unused),
  }
}

function asJson({ key, secret, deferred, origin, sites }: Entry): object {
  return {
    key,
    secret,
    deferred,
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

function print(entries: Entry[], unused: Origin[]): string {
  const { bold, cyan, dim, green, red, yellow } = paletteFor(process.stdout)

  function setBy({ key, deferred, origin, sites }: Entry): string {
    if (deferred) return yellow('deferred') + (origin ? dim(` (here: ${printOrigin(origin)})`) : '')
    if (!origin) return (sites.some(needsValue) ? red : dim)('not set')
    return green(printOrigin(origin)) + (origin.name === key ? '' : dim(` ${origin.name}`))
  }
  function usedIn({ location, via, option }: Site): string {
    const words = [
      location && cyan(formatLocation(location)),
      via && dim(`via ${via}`),
      option && `option ${option}`,
    ]
    return words.filter(Boolean).join(' ')
  }

  const rows = entries.flatMap((entry) =>
    entry.sites.map((site, index) => [
      ...(index === 0 ? [bold(visible(entry.key)), setBy(entry)] : ['', '']),
      site.fallback === undefined ? '' : visible(site.fallback),
      usedIn(site),
    ]),
  )
  const heading = ['KEY', 'SET BY', 'DEFAULT', 'USED IN'].map(dim)
  const table = rows.length > 0 ? align([heading, ...rows]) : ['No keys are in use.']
  if (unused.length === 0) return lines(table)
  const definitions = align(unused.map((origin) => [`  ${visible(origin.name)}`, cyan(printOrigin(origin))]))
  return lines([...table, '', yellow('Defined and never used:'), ...definitions, dim(OTHER_READERS)])
}

function needsValue({ fallback, isInDefault }: Site): boolean {
  return fallback === undefined && !isInDefault
}
