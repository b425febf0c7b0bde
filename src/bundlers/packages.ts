import fs from 'node:fs'
import { NAME } from '../build/session.ts'
import { resolveWrittenCopies } from '../build/written-copies.ts'
import { widenWrittenDeclarations } from '../build/output/library-declarations.ts'
import type { Inputs } from '../files/inputs.ts'
import { writtenOutput } from '../files/output.ts'
import { isInside } from '../files/paths.ts'
import type { Run } from '../build/run.ts'
import { memory } from '../workspace/memory.ts'

/** tsdown is known by its Rolldown plugins. */
export function isTsdown(plugins: unknown): boolean {
  return [plugins]
    .flat(10)
    .some((plugin) =>
      /^(tsdown|rolldown-plugin-dts):/.test((plugin as { name?: string } | undefined)?.name ?? ''),
    )
}

/** tsup is known by a constant that it gives esbuild. */
export function isTsup(define: object | undefined): boolean {
  return define !== undefined && 'TSUP_FORMAT' in define
}

/** tsup's watcher sees no file whose name starts with a dot, and takes none from a plugin. It does see the entry. */
export function touchOnChange(entry: string, inputs: Inputs): void {
  const timer = setInterval(() => {
    if (!inputs.haveChanged()) return
    clearInterval(timer)
    fs.utimes(entry, new Date(), new Date(), () => {})
  }, 300)
  clearInterval(memory.timers.get(entry))
  memory.timers.set(entry, timer.unref())
}

/**
 * Both tools copy files past the bundler, and tsup writes declarations from another thread. They have no hook after
 * that but the end of the process. `entries` tell apart the configs that share a folder.
 */
export function finishAtExit(folder: string, entries: unknown, run: Run): void {
  const { atExit } = memory
  if (atExit.size === 0) process.once('beforeExit', finishAll)
  atExit.set(JSON.stringify([folder, entries]), { folder, finish: (except) => finish(run, folder, except) })
}

async function finishAll(): Promise<void> {
  const builds = [...memory.atExit.values()]
  memory.atExit.clear()
  for (const build of builds) await build.finish(builds.map(({ folder }) => folder))
}

async function finish(run: Run, folder: string, except: string[]): Promise<void> {
  if (run.report.hasFaults) return
  await widenWrittenDeclarations(writtenOutput(folder, 'package', { except }).files, run)
  // In a folder that also holds the sources, nobody can tell a copy from its original.
  if (!isInside(folder, run.project.settings.root)) await resolveWrittenCopies(run, folder, { except })
  const print = (text: string): void => console.error(`[${NAME}] ${text}`)
  await run.tell({ warn: print }).catch((error: Error) => {
    print(error.message)
    process.exitCode = 1
  })
}
