import type { Plugin } from 'vite'
import { fault } from '../../core/text/diagnostic.ts'
import { nameIn } from '../../files/paths.ts'
import type { Run } from '../../build/run.ts'
import type { HookContext } from '../rollup/build.ts'
import { NAME } from '../../build/session.ts'
import { appOf, deferredPlugins } from './deferred.ts'
import type { Runs, ViteSetup } from './setup.ts'

/** A worker is bundled on its own, within the main build. Its faults wait for that build's end. */
export async function workerRuns(setup: ViteSetup): Promise<Runs> {
  let run = await setup.session.untrackedRun()
  const plugin: Plugin = {
    name: `${NAME}:worker`,
    async buildStart({ input }) {
      run = await setup.session.untrackedRun()
      setup.workerRuns.set(Object.values(input)[0]!, run)
      await run.start(appOf(setup))
    },
    async buildEnd() {
      const ids = [...this.getModuleIds()]
      const copies = setup.copiesFor(run)
      run.addModules(() => ids)
      run.addFilesRead(() => copies.referredToBy(ids))
      // A watcher keeps a worker that was bundled, and a plugin that only workers have sees no main build.
      if (setup.config.build.watch || setup.session.runs.length === 0) await run.tell(this)
    },
  }
  return { current: () => run, plugins: [plugin, ...deferredPlugins(setup, () => run, true)] }
}

/** Vite keeps a worker's bundle, with its values and faults, until it hears that one of the worker's files has changed. */
export function forgetOldWorkers(
  { config, workerRuns }: ViteSetup,
  context: HookContext,
  { project }: Run,
): void {
  const hook = config.plugins.find(({ name }) => name === 'vite:worker')?.watchChange
  const files = [...workerRuns].flatMap(([entry, worker]) => (worker.project === project ? [] : entry))
  if (typeof hook === 'function')
    for (const file of files) Reflect.apply(hook, context, [file, { event: 'update' }])
}

/** For a version of Vite on which `forgetOldWorkers` has no effect. */
export async function refuseStaleWorkers({ workerRuns }: ViteSetup, { project, report }: Run): Promise<void> {
  for (const worker of workerRuns.values()) {
    if (worker.project === project) continue
    for (const file of worker.resolvedTexts.keys()) {
      const [then, now] = await Promise.all([worker.project, project].map((each) => each.resolve(file)))
      if (then?.text === now?.text && !worker.report.hasFaults) continue
      const message = 'Vite has kept this worker from an earlier build, and it is out of date'
      const location = { file: nameIn(project.settings.root, file) }
      report.add(
        fault('unsupported', message, { location, hint: 'Call createBuilder() again for each build.' }),
      )
    }
  }
}
