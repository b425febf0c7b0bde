import { widenWrittenDeclarations } from '../project/declarations.ts'
import { writtenOutput } from '../project/output/files.ts'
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

/** tsup writes declarations from another thread, and has no hook after that but the end of the process. */
export function widenDeclarationsAtExit(folder: string, currentRun: () => Run): void {
  process.once('beforeExit', () =>
    widenWrittenDeclarations(writtenOutput(folder, 'package').files, currentRun()),
  )
}
