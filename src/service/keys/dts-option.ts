import { asWarning, type Diagnostic, withHint } from '../../core/text/diagnostic.ts'
import { asFaults } from '../../core/text/error.ts'
import { Inputs } from '../../files/inputs.ts'
import type { Project } from '../../workspace/project.ts'

export interface DeclarationUpdate {
  /** Why the file could not be brought up to date. A broken file of another mode must not stop this build. */
  warnings: Diagnostic[]
  /** The files that the keys were read from, those of other modes too. */
  inputs: Inputs
}

/** Keeps the file of the `dts` option fresh. Without that option it loads and does nothing. */
export async function updateDeclarations({ settings }: Project): Promise<DeclarationUpdate> {
  const { dts } = settings.options
  const inputs = new Inputs()
  try {
    if (dts) await (await import('./dts-file.ts')).writeDts(settings, dts, inputs)
    return { warnings: [], inputs }
  } catch (error) {
    const warnings = asFaults(error).map((fault) =>
      asWarning(withHint(fault, `Until then, ${dts} stays as it is.`)),
    )
    return { warnings, inputs }
  }
}
