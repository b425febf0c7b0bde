import path from 'node:path'
import type { Origin } from '../../core/environment/explain.ts'
import { findProperty, kindOfSource } from '../../core/environment/property-source.ts'
import { relaxedNames } from '../../core/environment/relaxed-names.ts'
import type { Mode } from '../../workspace/project.ts'
import { globTest } from '../../workspace/sources/locations.ts'
import type { KeyUses } from './key-uses.ts'

/** The definitions in files that answer no key in use. A shadowed one is in use: elsewhere it wins. */
export function unusedDefinitions(uses: KeyUses, { env, project }: Mode): Origin[] {
  const keys = [...uses.keys(), ...uses.hidden]
  const couldBeSpelled = globTest([...uses.globs].flatMap(relaxedNames))
  // A list is defined whole and item by item, and to read it either way is to use it.
  const listOf = (name: string): string => name.replace(/\[\d+\]$/, '')

  return [...env.propertySources].flatMap((source) => {
    if (kindOfSource(source) === 'built-ins') return []
    const isFile = project.inputs.has(path.resolve(project.settings.root, source.name))
    const used = new Set(keys.flatMap((key) => findProperty(source, key)?.key ?? []))
    const listsRead = new Set([...used].map(listOf))
    return [...(source.keys?.() ?? [])]
      .filter((name) => !used.has(listOf(name)) && !used.has(name) && !listsRead.has(name))
      .filter((name) => !couldBeSpelled(name))
      .map((name) => ({ source: source.name, name, location: findProperty(source, name)?.location }))
      .filter(({ location }) => isFile || location)
  })
}
