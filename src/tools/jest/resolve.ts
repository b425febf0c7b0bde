import { createRequire } from 'node:module'
import type { Options } from '../../workspace/options.ts'
import { Report } from '../../workspace/report.ts'
import { sourceMapOf } from '../../build/source-map.ts'
import { applyEdits } from '../../core/text/range.ts'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { withTypesOfCalls } from '../../build/typed-literals.ts'
import { Workspace } from '../../workspace/workspace.ts'

export interface FileRequest {
  source: string
  file: string
  rootDir: string
  options: Options
}

export interface Resolved {
  text: string
  /** As JSON. */
  map: string
}

const INLINE_ENTRY = createRequire(import.meta.url).resolve('unplugin-placeholders/inline')

export async function resolve(request: FileRequest): Promise<{ resolved?: Resolved; warnings: string[] }> {
  const { source, file, rootDir, options } = request
  const workspace = Workspace.shared(options, { root: rootDir, mode: process.env.NODE_ENV || 'test' })
  // A `globalSetup` may set variables after its own file was transformed.
  workspace.refresh()
  const project = await workspace.project()
  await project.ready()
  // No browser gets the output of a test.
  const result = await project.resolve(file, { content: source, audience: 'trusted' })
  const report = new Report(project).add(await project.diagnostics()).add(result?.diagnostics ?? [])
  const error = await report.error()
  if (error) throw error
  const warnings = await report.takeWarnings()
  if (!result || result.text === source) return { warnings }

  const isTypeScript = ['ts', 'tsx'].includes(languageOf(file) ?? '')
  const { edits, footer } = isTypeScript ? withTypesOfCalls(result, INLINE_ENTRY) : { ...result, footer: '' }
  const map = await sourceMapOf(file, result.source.text, edits)
  return { resolved: { text: applyEdits(result.source.text, edits) + footer, map: map.toString() }, warnings }
}
