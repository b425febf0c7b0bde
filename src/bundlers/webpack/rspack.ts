import type { Compiler, RuleSetRule } from 'webpack'
import { peek } from '../../files/content.ts'
import type { Options } from '../../workspace/options.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import { NAME } from '../../build/session.ts'
import { requireVersion } from '../versions.ts'
import { type WebpackFramework, frameworkOf } from './framework.ts'
import type { Delegation } from './loader.ts'
import { needsWork, PREPROCESSED, THREAD_LOADER } from './module.ts'
import { CompilerPlugin, LOADER } from './plugin.ts'

const IDENT = 'placeholders'

export function applyToRspack(compiler: Compiler, options: Options | undefined): void {
  attachToRspack(compiler, frameworkOf(compiler, options))
}

/**
 * A rule gives the loader to the modules that need it. Its test reads the file, which costs far less than a
 * turn of a loader in JavaScript. Rspack asks it again whenever the file has changed.
 */
export function attachToRspack(compiler: Compiler, framework: WebpackFramework): void {
  requireVersion('Rspack', (compiler.webpack as { rspackVersion?: string }).rspackVersion ?? '0')
  const plugin = new CompilerPlugin(compiler, framework)

  const delegation: Delegation = {
    load(context, content) {
      const { loaders, loaderIndex, resourcePath } = context
      const others = loaders.map(({ path }) => path).filter((path) => path !== LOADER)
      if (!plugin.pages.isResolvedLater(resourcePath, others)) return plugin.load(context, content)
      // The template's loader stands down, and the page fails, if it finds another in the list.
      loaders[loaderIndex] = loaders[0]!
      return undefined
    },
  }

  // The few modules that hold a placeholder are compiled in this process.
  const withoutThreads: Delegation = {
    load: () => undefined,
    pitch({ loaders }) {
      for (const each of loaders) if (THREAD_LOADER.test(each.path)) each.pitchExecuted = true
    },
  }

  function isNeeded(file: string): boolean {
    const { project } = plugin
    if (!project.settings.files.includes(file) && !PREPROCESSED.test(file)) return false
    const content = peek(file)
    // Without a file, another plugin provides this module.
    return !content || needsWork(project, file, content)
  }

  // The rules wait for the settings, which may stand in a config file. Rspack reads them at the first compilation.
  let hasRules = false
  function addRules(): void {
    if (hasRules) return
    hasRules = true
    addToCacheVersion(compiler, plugin.fingerprint)
    const { rules } = compiler.options.module
    const { canIncludeDependencies } = plugin.project.settings.files
    // Rspack tries the parts in order, and the first of them without a call into JavaScript.
    const resource: RuleSetRule['resource'] =
      canIncludeDependencies || compiler.options.resolve.symlinks === false
        ? isNeeded
        : { and: [{ not: /[\\/]node_modules[\\/]/ }, isNeeded] }
    if (mentions(rules, /thread-loader/)) {
      const test = (file: string): boolean => kindOf(languageOf(file)) !== 'page'
      const use = [{ loader: LOADER, ident: `${IDENT}-first`, options: withoutThreads }]
      rules.push({ enforce: 'post', resource, test, use })
    }
    // The last rule's loader runs first.
    rules.push({ enforce: 'pre', resource, use: [{ loader: LOADER, ident: IDENT, options: delegation }] })
  }
  compiler.hooks.beforeRun.tap(NAME, addRules)
  compiler.hooks.watchRun.tap(NAME, addRules)

  // A request that starts with `!!`, or with `-!` as css-loader's for an `@import` does, drops every `pre` loader.
  new compiler.webpack.NormalModuleReplacementPlugin(/^[-!]!/, (data) => {
    if (!data.request.includes(`??${IDENT}!`))
      data.request = data.request.replace(/!(?=[^!]*$)/, () => `!${LOADER}??${IDENT}!`)
  }).apply(compiler)
}

/** Rspack 1 has its persistent cache among the experiments. Both objects are the compiler's own, and not the user's. */
function addToCacheVersion({ options }: Compiler, text: string): void {
  for (const owner of [options, options.experiments] as Array<{
    cache?: { type?: string; version?: string }
  }>) {
    const { cache } = owner
    if (cache?.type === 'persistent') owner.cache = { ...cache, version: `${cache.version ?? ''}${text}` }
  }
}

/** Whether some rule names a loader. */
function mentions(value: unknown, loader: RegExp): boolean {
  if (typeof value === 'string') return loader.test(value)
  if (Array.isArray(value)) return value.some((item) => mentions(item, loader))
  const rule = (value || {}) as RuleSetRule
  return [rule.loader, rule.use, rule.oneOf, rule.rules].some((part) => part && mentions(part, loader))
}
