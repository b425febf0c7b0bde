import type { Project } from '../workspace/project.ts'
import type { Report } from '../workspace/report.ts'
import type { DeferredKeys } from './deferred-keys.ts'
import type { App, Delivery } from './delivery.ts'

/** Nothing, if the project defers no key. No further code is loaded then. `siblings` are those of the same build. */
export async function deferredKeysFor(
  project: Project,
  report: Report,
  given: App,
  siblings: () => DeferredKeys[] = () => [],
): Promise<DeferredKeys | undefined> {
  const { isDeferred, facts } = project.settings
  if (!isDeferred) return undefined
  const [{ DeferredKeys }, { ServerDelivery }, { StaticDelivery }] = await Promise.all([
    import('./deferred-keys.ts'),
    import('./server/delivery.ts'),
    import('./static/delivery.ts'),
  ])
  const app = { ...given, refusal: given.refusal ?? facts.deferralRefusal }

  function deliveriesOf(keys: DeferredKeys): Delivery[] {
    if (!keys.isDeployed) return []
    const server = new ServerDelivery(keys, siblings)
    // Without a framework, nobody knows yet whether the output will be filled, or get its values from a server.
    return facts.server ? [server] : [server, new StaticDelivery(keys)]
  }
  return new DeferredKeys(await project.load(), report, app, deliveriesOf)
}
