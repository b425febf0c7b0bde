import { createRequire } from 'node:module'
import { asWarning } from '../../core/text/diagnostic.ts'
import type { Options } from '../../workspace/options.ts'
import { Project } from '../../workspace/project.ts'
import { Report } from '../../build/report.ts'
import { sourceMapOf } from '../../build/source-map.ts'
import { applyEdits } from '../../core/text/range.ts'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { withTypesOfCalls } from '../../build/typed-literals.ts'

export interface Request {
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

/** One process may serve several Jest projects, and several runs of a watcher. */
const projects = new Map<string, { project: Project; variables: string }>()
const warned = new Set<string>()

export async function resolve(request: Request): Promise<{ resolved?: Resolved; warnings: string[] }> {
  const { source, file } = request
  const project = await currentProject(request)
  const { warnings: ofLoading } = await project.ready()
  // No browser gets the output of a test.
  const result = await project.resolve(file, source, { audience: 'trusted' })
  const report = new Report(project, warned).add(ofLoading.map(asWarning)).add(result?.diagnostics ?? [])
  const error = await report.error()
  if (error) throw error
  const warnings = await report.takeWarnings()
  if (!result || result.text === source) return { warnings }

  const isTypeScript = ['ts', 'tsx'].includes(languageOf(file) ?? '')
  const { edits, footer } = isTypeScript ? withTypesOfCalls(result, INLINE_ENTRY) : { ...result, footer: '' }
  const map = await sourceMapOf(file, result.source.text, edits)
  return { resolved: { text: applyEdits(result.source.text, edits) + footer, map: map.toString() }, warnings }
}

async function currentProject({ rootDir, options }: Request): Promise<Project> {
  const identity = JSON.stringify([rootDir, options])
  // A `globalSetup` may set variables after its own file was transformed.
  const variables = JSON.stringify(process.env)
  const known = projects.get(identity)
  if (known?.variables === variables && !known.project.inputs.haveChanged()) return known.project
  const project = await Project.create(options, {
    root: rootDir,
    mode: process.env.NODE_ENV || 'test',
  })
  projects.set(identity, { project, variables: JSON.stringify(process.env) })
  return project
}
