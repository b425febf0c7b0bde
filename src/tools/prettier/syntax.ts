import path from 'node:path'
import { type Syntax, syntaxFrom } from '../../core/placeholder/syntax.ts'
import { loadConfigFile } from '../../workspace/config-file.ts'
import { Inputs } from '../../files/inputs.ts'

interface FoundSyntax {
  inputs: Inputs
  syntax: Promise<Syntax | undefined>
}

/** By folder. An editor keeps Prettier running, so an entry counts only while its files stay as they were. */
const found = new Map<string, FoundSyntax>()

/** The `syntax` of the nearest config file above a file. */
export async function syntaxFor(file = 'stdin'): Promise<Syntax> {
  for (let folder = path.dirname(path.resolve(file)); ; folder = path.dirname(folder)) {
    const syntax = await syntaxIn(folder)
    if (syntax || folder === path.dirname(folder)) return syntax ?? syntaxFrom()
  }
}

function syntaxIn(folder: string): FoundSyntax['syntax'] {
  const known = found.get(folder)
  if (known && !known.inputs.haveChanged()) return known.syntax
  const inputs = new Inputs()
  const syntax = loadConfigFile(folder, inputs).then((options) =>
    [...inputs].some((file) => inputs.exists(file)) ? syntaxFrom(options.syntax) : undefined,
  )
  found.set(folder, { inputs, syntax })
  return syntax
}
