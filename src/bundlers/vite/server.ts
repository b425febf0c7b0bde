import { createRequire } from 'node:module'
import type { Plugin, Rollup } from 'vite'
import { NAME } from '../../build/session.ts'
import { slash, withoutQuery } from '../../files/paths.ts'

const SERVER_ENTRY = `${NAME}/server`

/** Vite leaves installed packages out of a server's build, and a deployment need not have this one. */
export function serverEntryPlugin(): Plugin {
  return {
    name: `${NAME}:server-entry`,
    resolveId: {
      order: 'pre',
      filter: { id: new RegExp(`^${SERVER_ENTRY}$`) },
      handler: (id) => (id === SERVER_ENTRY ? slash(createRequire(import.meta.url).resolve(id)) : undefined),
    },
  }
}

/** The files of these modules, and of all that they import. */
export function modulesBelow(
  context: Pick<Rollup.PluginContext, 'getModuleInfo'>,
  ids: readonly string[],
): string[] {
  const found = new Set(ids)
  for (const id of found) {
    const { importedIds = [], dynamicallyImportedIds = [] } = context.getModuleInfo(id) ?? {}
    for (const imported of [...importedIds, ...dynamicallyImportedIds]) found.add(imported)
  }
  return [...new Set(Array.from(found, withoutQuery))]
}
