import path from 'node:path'
import { up } from 'empathic/walk'
import { parse } from 'jsonc-parser'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { PLAN_FOLDER, VALUES_SCRIPT } from '../../deferred/plan.ts'
import { statOf } from '../../files/files.ts'
import { isInside, nameIn } from '../../files/paths.ts'
import { filesIn, nearestHolding } from '../../files/walk.ts'
import { Importers } from '../../service/importers.ts'
import { findFiles, inspectFiles } from '../../service/keys/files.ts'
import type { Project } from '../../workspace/project.ts'

export const TEMPLATE_ENDING = '.template.ts'

interface AngularApp {
  template: string
  module: string
  assets: string
  /** The module looks deferred keys up. */
  needsScript: boolean
}

/** What Angular would ship without a word, since nothing of ours runs within its build. */
export async function checkApp(project: Project, app: AngularApp): Promise<Diagnostic[]> {
  const folder = path.dirname(app.template)
  const sources =
    up(folder, { last: project.settings.root }).find((each) => path.basename(each) === 'src') ?? folder
  return [
    ...(await strayPlaceholders(project, app, [sources, app.assets, ...sourceRoots(project, folder)])),
    ...(await importsOfTemplate(project, app)),
    ...(app.needsScript ? missingScript(project, sources) : []),
  ]
}

/** The app may import any library of its workspace. */
function sourceRoots(project: Project, folder: string): string[] {
  const workspace = nearestHolding(folder, 'angular.json')
  if (!workspace) return []
  const text = new TextDecoder().decode(project.read(path.join(workspace, 'angular.json')))
  const projects: Record<string, { sourceRoot?: unknown } | null> = parse(text)?.projects ?? {}
  return Object.values(projects).flatMap((each) =>
    typeof each?.sourceRoot === 'string' ? path.resolve(workspace, each.sourceRoot) : [],
  )
}

async function strayPlaceholders(
  project: Project,
  app: AngularApp,
  folders: string[],
): Promise<Diagnostic[]> {
  const found = findFiles(
    project,
    [...new Set(folders)].filter((folder) => statOf(folder)),
  )
  // Another app's template is that app's to resolve.
  const files = found.files.filter(
    ({ path: file }) =>
      file !== app.module &&
      !file.endsWith(TEMPLATE_ENDING) &&
      !isInside(path.join(app.assets, PLAN_FOLDER), file),
  )
  const hint = `Move it to ${nameIn(project.settings.root, app.template)}, and import the value. If the text is meant as it is, add the file to "exclude".`
  const strays = (await inspectFiles(project, files, 'trusted')).flatMap(({ source, uses }) =>
    uses.map((use) =>
      fault('unsupported', 'Angular would ship this placeholder as it is', { ...source.at(use), hint }),
    ),
  )
  return [...found.faults, ...strays]
}

async function importsOfTemplate(project: Project, { template, module }: AngularApp): Promise<Diagnostic[]> {
  const { root } = project.settings
  const importers = await new Importers(project).of(nameIn(root, template))
  return importers
    .filter(({ file }) => file.name !== nameIn(root, module))
    .map(({ file }) => {
      const source = project.textOf(path.join(root, file.name))
      const name = path.basename(template, '.ts')
      const start = Math.max(0, source.text.indexOf(name))
      return fault('unsupported', 'this imports the template, whose placeholders are not resolved', {
        ...source.at({ start, end: start + name.length }),
        hint: `Import ${path.basename(module, '.ts')} in its place.`,
      })
    })
}

function missingScript(project: Project, sources: string): Diagnostic[] {
  const pages = [...filesIn(sources)].filter((file) => file.endsWith('.html'))
  if (pages.some((page) => project.read(page).includes(VALUES_SCRIPT))) return []
  return [
    fault('unsupported', `the app has deferred keys, and its page does not load ${VALUES_SCRIPT}`, {
      location: { file: nameIn(project.settings.root, path.join(sources, 'index.html')) },
      hint: `Add <script src="${VALUES_SCRIPT}"></script> to its head.`,
    }),
  ]
}
