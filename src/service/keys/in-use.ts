import type { Environment } from '../../core/environment/environment.ts'
import { Grammar, type Part } from '../../core/placeholder/grammar.ts'
import { byStart } from '../../core/text/range.ts'
import type { Project, ResolvedFile } from '../../workspace/project.ts'
import type { Settings } from '../../workspace/settings.ts'
import { KeyUses } from './key-uses.ts'
import { sourceLocations } from '../../workspace/sources/locations.ts'

const TAKES_KEY = new Set(['containsProperty', 'getProperty', 'getRequiredProperty'])
const TAKES_TEXT = new Set(['resolvePlaceholders', 'resolveRequiredPlaceholders'])

/** The keys that these files and the project's options ask for, with all that their values refer to. */
export async function keysInUse(
  project: Project,
  files: readonly ResolvedFile[],
  configureReads: readonly Part[][] = [],
): Promise<KeyUses> {
  const ready = await project.ready()
  const { settings } = project
  const uses = new KeyUses(ready)
  for (const file of files) {
    for (const { parts, start, type } of file.uses.toSorted(byStart))
      uses.addParts(parts, { location: file.source.locate(start), isGroup: isGroupType(type) })
  }
  for (const key of ready.env.requiredProperties) uses.addKey(key, { option: 'required' })
  for (const { key, type } of settings.declarations.all)
    uses.addKey(key, { option: 'schema', isGroup: isGroupType(type) })
  for (const parts of sourceLocations(settings)) uses.addParts(parts, { option: 'sources' })
  for (const parts of configureReads) uses.addParts(parts, { option: 'configure' })
  return uses
}

function isGroupType(type: string | undefined): boolean {
  return type === 'object' || type === 'object?'
}

/** Settings whose `configure` notes what it asks for, such as a vault's address: a build depends on that too. */
export function watchConfigure(settings: Settings): { settings: Settings; reads: Part[][] } {
  const reads: Part[][] = []
  const spy: ProxyHandler<Environment> = {
    get(env, name: string) {
      const member: unknown = Reflect.get(env, name)
      if (typeof member !== 'function') return member
      return (...args: unknown[]): unknown => {
        if (TAKES_KEY.has(name)) reads.push([{ key: [String(args[0])] }])
        if (TAKES_TEXT.has(name)) reads.push(new Grammar(String(args[0]), settings.syntax).parts())
        return member.apply(env, args)
      }
    },
    // A setter that ran on the proxy could not reach its private fields.
    set: (env, name, value) => Reflect.set(env, name, value),
  }
  const configure = (env: Environment) => settings.options.configure?.(new Proxy(env, spy))
  return { settings: { ...settings, options: { ...settings.options, configure } }, reads }
}
