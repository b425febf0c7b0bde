import { createUnplugin, type UnpluginInstance, type UnpluginOptions } from 'unplugin'
import type { Compiler } from 'webpack'
import { PlaceholderError } from '../core/text/error.ts'
import type { Options } from '../workspace/options.ts'
import { setUpEsbuild } from '../bundlers/esbuild/plugin.ts'
import { rolldownPlugin } from '../bundlers/rollup/rolldown.ts'
import { rollupPlugin } from '../bundlers/rollup/rollup.ts'
import { NAME } from '../build/session.ts'
import { vitePlugin } from '../bundlers/vite/index.ts'
import { applyToRspack } from '../bundlers/webpack/rspack.ts'
import { applyToWebpack } from '../bundlers/webpack/webpack.ts'
import { frameworksOnVite } from './on-vite.ts'

type Adapter = (options: Options | undefined) => Omit<UnpluginOptions, 'name'>

const ADAPTERS: Record<string, Adapter> = {
  vite: (options) => ({ vite: vitePlugin(options, frameworksOnVite) }),
  rollup: (options) => ({ rollup: rollupPlugin(options) }),
  rolldown: (options) => ({ rolldown: rolldownPlugin(options) }),
  webpack: (options) => ({ webpack: (compiler) => applyToWebpack(compiler, options) }),
  rspack: (options) => ({ rspack: (compiler) => applyToRspack(compiler as unknown as Compiler, options) }),
  esbuild: (options) => ({ esbuild: { setup: (build) => setUpEsbuild(build, options) } }),
}

// The entry of one bundler does without this, as importing unplugin and every adapter doubles its start-up time.
/** The plugin for each bundler: `unplugin.vite(options)`, `unplugin.webpack(options)` and so on. */
export const unplugin: UnpluginInstance<Options | undefined, false> = createUnplugin(
  (options, { framework }) => {
    const adapter = ADAPTERS[framework]
    if (adapter) return { name: NAME, ...adapter(options) }
    const hint = `Use one of: ${Object.keys(ADAPTERS).join(', ')}.`
    throw new PlaceholderError('unsupported', `${framework} is not supported`, { hint })
  },
)
