import { NAME } from '../bundlers/session.ts'
import { resolveWrittenCopies } from '../bundlers/written-copies.ts'
import { widenWrittenDeclarations } from '../project/declarations.ts'
import { checkOutput } from '../project/output/check.ts'
import { writtenOutput } from '../project/output/files.ts'
import { isInside } from '../project/paths.ts'
import type { Run } from '../project/run.ts'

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

/** The latest run for each output folder. A watcher sets the plugin up anew for each build. */
const lastRuns = new Map<string, Run>()

/**
 * Both tools copy files past the bundler, and tsup writes declarations from another thread. They have no hook after
 * that but the end of the process.
 */
export function finishAtExit(folder: string, run: Run): void {
  if (lastRuns.size === 0) process.once('beforeExit', finish)
  lastRuns.set(folder, run)
}

async function finish(): Promise<void> {
  const runs = [...lastRuns]
  lastRuns.clear()
  for (const [folder, run] of runs) {
    if (run.report.hasFaults) continue
    const output = writtenOutput(folder, 'package', { since: performance.timeOrigin })
    await widenWrittenDeclarations(output.files, run)
    // In a folder that also holds the sources, nobody can tell a copy from its original.
    if (isInside(folder, run.project.settings.root)) continue
    await resolveWrittenCopies(run, folder)
    await checkOutput(run, [output])
    const error = await run.report.error()
    for (const text of [...(await run.report.takeWarnings()), error?.message ?? []].flat())
      console.error(`[${NAME}] ${text}`)
    if (error) process.exitCode = 1
  }
}
