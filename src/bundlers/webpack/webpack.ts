import type { Compiler, NormalModule } from 'webpack'
import type { Options } from '../../workspace/options.ts'
import { NAME } from '../../build/session.ts'
import { requireVersion } from '../versions.ts'
import { type WebpackFramework, frameworkOf } from './framework.ts'
import { type LoaderContext, needsWork, PREPROCESSED, THREAD_LOADER } from './module.ts'
import { CompilerPlugin, LOADER } from './plugin.ts'

export function applyToWebpack(compiler: Compiler, options: Options | undefined): void {
  attachToWebpack(compiler, frameworkOf(compiler, options))
}

/**
 * Gives the loader to just the modules that need it, as each is built. A rule would cost time on every
 * module, be dropped by css-loader's `-!` requests, and turn off webpack's own CSS and HTML support.
 */
export function attachToWebpack(compiler: Compiler, framework: WebpackFramework): void {
  requireVersion('webpack', compiler.webpack?.version ?? '4')
  const plugin = new CompilerPlugin(compiler, framework)
  const entry = {
    loader: LOADER,
    options: '{}',
    ident: null,
    // Under Yarn PnP, an ES module finds its imports only if it is imported rather than required.
    type: process.versions.pnp ? 'module' : null,
  }

  function isNeeded({ loaders, resourceResolveData }: NormalModule, context: LoaderContext): boolean {
    const { project, pages } = plugin
    const file = resourceResolveData?.path
    if (!file || !(project.settings.files.includes(file) || PREPROCESSED.test(file))) return false
    const paths = loaders.map(({ loader }) => loader)
    if (pages.isResolvedLater(file, paths)) return false
    try {
      // webpack's file system keeps what it has read, so the file is read once.
      return needsWork(project, file, context.fs.readFileSync!(file))
    } catch {
      // Another plugin provides this module.
      return project.settings.files.includes(file) && !/\.(css|html)$/.test(file)
    }
  }

  compiler.hooks.compilation.tap(NAME, (compilation) => {
    const { fingerprint } = plugin
    const hooks = compiler.webpack.NormalModule.getCompilationHooks(compilation)
    hooks.needBuild.tap(NAME, (module) => module.buildInfo?.[NAME] !== fingerprint || undefined)
    hooks.beforeLoaders.tap(NAME, (loaders, module, context) => {
      module.buildInfo![NAME] = fingerprint
      Object.assign(context, { loadPlaceholders: plugin.load })
      if (loaders.at(-1) === entry) loaders.pop()
      if (!isNeeded(module, context as LoaderContext)) return
      // The few modules that hold a placeholder are compiled in this process.
      const thread = loaders.findIndex(({ loader }) => THREAD_LOADER.test(loader))
      if (thread >= 0) loaders.splice(thread, 1)
      // The last loader runs first.
      if (loaders.at(-1)?.loader !== entry.loader) loaders.push(entry)
    })
  })
}
