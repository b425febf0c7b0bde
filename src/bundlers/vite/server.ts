import { createRequire } from 'node:module'
import type { Plugin } from 'vite'
import { NAME } from '../../build/session.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { appendCode } from '../../deferred/runtime.ts'
import { importOf } from '../../deferred/values-script.ts'
import { slash, withoutQuery } from '../../files/paths.ts'
import type { Target } from './setup.ts'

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

/** For a module service worker. A browser compares its imports too, so new values renew the pages that it has cached. */
export function serviceWorkerPlugin({ inRun }: Target, valuesUrl: string): Plugin {
  return {
    name: `${NAME}:service-worker`,
    async generateBundle(_, bundle) {
      if (!(await inRun(this, async (run) => run.deferred))) return
      for (const file of Object.values(bundle))
        if (file.type === 'chunk') file.code = appendCode(file.code, `\n${importOf(valuesUrl)}\n`)
    },
  }
}

type Imports = Record<'importedIds' | 'dynamicallyImportedIds', readonly string[]>

/** A build's modules, kept for when the build is over. */
export interface ModuleGraph {
  entries: string[]
  getModuleInfo: (id: string) => Imports | null | undefined
}

export function graphOf(context: {
  getModuleIds: () => Iterable<string>
  getModuleInfo: (id: string) => (Imports & { isEntry: boolean }) | null
}): ModuleGraph {
  const modules = new Map(
    Array.from(context.getModuleIds(), (id) => {
      const { isEntry, importedIds, dynamicallyImportedIds } = context.getModuleInfo(id)!
      return [id, { isEntry, importedIds, dynamicallyImportedIds }]
    }),
  )
  const entries = [...modules.keys()].filter((id) => modules.get(id)!.isEntry)
  return { entries, getModuleInfo: (id) => modules.get(id) }
}

/** The files of these modules, and of all that they import. It stops before each module that `isApart`. */
export function modulesBelow(
  context: Pick<ModuleGraph, 'getModuleInfo'>,
  ids: readonly string[],
  isApart?: (id: string) => boolean,
): string[] {
  const found = new Set(ids)
  for (const id of found) {
    const { importedIds = [], dynamicallyImportedIds = [] } = context.getModuleInfo(id) ?? {}
    for (const imported of [...importedIds, ...dynamicallyImportedIds])
      if (!isApart?.(imported)) found.add(imported)
  }
  return [...new Set(Array.from(found, withoutQuery))]
}

/** For generated code that an adapter must wrap, and does not recognize. */
export function unknownShape(framework: string): Diagnostic {
  const message = `this version of ${framework} builds its server in a way that deferred keys do not know`
  return fault('unsupported', message, { hint: `Update ${NAME}.` })
}
