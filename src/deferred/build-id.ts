import path from 'node:path'
import { nameIn } from '../files/paths.ts'
import type { Mode } from '../workspace/project.ts'
import type { App } from './delivery.ts'
import { idOf } from './plan.ts'

/** It stays the same when the list of deferred keys changes, and holds no path of this machine. */
export function buildIdOf({ project, env }: Mode, identity: App['identity']): string {
  const { root } = project.settings
  const builtIns = env.catalog.lookup.writtenIn('built-ins', 'package.name')
  const manifest = path.resolve(root, builtIns?.location?.file ?? 'package.json')
  // A base ends in a slash, and the path of an entry does not.
  const portable = (_: string, value: unknown): unknown =>
    typeof value === 'string' && path.isAbsolute(value) && !value.endsWith('/') ? nameIn(root, value) : value
  return idOf([builtIns?.value, nameIn(path.dirname(manifest), root), JSON.stringify(identity, portable)])
}
