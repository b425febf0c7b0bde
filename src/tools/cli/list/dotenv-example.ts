import type { Match } from '../../../core/environment/catalog.ts'
import { kindOf } from '../../../core/environment/property-source.ts'
import { isSystemVariable, relaxedNames, variableName } from '../../../core/environment/relaxed-names.ts'
import { formatOf } from '../../../core/formats/index.ts'
import { MASK } from '../../../core/placeholder/resolver.ts'
import { isKey } from '../../../core/placeholder/syntax.ts'
import type { KeyUses, Site } from '../../../service/keys/key-uses.ts'
import type { Answer } from '../answer.ts'
import type { Mode } from '../mode.ts'
import { visible } from '../terminal.ts'

const MOST_PLACES = 3

interface Variable {
  sites: Site[]
  matches: Match[]
  deferred: boolean
}

/** A `.env.example`, and an operator's list of what to set. Its only values are the defaults that the code holds. */
export function dotenvExample(uses: KeyUses, { env: { catalog }, isDeferred }: Mode): Answer {
  const variables = new Map<string, Variable>()
  for (const [key, sites] of uses.inOrder()) {
    const matches = catalog.matches(key)
    const name = nameFor(key)
    if (!name || matches.some(({ source }) => kindOf(source) === 'built-ins')) continue
    const known = variables.get(name) ?? { sites: [], matches: [], deferred: isDeferred(key) }
    variables.set(name, {
      ...known,
      sites: known.sites.concat(sites),
      matches: known.matches.concat(matches),
    })
  }

  const blocksOf = (deferred: boolean): string[] =>
    [...variables]
      .filter(([, variable]) => variable.deferred === deferred)
      .map(([name, variable]) => printVariable(name, variable, catalog.syntax.prefix))
  const [atDeployment, atBuild] = [blocksOf(true), blocksOf(false)]
  if (atDeployment.length > 0) {
    atDeployment.unshift('# --- Deferred: set these at deployment. ---\n')
    if (atBuild.length > 0)
      atBuild.unshift('# --- The build reads these. To set them at deployment changes nothing. ---\n')
  }
  const text = [...atDeployment, ...atBuild].join('\n')
  return { data: { text }, text }
}

function printVariable(name: string, { sites, matches, deferred }: Variable, prefix: string): string {
  const value = sharedDefault(sites, prefix)
  // Of all sources, only the `defaults` option travels with a build to its deployment.
  const isDefined = matches.some((match) =>
    deferred ? kindOf(match.source) === 'defaults' : isPartOfProject(match),
  )
  const isOptional = sites.every((site) => site.fallback !== undefined || site.isInDefault)
  // An empty value is a value: in a copy of this file, the line would hide what answers now.
  const wouldHide = isDefined || (value === undefined && isOptional)
  return `# ${placesOf(sites)}\n${wouldHide ? '# ' : ''}${name}=${value ?? ''}\n`
}

/** Nothing, if a dotenv file cannot hold the key. */
function nameFor(key: string): string | undefined {
  const usual = variableName(key)
  const name = relaxedNames(key).includes(usual) && !isSystemVariable(usual) ? usual : key
  return isKey(name) ? name : undefined
}

/** Whether the definition stays when someone starts afresh with their own variables and dotenv files. */
function isPartOfProject({ source, location }: Match): boolean {
  return (
    !['process', 'tools', 'command-line'].includes(kindOf(source)) &&
    formatOf(location?.file ?? '') !== 'dotenv'
  )
}

/** The default in dotenv's quoting, if all uses have the same one, and it is plain text from the code. */
function sharedDefault(sites: Site[], prefix: string): string | undefined {
  const value = sites[0]!.fallback
  if (value === undefined || sites.some(({ fallback, via }) => fallback !== value || via)) return undefined
  if (value.includes(MASK) || value.includes(prefix) || /['\\\p{Cc}]|&#?\w+;/u.test(value)) return undefined
  return /^[\w.,:/@+=-]*$/.test(value) ? value : `'${value}'`
}

/** Without lines, so that the file does not change with every edit. */
function placesOf(sites: Site[]): string {
  const places = [
    ...new Set(sites.map(({ via, location, option }) => via ?? location?.file ?? `option ${option}`)),
  ]
  const more = places.length > MOST_PLACES ? ' and more' : ''
  return `Used in ${places.slice(0, MOST_PLACES).map(visible).join(', ')}${more}`
}
