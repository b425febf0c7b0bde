import type { Project } from '../workspace/project.ts'
import type { Report } from '../workspace/report.ts'
import type { App, Delivery } from './delivery.ts'

/** Nothing, if the project defers no key. No further code is loaded then. */
export async function deliveryFor(project: Project, report: Report, app: App): Promise<Delivery | undefined> {
  if (!project.settings.isDeferred) return undefined
  const { DeferredKeys } = await import('./static/deferred-keys.ts')
  return new DeferredKeys(project, await project.load(), report, app)
}
