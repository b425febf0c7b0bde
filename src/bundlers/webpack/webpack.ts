import type { Compiler, NormalModule } from 'webpack'
import type { Options } from '../../project/options.ts'
import { NAME } from '../session.ts'
import { requireVersion } from '../versions.ts'
import { type LoaderContext, needsWork, PREPROCESSED } from './module.ts'
import { CompilerPlugin } from './plugin.ts'

/**
 * Gives the loader to just the modules that need it, as each is built. A rule would cost time on every
 * module, be dropped by css-loader's `-!` requests, and turn off webpack's own CSS and HTML support.
 */
export function applyToWebpack(compiler: Compiler, options: Options | undefined): void {
  requireVersion('webpack', compiler.webpack?.version ?? '4')
  const plugin = new CompilerPlugin(compiler, options)
  // The options are text, because other loaders copy ours into requests of their own.
  const entry = { loader: plugin.loaderPath, options: '{"isDelegated":true}', ident: null, type: null }

  function isNeeded({ loaders, resourceResolveData }: NormalModule, context: LoaderContext): boolean {
    const { project } = plugin
    const file = resourceResolveData?.path
    if (!file || !(project.settings.files.includes(file) || PREPROCESSED.test(file))) return false
    if (
      plugin.pages.defers(
        file,
        loaders.map(({ loader }) => loader),
      )
    )
      return false
    try {
      // webpack's file system keeps what it has read, so the file is read once.
      return needsWork(project, file, context.fs.readFileSync!(file))
    } catch {
      // Another plugin provides this module.
      return project.settings.files.includes(file) && !/\.(css|html)$/.test(file)
    }
  }

  compiler.hooks.compilation.tap(NAME, (compilation) => {
    const hooks = compiler.webpack.NormalModule.getCompilationHooks(compilation)
    hooks.beforeLoaders.tap(NAME, (loaders, module, context) => {
      module.buildInfo![NAME] = plugin.fingerprint
      Object.assign(context, { loadPlaceholders: plugin.load })
      if (loaders.at(-1) === entry) loaders.pop()
      // The last loader runs first.
      if (loaders.at(-1)?.loader !== entry.loader && isNeeded(module, context as LoaderContext))
        loaders.push(entry)
    })
    hooks.needBuild.tap(NAME, (module) => module.buildInfo?.[NAME] !== plugin.fingerprint || undefined)
  })
}
