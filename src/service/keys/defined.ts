import path from 'node:path'
import type { Environment } from '../../core/environment/environment.ts'
import { holdsVariables } from '../../core/environment/matching.ts'
import { findProperty, kindOfSource, type PropertySource } from '../../core/environment/property-source.ts'
import { isPropertySource } from '../../core/environment/property-sources.ts'
import { lettersOf, wordsOf } from '../../core/environment/relaxed-names.ts'
import type { Inputs } from '../../files/inputs.ts'
import { statOf } from '../../files/files.ts'
import { nameIn } from '../../files/paths.ts'
import { loadSources, throwFaults } from '../../workspace/load.ts'
import type { Settings } from '../../workspace/settings.ts'
import {
  globOfLocation,
  pathsMatching,
  sharedDotenvFiles,
  sourceEntries,
  type SourceEntry,
} from '../../workspace/sources/locations.ts'

const LOCAL_FILE = /\.local(\.[^/]*)?$/
/** It says when a document applies, and is no value for a placeholder. */
const CONDITION = /^spring\.config\.activate\./

/**
 * The keys that the project defines in any mode, or validates. The answer is the same on every machine, so
 * it owes nothing to `.local` files, the process env or `configure`, which may ask a server.
 */
export async function definedKeys(settings: Settings, inputs: Inputs): Promise<string[]> {
  const loaded = await loadSources(everyMode(settings), inputs)
  throwFaults(loaded)
  const { env } = loaded

  const found: string[] = []
  const variables: string[] = []
  for (const source of env.propertySources) {
    for (const name of source.keys?.() ?? []) {
      if (CONDITION.test(name) || LOCAL_FILE.test(findProperty(source, name)?.location?.file ?? '')) continue
      for (const each of [name, ...listOf(name, env)]) {
        const key = usualSpelling(each, source)
        ;(key === each ? found : variables).push(key)
      }
    }
  }

  // A validated key that no file defines comes from a variable.
  found.push(...(settings.options.required ?? []), ...settings.declarations.all.map(({ key }) => key))

  // Where the project writes `api.baseUrl`, its variable is not offered again as `api.base.url`.
  const spellings = new Map(found.map((key) => [lettersOf(key), key]))
  return [...found, ...variables.map((key) => spellings.get(lettersOf(key)) ?? key)]
}

/** Settings that read the files of all modes and profiles at once, templates too. */
export function everyMode(settings: Settings): Settings {
  const { root, envDir, options } = settings
  const dotenvFiles = [...(envDir ? [path.join(envDir, '.env')] : []), ...sharedDotenvFiles(settings)]
  const sources = [
    // A named pipe is fed by a program on one machine.
    ...dotenvFiles
      .filter((file) => statOf(file)?.isFile())
      .map((file): SourceEntry => ({ location: nameIn(root, file), format: 'dotenv' })),
    ...sourceEntries(settings).flatMap((entry) => inEveryMode(entry, settings)),
    ...[options.sources ?? []].flat().filter(isPropertySource),
  ]
  return {
    ...settings,
    envDir: false,
    profiles: ['production'],
    acceptsEveryProfile: true,
    variables: new Map(),
    options: { ...options, sources, configure: undefined },
  }
}

/** A location with a placeholder stands for each file that it could name. */
function inEveryMode(entry: SourceEntry, settings: Settings): SourceEntry[] {
  const isFixed = !entry.location.includes(settings.syntax.prefix)
  const glob = isFixed ? undefined : globOfLocation(entry.location, settings)
  const optional = entry.optional || !isFixed || entry.profiles !== undefined
  return [entry.location, ...(glob ? pathsMatching(glob, settings.root) : [])]
    .filter((location) => !LOCAL_FILE.test(location))
    .map((location) => ({ ...entry, location, optional, name: undefined, profiles: undefined }))
}

/** The whole list, if the name is an item of one. */
function listOf(name: string, env: Environment): string[] {
  const list = name.replace(/(\[\d+\]|_\d+)$/, '')
  return list !== name && env.containsProperty(list) ? [list] : []
}

/** As the editor should offer it: `page.size` for the variable `PAGE_SIZE`. */
export function usualSpelling(name: string, source: PropertySource): string {
  if (!holdsVariables(kindOfSource(source))) return name
  const dotted = wordsOf(name).join('.')
  return !name.includes('.') && findProperty(source, dotted)?.key === name ? dotted : name
}
