import type { Compiler, RuleSetRule } from 'webpack'
import type { Options } from '../../project/options.ts'
import { NAME } from '../session.ts'
import { requireVersion } from '../versions.ts'
import type { Delegation } from './loader.ts'
import { PREPROCESSED } from './module.ts'
import { CompilerPlugin } from './plugin.ts'

/** Rspack cannot choose loaders by a file's content, so a rule gives ours to every file that may be included. */
export function applyToRspack(compiler: Compiler, options: Options | undefined): void {
  requireVersion('Rspack', (compiler.webpack as { rspackVersion?: string }).rspackVersion ?? '0')
  const plugin = new CompilerPlugin(compiler, options)
  const rule: RuleSetRule = { enforce: 'pre' }
  let request = ''

  const delegation: Delegation = {
    isDelegated: true,
    load(context, content) {
      const { loaders, loaderIndex, resourcePath } = context
      const others = loaders.map(({ path }) => path).filter((path) => path !== plugin.loaderPath)
      if (!plugin.pages.defers(resourcePath, others)) return plugin.load(context, content)
      // The template's loader stands down, and the page fails, if it finds another in the list.
      loaders[loaderIndex] = loaders[0]!
      return undefined
    },
  }

  // The rule waits for the settings, which may stand in a config file. Rules are read at the first compilation.
  function addRule(): void {
    const { extensions, includes, canIncludeDependencies } = plugin.project.settings.files
    const ident = `placeholders-${plugin.fingerprint}`
    if (compiler.options.module.rules.includes(rule)) return
    request = `${plugin.loaderPath}??${ident}`
    rule.test = extensions ?? ((file) => includes(file) || PREPROCESSED.test(file))
    rule.exclude = canIncludeDependencies ? undefined : /[\\/]node_modules[\\/]/
    rule.use = [{ loader: plugin.loaderPath, ident, options: delegation }]
    // The last rule's loader runs first.
    compiler.options.module.rules.push(rule)
  }
  compiler.hooks.beforeRun.tap(NAME, addRule)
  compiler.hooks.watchRun.tap(NAME, addRule)

  // A request that starts with `!!`, or with `-!` as css-loader's for an `@import` does, drops every `pre` loader.
  new compiler.webpack.NormalModuleReplacementPlugin(/^[-!]!/, (data) => {
    if (!data.request.includes('??placeholders-'))
      data.request = data.request.replace(/!(?=[^!]*$)/, () => `!${request}!`)
  }).apply(compiler)
}
