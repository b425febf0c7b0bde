import { NAME } from '../build/session.ts'
import { resolveWrittenCopies } from '../build/written-copies.ts'
import { widenWrittenDeclarations } from '../build/output/library-declarations.ts'
import { writtenOutput } from '../files/output.ts'
import { isInside } from '../files/paths.ts'
import type { Run } from '../build/run.ts'

/** tsdown builds a package, and is known by its Rolldown plugins. */
export function isTsdown(plugins: unknown): boolean {
  return [plugins]
    .flat(10)
    .some((plugin) =>
      /^(tsdown|rolldown-plugin-dts):/.test((plugin as { name?: string } | undefined)?.name ?? ''),
    )
}

/** tsup builds a package, and is known by a constant that it gives esbuild. */
export function isTsup(define: object | undefined): boolean {
  return define !== undefined && 'TSUP_FORMAT' in define
}

/** The latest run of each config. A watcher sets the plugin up anew for each build. */
const lastRuns = new Map<string, { folder: string; run: Run }>()

/**
 * Both tools copy files past the bundler, and tsup writes declarations from another thread. They have no hook after
 * that but the end of the process. `entries` tell apart the configs that share a folder.
 */
export function finishAtExit(folder: string, entries: unknown, run: Run): void {
  if (lastRuns.size === 0) process.once('beforeExit', finish)
  lastRuns.set(JSON.stringify([folder, entries]), { folder, run })
}

async function finish(): Promise<void> {
  const builds = [...lastRuns.values()].filter(({ run }) => !run.report.hasFaults)
  const except = [...lastRuns.values()].map(({ folder }) => folder)
  lastRuns.clear()
  for (const { folder, run } of builds) {
    await widenWrittenDeclarations(writtenOutput(folder, 'package', { except }).files, run)
    // In a folder that also holds the sources, nobody can tell a copy from its original.
    if (!isInside(folder, run.project.settings.root)) await resolveWrittenCopies(run, folder, { except })
    const error = await run.report.error()
    for (const text of [...(await run.report.takeWarnings()), error?.message ?? []].flat())
      console.error(`[${NAME}] ${text}`)
    if (error) process.exitCode = 1
  }
}
