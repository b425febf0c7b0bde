// Angular's compiler reads its files past every plugin, so only one template of an app may hold placeholders.
import path from 'node:path'
import { up } from 'empathic/walk'
import { parse } from 'jsonc-parser'
import { type Diagnostic, fault } from '../core/text/diagnostic.ts'
import { PLAN_FOLDER } from '../deferred/plan.ts'
import { statOf } from '../files/files.ts'
import { scriptsOf } from '../files/manifest.ts'
import { isInside, nameIn } from '../files/paths.ts'
import { nearestHolding } from '../files/walk.ts'
import type { Project } from '../workspace/project.ts'
import type { InspectedFile } from './keys/files.ts'

export const TEMPLATE_ENDING = '.template.ts'
export const USUAL_ASSETS = 'public'
const USUAL_TEMPLATE = `src/settings${TEMPLATE_ENDING}`

export interface AngularApp {
  template: string
  /** The folder whose files Angular copies into the site. */
  assets: string
}

/** The app that a script of the package.json renders, else the one with the usual template. */
export function angularAppOf({ settings: { root } }: Project): AngularApp | undefined {
  const [command = ''] = /placeholders render [^&;\n]* -- /.exec(scriptsOf(root)) ?? []
  if (!command && !statOf(path.join(root, 'angular.json'))) return undefined
  const template = path.resolve(root, /[^\s'"]+\.template\.ts/.exec(command)?.[0] ?? USUAL_TEMPLATE)
  const assets = path.resolve(root, /--assets[ ='"]+([^\s'"]+)/.exec(command)?.[1] ?? USUAL_ASSETS)
  return statOf(template) && { template, assets }
}

/** The folder of the app's own sources. */
export function sourcesOf({ settings }: Project, { template }: AngularApp): string {
  const folder = path.dirname(template)
  return up(folder, { last: settings.root }).find((each) => path.basename(each) === 'src') ?? folder
}

/** Its sources, its assets, and the libraries of its workspace, any of which it may import. */
export function shippedFolders(project: Project, app: AngularApp): string[] {
  const workspace = nearestHolding(path.dirname(app.template), 'angular.json') ?? project.settings.root
  const text = new TextDecoder().decode(project.read(path.join(workspace, 'angular.json')))
  const projects: Record<string, { sourceRoot?: unknown } | null> = parse(text)?.projects ?? {}
  const libraries = Object.values(projects).flatMap((each) =>
    typeof each?.sourceRoot === 'string' ? path.resolve(workspace, each.sourceRoot) : [],
  )
  return [...new Set([sourcesOf(project, app), app.assets, ...libraries])].filter(statOf)
}

/** Gives the faults of a file whose placeholders Angular would ship, and nothing for any other. */
export function strayTest(
  project: Project,
  app: AngularApp,
): (file: InspectedFile) => Diagnostic[] | undefined {
  const folders = shippedFolders(project, app)
  const hint = `Move it to ${nameIn(project.settings.root, app.template)}, and import the value. If the text is meant as it is, add the file to "exclude".`
  // Another app's template is that app's to resolve.
  const isOurs = (file: string): boolean =>
    file.endsWith(TEMPLATE_ENDING) ||
    (file.endsWith('.ts') && statOf(file.replace(/\.ts$/, TEMPLATE_ENDING)) !== undefined) ||
    isInside(path.join(app.assets, PLAN_FOLDER), file)
  return ({ path: file, source, uses }) =>
    uses.length > 0 && folders.some((folder) => isInside(folder, file)) && !isOurs(file)
      ? uses.map((use) =>
          fault('unsupported', 'Angular would ship this placeholder as it is', { ...source.at(use), hint }),
        )
      : undefined
}
