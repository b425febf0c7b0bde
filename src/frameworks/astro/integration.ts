import path from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Plugin } from 'vite'
import { NAME, Session } from '../../build/session.ts'
import { vitePlugin } from '../../bundlers/vite/index.ts'
import type { ViteFramework, ViteEnvironment } from '../../bundlers/vite/setup.ts'
import { fault } from '../../core/text/diagnostic.ts'
import { combine } from '../../core/text/error.ts'
import { readIfPresent } from '../../files/content.ts'
import { FileText } from '../../core/text/file-text.ts'
import { ASTRO } from '../../hosts/astro.ts'
import type { Options } from '../../workspace/options.ts'
import { writtenOutput } from '../../files/output.ts'
import { isInside } from '../../files/paths.ts'
import type { FileFacts } from '../../workspace/project.ts'
import { frameworksIn } from '../on-vite.ts'
import { resolveCollections, restartOnChange } from './collections.ts'
import { deferringServer } from './deferred.ts'
import { CONTENT, diskReadPlugins } from './reads.ts'
import type { AstroConfig, SetupContext } from './types.ts'

/** Astro is no dependency, so its types are not at hand. */
export interface AstroIntegration {
  name: string
  hooks: { 'astro:config:setup': (context: unknown) => Promise<void> }
}

const WITHOUT_A_SERVER = {
  message: 'a static site has no server that could read it',
  hint: 'Add an adapter, such as @astrojs/node. Or take it out of "deferred", and build once for each deployment.',
}

export function astroIntegration(options?: Options): AstroIntegration {
  return {
    name: NAME,
    hooks: {
      'astro:config:setup': (context) => setUp(options, context as SetupContext),
    },
  }
}

async function setUp(options: Options | undefined, context: SetupContext): Promise<void> {
  const { command, logger } = context
  // A preview serves what is built already.
  if (command === 'preview') return
  let { config } = context
  // `astro sync` and `astro check` run where the build does, with no value for a deferred key.
  const canDefer = command !== 'dev'
  const server = canDefer && config.adapter ? await deferringServer(options, context) : undefined
  const framework: ViteFramework = { destinationOf, plugins: diskReadPlugins }
  const restartTrigger = fileURLToPath(new URL(`.astro/${NAME}`, config.root))
  let hasServer = false

  const sessionPlugin: Plugin = {
    name: `${NAME}:astro`,
    // Astro tells its mode to Vite alone. It starts Vite once to load the content, and again to build.
    config: {
      order: 'post',
      handler({ mode, envDir, envPrefix = [] }) {
        framework.session ??= new Session(options, {
          host: ASTRO,
          root: fileURLToPath(config.root),
          mode,
          envDir,
          publicPrefixes: [envPrefix].flat(),
          canDefer,
          ...(server?.facts ?? { deferralRefusal: WITHOUT_A_SERVER }),
        })
      },
    },
    async configureServer(vite) {
      resolveCollections(vite, framework.session!, logger)
      if (command === 'dev') await restartOnChange(vite, framework.session!, restartTrigger)
    },
  }

  /** In a static site, any module may end up in a page. Only the content config and `.server` files are trusted not to. */
  function destinationOf(file: string, { name }: ViteEnvironment): FileFacts | undefined {
    if (name === 'client') return undefined
    if (name === 'astro') return CONTENT
    if (!hasServer) return { audience: 'either' }
    if (name !== 'prerender') return undefined
    const isPage = isInside(fileURLToPath(new URL('pages', config.srcDir)), file)
    return { audience: isPage ? 'browser' : 'server', travels: false }
  }

  // It joins the end of the list, so its hooks run after those of all other integrations.
  const last = {
    name: NAME,
    hooks: {
      'astro:config:done'(done: { config: AstroConfig; buildOutput: string }) {
        config = done.config
        hasServer = done.buildOutput === 'server'
      },
      'astro:route:setup': ({ route }: { route: { component: string } }) =>
        refuseComputedPrerender(fileURLToPath(config.root), route.component),
      async 'astro:build:done'({ dir }: { dir: URL }) {
        const session = framework.session!
        const client = path.resolve(fileURLToPath(dir))
        const code = path.resolve(fileURLToPath(config.build.server))
        // An adapter may put either folder within the other.
        const outputs = [writtenOutput(client, 'browser', { except: hasServer ? [code] : [] })]
        if (hasServer) outputs.push(writtenOutput(code, 'server', { except: [client] }))
        const run = await session.untrackedRun()
        await run.finish(undefined, { further: outputs })
        await run.tell(logger)
      },
    },
  }
  context.addWatchFile(restartTrigger)
  const plugin = vitePlugin(options, (vite) => [
    framework,
    ...(server ? [server] : []),
    ...frameworksIn(vite),
  ])
  context.updateConfig({ vite: { plugins: [sessionPlugin, plugin] }, integrations: [last] })
}

/** Astro searches a page's file on disk for a literal, and ignores anything else. */
function refuseComputedPrerender(root: string, name: string): void {
  const source = new FileText(name, readIfPresent(path.resolve(root, name))?.toString() ?? '')
  const found = /^[ \t]*export\s+const\s+prerender\s*=(?!\s*(?:true|false)\b)[^\n;]*(inline\(|\$<)/m.exec(
    source.text,
  )
  if (!found) return
  const message = 'Astro reads "prerender" before any plugin runs'
  const hint =
    'Write true or false, or set route.prerender in the hook astro:route:setup, with loadEnvironment().'
  throw combine([fault('unsupported', message, { location: source.locate(found.index), hint })])
}
