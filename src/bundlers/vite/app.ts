import path from 'node:path'
import type { Plugin, ResolvedConfig, ViteBuilder } from 'vite'
import { type Output, writtenOutput } from '../../files/output.ts'
import type { Run } from '../../build/run.ts'
import { NAME } from '../../build/session.ts'
import { memory } from '../../workspace/memory.ts'
import { throwPlain } from './build.ts'
import { deployedOutput } from './deferred.ts'
import { fillPreview } from './preview.ts'
import type { Target, ViteEnvironment, ViteSetup } from './setup.ts'

/** Vite may load its config anew for each environment of an app, so one plugin object does not see them all. */
const targetsByConfig = new WeakMap<ResolvedConfig, Map<string, Target>>()

export function register(target: Target): void {
  const config = target.environment.getTopLevelConfig()
  const targets = targetsByConfig.get(config) ?? new Map<string, Target>()
  targetsByConfig.set(config, targets.set(`${target.setup.rank} ${target.environment.name}`, target))
}

function targetOf({ rank }: ViteSetup, environment: ViteEnvironment): Target | undefined {
  return targetsByConfig.get(environment.getTopLevelConfig())?.get(`${rank} ${environment.name}`)
}

function targetsOf(setup: ViteSetup, { environments }: ViteBuilder): Target[] {
  return Object.values(environments).flatMap((environment) => targetOf(setup, environment) ?? [])
}

/** Gives the environments of an app one Environment, so that a server and its client agree on computed values. */
export function shareSession(setup: ViteSetup, builder: ViteBuilder): void {
  const [first, ...others] = targetsOf(setup, builder)
  for (const other of others) other.setup.session.join(first!.setup.session)
}

/** A plugin that comes after all others, and sees what they and the framework have written. */
export function lastPlugin(setup: ViteSetup): Plugin {
  const isApart = setup.frameworks.some(({ buildsApart }) => buildsApart)
  return {
    name: `${NAME}:last`,
    buildStart() {
      const target = targetOf(setup, this.environment)
      if (target) target.hasLastPlugin = true
    },
    buildEnd() {
      if (isApart && setup.config.command === 'build' && this.environment.name === 'client')
        memory.clientModules.set(setup.config.root, [...this.getModuleIds()])
    },
    // A plugin may pack or upload the output when the bundle closes, and needs the plan by then.
    writeBundle: {
      order: 'post',
      sequential: true,
      async handler() {
        const target = targetOf(setup, this.environment)
        const run = target?.writingRun()
        await run?.deferred?.finish(ownOutput(target!, run))
      },
    },
    configurePreviewServer: (server) => fillPreview(server, setup),
    closeBundle: {
      order: 'post',
      sequential: true,
      async handler(error) {
        const target = targetOf(setup, this.environment)
        if (error || !target || setup.config.command !== 'build') return
        await checkWritten([target], !setup.config.builder || isApart).catch(throwPlain)
      },
    },
    buildApp: {
      order: 'post',
      async handler(builder) {
        // Where no plugin has built anything, Vite would do this after the last hook, and so after our check.
        const environments = Object.values(builder.environments)
        if (!environments.some(({ isBuilt }) => isBuilt))
          for (const environment of environments) await builder.build(environment)
        await checkWritten(targetsOf(setup, builder), true).catch(throwPlain)
      },
    },
  }
}

/** With `hasEnded`, the framework has done its own work too. */
async function checkWritten(targets: readonly Target[], hasEnded: boolean): Promise<void> {
  const innerRuns = targets.flatMap(({ setup }) => [...setup.session.runs, ...setup.workerRuns.values()])
  for (const target of targets) {
    const { setup } = target
    const run = target.writingRun()
    if (!run) continue
    const { logger } = setup.config
    const frameworks = hasEnded ? setup.frameworks : []

    run.addFilesRead(() => memory.clientModules.get(setup.config.root) ?? [])
    for (const { beforeCheck } of frameworks) await beforeCheck?.(run)

    const built = ownOutput(target, run)
    const own = hasEnded ? deployedOutput(setup, run, built, target.environment.name === 'client') : built
    const folders = frameworks
      .flatMap(({ browserFolders = [] }) => browserFolders)
      .filter((folder) => folder !== own.folder)
    if (hasEnded) run.deferred?.end()
    await run.finish(own, { further: folders.map((folder) => writtenOutput(folder, 'browser')), innerRuns })
    await run.tell({ warn: (text) => logger.warn(`[${NAME}] ${text}`) })
  }
}

/** The folder of another environment may lie within this one's. */
function ownOutput({ setup, environment }: Target, run: Run): Output {
  const { root, environments } = setup.config
  const outDirs = Object.values(environments).map(({ build }) => path.resolve(root, build.outDir))
  return run.newFilesIn(
    path.resolve(root, environment.config.build.outDir),
    setup.audienceOf(environment),
    outDirs,
  )
}
