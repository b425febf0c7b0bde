import path from 'node:path'
import type { Plugin } from 'vite'
import { NAME, Session } from '../../build/session.ts'
import { vitePlugin } from '../../bundlers/vite/index.ts'
import type { Target, ViteFramework } from '../../bundlers/vite/setup.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import type { App } from '../../deferred/delivery.ts'
import { NUXT } from '../../hosts/nuxt.ts'
import type { Options } from '../../workspace/options.ts'
import { type Output, type OutputFile, writtenOutput } from '../../files/output.ts'
import { isInside } from '../../files/paths.ts'
import type { Run } from '../../build/run.ts'
import { isScript, languageOf } from '../../core/rewrite/file-types.ts'
import type { ProjectFacts } from '../../workspace/settings.ts'
import { frameworksIn } from '../on-vite.ts'
import { resolveConfig } from './config.ts'
import { deliveryOf, serveDeferredKeys } from './deferred.ts'
import { restartOnChange } from './restart.ts'
import { componentBeforeStyles, resolveScannedFiles } from './scanned.ts'
import { copyPublicFiles, resolveServerCode, servePublicFiles } from './server.ts'
import type { Nitro, Nuxt } from './types.ts'

/** Nuxt reads the type of the `placeholders` option from the first parameter. */
export interface NuxtModule {
  (options: Options, nuxt: unknown): Promise<void>
  getMeta: () => Promise<{ name: string; configKey: string }>
}

export const nuxtModule: NuxtModule = Object.assign(
  (inline: Options, nuxt: unknown) => setUp(nuxt as Nuxt, inline),
  { getMeta: async () => ({ name: NAME, configKey: 'placeholders' }) },
)

const warn = (text: string): void => console.warn(`[${NAME}] ${text}`)

const OUTSIDE_THE_APP: App = {
  refusal: {
    message: 'Nuxt uses this text while it builds',
    hint: 'Move the placeholder to a component or a script, as in useHead(). An entry of runtimeConfig can stay empty, and take its NUXT_ variable where the server runs.',
  },
}
const ONLY_PRERENDERS: App = {
  refusal: {
    message: 'nuxt generate deploys no server code',
    hint: 'Move the placeholder to a component, or run nuxt build.',
  },
}

async function setUp(nuxt: Nuxt, inline: Options): Promise<void> {
  // It runs after each install, where no value need be set yet.
  if (nuxt.options._prepare) return
  requireDefaultBuilders(nuxt)
  turnOffBuildCache(nuxt)
  const { dev, placeholders } = nuxt.options

  const facts = factsOf(nuxt)
  const session = new Session({ ...placeholders, ...inline }, facts)
  // The run for what Nuxt reads before any bundler starts.
  const early = await session.startRun('nuxt', OUTSIDE_THE_APP)
  const failure = await early.project.failure()
  if (failure && !dev) throw failure
  if (!failure) {
    await resolveConfig(nuxt, early)
    await resolveScannedFiles(nuxt, session, early)
  }

  nuxt.hook('nitro:init', async (nitro) => {
    resolveServerCode(nuxt, nitro, session, facts.server ? { isServer: true } : ONLY_PRERENDERS)
    if (early.deferred && facts.server) await serveDeferredKeys(nuxt, nitro, session, facts.server)
    const framework: ViteFramework = {
      session,
      // Without a server, Vite's server code only prerenders. Nitro writes the site once Vite is done.
      staticSite: facts.server ? undefined : () => undefined,
      plugins: (target) =>
        dev ? [] : [componentBeforeStyles(target), clientBuild(nuxt, nitro, target, early)],
    }
    const plugin = vitePlugin(undefined, (config) => [framework, ...frameworksIn(config)])
    nuxt.hook('vite:extend', ({ config }) => void config.plugins.unshift(plugin))
    if (!dev) return
    // A dev server lives on after a fault in the config, so that it sees the file being mended.
    nitro.options.devHandlers.push({
      handler: () => (failure ? Promise.reject(failure) : early.tell({ warn })),
    })
    servePublicFiles(nuxt, nitro, session)
  })
  // Rolldown wraps our error in one of its own, whose stack Nuxt would print.
  nuxt.hook('build:error', (error) => {
    if (error.errors?.every((each) => each instanceof PlaceholderError)) error.stack = ''
  })
  if (dev) await restartOnChange(nuxt, session)
}

/** The client's run reports for all that a browser gets, so that one error names every fault. */
function clientBuild(nuxt: Nuxt, nitro: Nitro, { environment, inRun, setup }: Target, early: Run): Plugin {
  const { session, workerRuns } = setup
  return {
    name: `${NAME}:nuxt`,
    async buildStart() {
      if (environment.name !== 'client' || environment.config.isWorker) return
      // They have a run of their own, or Vite's plan would miss their deferred keys in its bundle.
      const copied = await session.startRun('public files', {})
      await copyPublicFiles(nuxt, nitro, copied)
      await inRun(this, async (run) => {
        run.report.addAll(early.report)
        run.report.addAll(copied.report)
        // A module may add a service worker, whose keys and size the server must know when it is bundled.
        const buildStart = async (): Promise<void> => run.deferred?.finish(publicOutput(nuxt, nitro))
        nitro.hooks.hook(
          'rollup:before',
          (_, { plugins }) => void plugins.push({ name: `${NAME}:public`, buildStart }),
        )
        // Nitro's own build comes last, after it has copied the public files and prerendered the pages.
        nitro.hooks.hook('compiled', async () => {
          if (copied.deferred) run.deferred?.addAll(copied.deferred)
          await run.finish(publicOutput(nuxt, nitro), { innerRuns: workerRuns.values() })
          await run.tell({ warn })
        })
      })
    },
  }
}

function publicOutput({ options }: Nuxt, nitro: Nitro): Output {
  const { publicDir, serverDir } = nitro.options.output
  // Some presets put the server within the public folder.
  const output = writtenOutput(path.resolve(publicDir), 'browser', { except: [path.resolve(serverDir)] })

  const bundle = path.join(publicDir, options.app.buildAssetsDir)
  const files = output.files.map((file): OutputFile => {
    const isHashed = isInside(bundle, file.path)
    return { ...file, isHashed, isChunk: isHashed && isScript(languageOf(file.path)) }
  })
  return { ...output, files }
}

function factsOf(nuxt: Nuxt): ProjectFacts {
  const { rootDir, buildDir, dev, envName, vite, _loadOptions: { dotenv } = {} } = nuxt.options
  const usualMode = dev ? 'development' : 'production'
  const dotenvFiles = typeof dotenv === 'object' ? dotenv.fileName : undefined
  return {
    host: NUXT,
    root: rootDir,
    mode: [envName, vite.mode].find((mode) => mode && mode !== usualMode) ?? usualMode,
    envDir: vite.envDir,
    copiedFiles: [dotenvFiles ?? []].flat().map((name) => path.resolve(rootDir, name)),
    publicPrefixes: [vite.envPrefix ?? []].flat(),
    isGenerated: (file) => file.startsWith('virtual:nuxt:') || isInside(buildDir, file),
    canDefer: !dev,
    ...deliveryOf(nuxt),
  }
}

function requireDefaultBuilders({ options: { builder, server } }: Nuxt): void {
  const hasVite = builder === '@nuxt/vite-builder'
  if (hasVite && (server?.builder ?? '@nuxt/nitro-server') === '@nuxt/nitro-server') return
  const message = `${NAME}/nuxt works only with Nuxt's default builders, Vite and Nitro 2`
  const hint = `Remove the option "${hasVite ? 'server.builder' : 'builder'}" from nuxt.config.`
  throw new PlaceholderError('unsupported', message, { hint })
}

function turnOffBuildCache({ options: { experimental, dev } }: Nuxt): void {
  if (!experimental.buildCache || dev) return
  experimental.buildCache = false
  warn('experimental.buildCache would keep old values, so it is off. Remove it from nuxt.config.')
}
