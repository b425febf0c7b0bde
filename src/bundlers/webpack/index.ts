import { createRequire } from 'node:module'
import type { Compilation, Compiler, RuleSetRule } from 'webpack'
import type { Options } from '../../project/options.ts'
import type { Settings } from '../../project/settings.ts'
import { NAME, Session } from '../session.ts'
import { checkAssets, resolveCopiedAssets } from './assets.ts'
import type { Delegation } from './loader.ts'
import { dependOnInputs, loadModule, needsWork, PREPROCESSED } from './module.ts'
import { Pages } from './pages.ts'

/** The plugin for webpack, and for Rspack, which has the same hooks. */
export function applyToCompiler(compiler: Compiler, options: Options | undefined): void {
  const { mode } = compiler.options
  const session = new Session(options, { root: compiler.context, mode: mode === 'none' ? undefined : mode })
  const pages = new Pages()
  const loader = createRequire(import.meta.url).resolve(`${NAME}/loader`)
  const rule: RuleSetRule = { enforce: 'pre' }
  let request = ''
  let failure: Error | undefined
  let hasFaults = false

  const delegation: Delegation = {
    isDelegated: true,
    load(context, content) {
      const { build, report } = session
      const isRepeat = context.loaders.slice(context.loaderIndex + 1).some(({ path }) => path === loader)
      if (isRepeat || pages.defers(context) || !needsWork(build, context.resourcePath, content))
        return undefined
      if (!failure) return loadModule(context, content, { build, report, isServer: isForServer(compiler) })
      dependOnInputs(context, build)
      return undefined
    },
  }

  // The rule waits for the settings, which may stand in a config file. Rules are read at each compilation.
  async function start(): Promise<void> {
    const { build } = await session.renew()
    ;[failure, hasFaults] = [await build.failure(), false]
    const ident = `placeholders-${fingerprint(build.settings)}`
    request = `${loader}??${ident}`
    Object.assign(rule, conditionsFor(build.settings), { use: [{ loader, ident, options: delegation }] })
    // The last rule's loader runs first.
    if (!compiler.options.module.rules.includes(rule)) compiler.options.module.rules.push(rule)
  }
  compiler.hooks.beforeRun.tapPromise(NAME, start)
  compiler.hooks.watchRun.tapPromise(NAME, start)

  // css-loader starts the request for an `@import` with `-!`, which drops every `pre` loader.
  new compiler.webpack.NormalModuleReplacementPlugin(/^-!/, (data) => {
    if (!data.request.includes('??placeholders-'))
      data.request = data.request.replace(/!(?=[^!]*$)/, () => `!${request}!`)
  }).apply(compiler)

  async function finish(compilation: Compilation): Promise<void> {
    const { build, report } = session
    for (const file of build.inputs.watchable()) {
      compilation[build.inputs.exists(file) ? 'fileDependencies' : 'missingDependencies'].add(file)
    }
    let error = failure ?? (await report.takeError())
    if (!error && compilation.errors.length === 0) {
      await checkAssets(compilation, session)
      error = await report.takeError()
    }
    const warning = report.takeWarning()
    const { WebpackError } = compiler.webpack
    if (error) compilation.errors.push(new WebpackError(`[${NAME}] ${error.message}`))
    if (warning) compilation.warnings.push(new WebpackError(`[${NAME}] ${warning}`))
    hasFaults = Boolean(failure) || report.hasFaults
  }

  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    const { PROCESS_ASSETS_STAGE_PRE_PROCESS, PROCESS_ASSETS_STAGE_REPORT } = compiler.webpack.Compilation
    pages.tap(compiler, compilation, NAME, session)
    compilation.hooks.processAssets.tapPromise(
      { name: NAME, stage: PROCESS_ASSETS_STAGE_PRE_PROCESS },
      async () => {
        if (!failure) await resolveCopiedAssets(compilation, session)
      },
    )
    compilation.hooks.processAssets.tapPromise({ name: NAME, stage: PROCESS_ASSETS_STAGE_REPORT }, () =>
      finish(compilation),
    )
  })

  // In development, webpack writes even a failed build. Only a dev server needs that, to show its overlay.
  compiler.hooks.shouldEmit.tap(NAME, () => (hasFaults && !compiler.watchMode ? false : undefined))
}

function conditionsFor({ files }: Settings): RuleSetRule {
  const { extensions, includes } = files
  return {
    test: extensions
      ? new RegExp(`\\.(${extensions.join('|')})$`, 'i')
      : (file) => includes(file) || PREPROCESSED.test(file),
  }
}

/** A module without a placeholder is cached, so its identity must change with what makes it so. */
function fingerprint({ syntax, options: { include, exclude } }: Settings): string {
  let hash = 0
  for (const character of [syntax.prefix, include, exclude && `!${String(exclude)}`].join('\n'))
    hash = (hash * 31 + character.codePointAt(0)!) >>> 0
  return hash.toString(36)
}

function isForServer({ options: { externalsPresets: presets } }: Compiler): boolean {
  return presets.node === true && !presets.web && !presets.electron && !presets.nwjs
}
