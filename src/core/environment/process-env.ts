import type { Lookup, Match } from './lookup.ts'
import { VERBATIM, verbatimNames, whyUnset } from './mistakes.ts'
import { findProperty, type Property, TableSource } from './property-source.ts'

/** The process env, without the variables that count as not set. */
export class ProcessEnv extends TableSource {
  /** Each has the reason as its note. */
  readonly unset: TableSource
  readonly verbatim: ReadonlySet<string>

  constructor(variables: readonly Property[]) {
    const values = new Map(variables.map(({ key, value }) => [key, String(value)]))
    const verbatim = new Set(verbatimNames(values.get(VERBATIM)))
    const set: Property[] = []
    const unset: Property[] = []
    for (const variable of variables) {
      const { key, value } = variable
      const note = verbatim.has(key) ? undefined : whyUnset(key, String(value), (name) => values.has(name))
      if (note) unset.push({ key, value, note })
      else set.push(variable)
    }
    super('process env', set, 'process')
    this.unset = new TableSource(this.name, unset, 'process')
    this.verbatim = verbatim
  }
}

/** The variable that would answer for a key, if it did not count as not set. */
export function unsetVariable(lookup: Lookup, key: string): Match | undefined {
  const source = processEnvOf(lookup)
  const variable = source && findProperty(source.unset, key)
  return variable && { ...variable, source, rank: 0 }
}

export function isVerbatim(lookup: Lookup, name: string): boolean {
  return processEnvOf(lookup)?.verbatim.has(name) ?? false
}

/** Not `instanceof`: a config file may have loaded its own copy of this package. */
function processEnvOf({ sources }: Lookup): ProcessEnv | undefined {
  return sources.find((source): source is ProcessEnv => 'unset' in source && 'verbatim' in source)
}

/** What Kubernetes sets beside `API_PORT`, such as `API_SERVICE_HOST` and `API_PORT_80_TCP_ADDR`. */
const BESIDE_SERVICE_LINK = /^(.+?)_(?:SERVICE_(?:HOST|PORT(?:_\w+)?)|PORT_\d+_(?:TCP|UDP|SCTP)(?:_[A-Z]+)?)$/

export function belongsToServiceLink(lookup: Lookup, name: string): boolean {
  const service = BESIDE_SERVICE_LINK.exec(name)?.[1]
  return Boolean(service && !isVerbatim(lookup, name) && unsetVariable(lookup, `${service}_PORT`)?.value)
}
