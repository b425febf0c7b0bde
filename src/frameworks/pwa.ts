import path from 'node:path'
import type { Alias, Plugin, ResolvedConfig, Rollup } from 'vite'
import { NAME } from '../build/session.ts'
import { amendResponse, pathOf } from '../bundlers/vite/dev-files.ts'
import type { ViteFramework, Target } from '../bundlers/vite/setup.ts'
import { fault } from '../core/text/diagnostic.ts'
import { statOf } from '../files/files.ts'
import { slash } from '../files/paths.ts'
import type { Run } from '../build/run.ts'
import { rangeOf } from '../core/text/range.ts'
import { scanScript } from '../core/rewrite/script/scan.ts'

type PrecacheEntry = string | { url: string; revision: string | null }

interface PwaApi {
  extendManifestEntries: (change: (entries: PrecacheEntry[]) => PrecacheEntry[]) => void
  webManifestData: () => { href: string } | undefined
}

/** vite-plugin-pwa writes a manifest from its options, hashes `public/`, and builds a worker without our plugin. */
export function pwa(config: ResolvedConfig): ViteFramework {
  const api: PwaApi = config.plugins.find(({ name }) => name === 'vite-plugin-pwa')!.api
  const isManifest = (name: string): boolean =>
    api.webManifestData()?.href.endsWith(name.replace(/^\/?/, '/')) ?? false
  return {
    plugins: (target) =>
      config.command === 'build' && !config.build.ssr && !target.environment.config.isWorker
        ? [buildPlugin(target, api, isManifest)]
        : [],
    configureServer(server, setup) {
      server.middlewares.use((request, response, next) => {
        const name = pathOf(request)
        const isOwn = api.webManifestData()?.href === name && !statOf(path.join(config.publicDir, name))
        if (isOwn) amendResponse(request, response, setup, () => path.join(config.root, path.basename(name)))
        next()
      })
    },
  }
}

function buildPlugin(target: Target, api: PwaApi, isManifest: (name: string) => boolean): Plugin {
  const { root, publicDir } = target.setup.config
  /** The resolved text of each file that the plugin has hashed too early, by its URL. */
  const manifests = new Map<string, string>()

  return {
    name: `${NAME}:pwa`,
    generateBundle: {
      order: 'post',
      async handler(_, bundle) {
        for (const [name, asset] of Object.entries(bundle)) {
          if (asset.type !== 'asset' || !isManifest(name)) continue
          const facts = { isEmitted: true, language: 'json' } as const
          const resolved = await target.inRun(this, (run) =>
            run.resolve(path.join(root, name), { ...facts, content: Buffer.from(asset.source) }),
          )
          if (resolved) manifests.set(name, (asset.source = resolved.text))
        }
      },
    },
    // The plugin makes the worker in its own `closeBundle`, or a framework does so later.
    writeBundle() {
      return target.inRun(this, async (run) => {
        const { createHash } = await import('node:crypto')
        api.extendManifestEntries((entries) =>
          entries.map((entry) => {
            if (typeof entry === 'string' || !entry.revision) return entry
            const text =
              manifests.get(entry.url) ?? run.resolvedTexts.get(slash(path.join(publicDir, entry.url)))
            return text === undefined
              ? entry
              : { ...entry, revision: createHash('md5').update(text).digest('hex') }
          }),
        )
        lendResolver(target, run)
      })
    },
  }
}

/**
 * The build of an `injectManifest` worker takes none of Vite's plugins, but it does take `resolve`. So an alias
 * leads each of its modules that holds a placeholder to a resolved copy.
 */
function lendResolver({ setup }: Target, run: Run): void {
  const { config, originals } = setup
  const own = config.resolve

  async function customResolver(
    this: Rollup.PluginContext,
    id: string,
    importer?: string,
  ): Promise<Rollup.ResolveIdResult> {
    const found = await this.resolve(id, originals.get(importer ?? '') ?? importer, { skipSelf: true })
    const copy = found && !found.external && (await setup.copiesFor(run).copyOfModule(found.id))
    if (copy) refuseComputedPaths(run, found.id)
    return copy ? slash(copy) : found
  }

  const alias = [...own.alias, { find: /^(?!\0)/, replacement: '' }].map(
    (entry) => ({ customResolver, ...entry }) as Alias,
  )
  Object.defineProperty(config, 'resolve', {
    configurable: true,
    enumerable: true,
    get() {
      // Only that build may get the aliases, and the stack is the one sign of who asks.
      if (!new Error().stack?.includes('prepareViteBuild')) return own
      hideDeprecation()
      return { ...own, alias }
    },
  })
}

const COMPUTED_PATH =
  /import\.meta\.glob\b|\bimport\(\s*`\.|\bnew URL\(\s*["'`]\.[^)]*(?:\$\{|\w\.\w+["'`])[^)]*import\.meta\.url/g

/** Vite follows such a path by itself, from the copy's folder, and finds nothing. */
function refuseComputedPaths({ project, report }: Run, file: string): void {
  const source = project.textOf(file)
  const { marks } = scanScript(source.text)
  const found = [...source.text.matchAll(COMPUTED_PATH)].find(
    ({ index }) => !marks.some(({ start, end }) => start <= index && index < end),
  )
  const message = "in a service worker's module that holds a placeholder, this path cannot be followed"
  const hint = 'Move the placeholder to a module of its own, and import that.'
  if (found) report.add(fault('unsupported', message, { ...source.at(rangeOf(found)), hint }))
}

/** Vite 8 would warn of an option that the user has not set. */
function hideDeprecation(): void {
  const { warn } = console
  console.warn = (...parts: unknown[]) => {
    if (String(parts[0]).includes('`customResolver`')) console.warn = warn
    else warn(...parts)
  }
}
