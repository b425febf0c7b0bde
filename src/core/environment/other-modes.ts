import { didYouMean } from '../text/nearest.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { mistakeIn, placeOf } from './advice.ts'
import type { Lookup, Match } from './lookup.ts'
import { DEVELOPMENT_MODES, forgottenLoopback, LOOPBACK_HOST, unnamedMode } from './mistakes.ts'
import { findProperty, kindOfSource, type PropertySource } from './property-source.ts'

/** A file that only some mode or profile reads. */
export interface ModeFile {
  mode: string
  isActive: boolean
  source: PropertySource
  /** What a key comes to with this file, where that can be told here. */
  valueOf: (key: string) => string | undefined
}

/** What the project shows of its deployments, beyond the one that is being built. */
export interface Modes {
  /** The mode, then the further profiles. */
  active: readonly string[]
  /** Those that a file, a source or an expression names. */
  named: readonly string[]
  files: readonly ModeFile[]
  /** The dotenv files that every mode reads. Empty where a loopback address does no harm. */
  shared: readonly PropertySource[]
  /** Tells a deferred key, where this is not yet the fill. */
  waitsForFill: (key: string) => boolean
  /** The values are for a fill, so every key differs between deployments. */
  isFill: boolean
}

/** Throws where a key would take development's value to a deployment. */
export function checkAgainstModes(
  modes: Modes,
  lookup: Lookup,
  key: string,
  value: string | undefined,
  resolver: Resolver,
): void {
  if (resolver.path.some((each) => modes.waitsForFill(each))) return
  const winner = lookup.winner(key)
  if (winner && ['command-line', 'overrides', 'process'].includes(kindOfSource(winner.source))) return
  checkUnnamed(modes, key, resolver)
  if (winner && value && modes.shared.includes(winner.source) && hostsIn(value).some(isLoopback))
    checkLoopback(modes, winner, key, resolver)
}

function checkUnnamed({ active, named, files }: Modes, key: string, resolver: Resolver): void {
  const name = active.find((each) => !named.includes(each))
  if (name === undefined) return
  const others = named.filter((each) => !active.includes(each))
  // `prod` is far from `production` by its letters.
  const longer = others.find((each) => each.startsWith(name) || name.startsWith(each))
  const setters = files.filter(({ isActive, source }) => !isActive && findProperty(source, key))
  const file = setters.find(({ mode }) => mode === longer) ?? setters[0]
  if (!file) return
  const suggestion = longer ? `Did you mean "${longer}"?` : didYouMean(name, others)
  const mistake = unnamedMode(name === active[0] ? 'mode' : 'profile', name, suggestion)
  throw mistakeIn(resolver, definitionIn(file, key), mistake, 'invalid-option')
}

function checkLoopback(
  { active, files, isFill }: Modes,
  winner: Match,
  key: string,
  resolver: Resolver,
): void {
  const deployed = files.filter(
    ({ mode, source, valueOf }) =>
      !DEVELOPMENT_MODES.includes(mode) &&
      findProperty(source, key) &&
      hostsIn(valueOf(key) ?? '').some((host) => !isLoopback(host)) &&
      !hostsIn(valueOf(key)!).some(isLoopback),
  )
  const other = deployed.find(({ isActive }) => isActive) ?? deployed[0]
  if (!other && !isFill) return
  const evidence = other
    ? `${placeOf(definitionIn(other, key))} gives it another host`
    : 'it is deferred, to differ between deployments'
  // The file of this mode may stand below the shared one, as in Next.js.
  const cure = other?.isActive
    ? `Move the line from ${winner.source.name} to .env.development.local.`
    : `Set ${winner.key} for this mode, in .env.${active[0]} or as a variable.`
  throw mistakeIn(resolver, winner, forgottenLoopback(evidence, cure))
}

function definitionIn({ source }: ModeFile, key: string): Match {
  return { ...findProperty(source, key)!, source, rank: 0 }
}

const HOST = String.raw`(\[[\da-f:]+\]|[\w.-]+)`
const IN_URL = new RegExp(String.raw`(?:^|:)//(?:[^\s/@]*@)?${HOST}`, 'gi')
const ALONE = new RegExp(String.raw`^(?:${HOST}(?::\d+)?(?:/\S*)?|(::1))$`, 'i')

/** The hosts of the URLs in a value, or of a value that lists only addresses, such as `localhost:8080`. */
function hostsIn(value: string): string[] {
  const ofUrls = Array.from(value.matchAll(IN_URL), ([, host]) => host!)
  if (ofUrls.length > 0) return ofUrls
  return value.split(',').flatMap((item) => ALONE.exec(item.trim())?.slice(1).find(Boolean) ?? [])
}

function isLoopback(host: string): boolean {
  return LOOPBACK_HOST.test(host)
}
