import path from 'node:path'
import { statOf } from '../files/files.ts'
import type { Project } from '../workspace/project.ts'
import type { Report } from '../workspace/report.ts'
import type { DeferredKeys } from './deferred-keys.ts'
import type { App } from './delivery.ts'

/** Nothing, if the project defers no key. No further code is loaded then. `siblings` are those of the same build. */
export async function deferredKeysFor(
  project: Project,
  report: Report,
  app: App,
  siblings: () => DeferredKeys[] = () => [],
): Promise<DeferredKeys | undefined> {
  if (!project.settings.isDeferred) return undefined
  const { DeferredKeys } = await import('./deferred-keys.ts')
  return new DeferredKeys(await project.load(), report, app, siblings)
}

/** A bundler that does not clean its folder keeps the plan from when the app deferred keys. */
export async function dropOldPlan(project: Project, app: App, folder: string): Promise<void> {
  if (!statOf(path.join(folder, '_placeholders'))) return
  const { buildIdOf } = await import('./build-id.ts')
  const { removeFromPlan } = await import('./static/shared-folder.ts')
  await removeFromPlan(folder, buildIdOf(await project.load(), app.identity))
}
