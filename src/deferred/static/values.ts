import fs from 'node:fs'
import { type Origin, originOf } from '../../core/environment/explain.ts'
import { kindOfSource, TableSource } from '../../core/environment/property-source.ts'
import { processNames } from '../../core/environment/relaxed-names.ts'
import { wholeText } from '../../core/formats/decode.ts'
import { escapeOf, type Syntax } from '../../core/placeholder/syntax.ts'
import type { Diagnostic } from '../../core/text/diagnostic.ts'
import { asFaults, combine } from '../../core/text/error.ts'
import { LIMITS } from '../../core/text/limits.ts'
import type { Mode } from '../../workspace/project.ts'
import { type Given, valueInFile } from '../variables.ts'
import type { Plan } from '../plan.ts'
import { type FillFlags, ValueTexts } from './value-texts.ts'
import { warningsAbout } from './warnings.ts'

export interface KeyOrigin {
  key: string
  /** Absent if the key falls to its default. */
  origin?: Origin
}

export interface Values {
  /** The text of each of the plan's values, by its id. */
  texts: Map<string, string>
  origins: KeyOrigin[]
  warnings: Diagnostic[]
}

/** What a mode gives a plan. It throws one error that names every fault. */
export async function resolveValues(plan: Plan, mode: Mode, flags: FillFlags = {}): Promise<Values> {
  const { env } = mode
  const { variables } = mode.project.settings
  const declared = env.catalog.declarations.all.flatMap(({ key }) => processNames(key))
  const taken = new Set([...[...plan.keys, ...plan.inlined].flatMap((key) => key.variables), ...declared])
  const { sources, faults } = mountedFiles(plan, env.catalog.syntax, { variables, taken, readFile })
  const processEnv = [...env.propertySources].find((source) => kindOfSource(source) === 'process')!
  for (const source of sources) env.propertySources.addBefore(processEnv.name, source)

  try {
    const values = new ValueTexts(plan, mode, flags, faults)
    const texts = new Map<string, string>()
    for (const { path, values: ids } of plan.files)
      for (const id of ids) if (!texts.has(id)) texts.set(id, values.textOf(id, path))
    await values.check()
    if (values.faults.length > 0) throw combine(values.faults)

    const origins = plan.keys.map(({ key }): KeyOrigin => {
      const match = env.catalog.winner(key)
      return { key, origin: match && originOf(match) }
    })
    return { texts, origins, warnings: warningsAbout(plan, env, taken, values) }
  } finally {
    // `vite preview` fills from one Environment again and again.
    for (const { name } of sources) env.propertySources.remove(name)
  }
}

/** A source for each `NAME_FILE`. What such a file holds is data, and refers to nothing. */
function mountedFiles(
  plan: Plan,
  syntax: Syntax,
  given: Given,
): { sources: TableSource[]; faults: Diagnostic[] } {
  const sources = new Map<string, TableSource>()
  const faults: Diagnostic[] = []
  for (const key of plan.keys) {
    try {
      const { variable, text } = valueInFile(key, given) ?? {}
      if (text === undefined) continue
      const name = `the file in ${variable}`
      const value = text.replaceAll(syntax.prefix, () => escapeOf(syntax) + syntax.prefix.slice(1))
      sources.set(name, new TableSource(name, [{ key: variable!.replace(/_FILE$/, ''), value }], 'custom'))
    } catch (error) {
      faults.push(...asFaults(error))
    }
  }
  return { sources: [...sources.values()], faults }
}

function readFile(file: string): string {
  const stats = fs.statSync(file)
  // A device or a pipe may never end.
  if (!stats.isFile() || stats.size > LIMITS.valueLength) throw new Error('It is no file of a fitting size.')
  return wholeText(fs.readFileSync(file), file)
}
