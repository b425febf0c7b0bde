import path from 'node:path'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { VALUES_SCRIPT } from '../../deferred/plan.ts'
import { nameIn } from '../../files/paths.ts'
import { filesIn } from '../../files/walk.ts'
import { type AngularApp, shippedFolders, sourcesOf, strayTest } from '../../service/angular.ts'
import { Importers } from '../../service/importers.ts'
import { findFiles, inspectFiles } from '../../service/keys/files.ts'
import type { Project } from '../../workspace/project.ts'

interface RenderedApp extends AngularApp {
  module: string
  /** The module looks deferred keys up. */
  needsScript: boolean
}

/** What Angular would ship without a word, since nothing of ours runs within its build. */
export async function checkApp(project: Project, app: RenderedApp): Promise<Diagnostic[]> {
  const found = findFiles(project, shippedFolders(project, app))
  const straysIn = strayTest(project, app)
  return [
    ...found.faults,
    ...(await inspectFiles(project, found.files, 'trusted')).flatMap((file) => straysIn(file) ?? []),
    ...(await importsOfTemplate(project, app)),
    ...(app.needsScript ? missingScript(project, sourcesOf(project, app)) : []),
  ]
}

async function importsOfTemplate(project: Project, { template, module }: RenderedApp): Promise<Diagnostic[]> {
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
