import { createUnplugin, type UnpluginInstance, type UnpluginOptions } from 'unplugin'
import type { Compiler } from 'webpack'
import { PlaceholderError } from '../core/text/error.ts'
import type { Options } from '../workspace/options.ts'
import { setUpEsbuild } from './esbuild/plugin.ts'
import { rolldownPlugin } from './rollup/rolldown.ts'
import { rollupPlugin } from './rollup/rollup.ts'
import { NAME } from '../build/session.ts'
import { vitePlugin } from './vite/index.ts'
import { applyToRspack } from './webpack/rspack.ts'
import { applyToWebpack } from './webpack/webpack.ts'

type Host = (options: Options | undefined) => Omit<UnpluginOptions, 'name'>

const HOSTS: Record<string, Host> = {
  vite: (options) => ({ vite: vitePlugin(options) }),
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
    const host = HOSTS[framework]
    if (host) return { name: NAME, ...host(options) }
    throw new PlaceholderError(
      'unsupported',
      `${framework} is not supported. Use one of: ${Object.keys(HOSTS).join(', ')}.`,
    )
  },
)
