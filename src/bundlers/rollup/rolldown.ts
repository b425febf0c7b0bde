import path from 'node:path'
import type { InputOptions, Plugin } from 'rolldown'
import { finishAtExit, isTsdown } from '../packages.ts'
import { escapeRegExp } from '../../core/placeholder/syntax.ts'
import type { Options } from '../../workspace/options.ts'
import { nameIn, withoutQuery } from '../../files/paths.ts'
import { NAME, Session } from '../../build/session.ts'
import { requireVersion } from '../versions.ts'
import { isAdded, RollupBuild } from './build.ts'

export function rolldownPlugin(options: Options | undefined): Plugin {
  return {
    name: NAME,
    async options(input) {
      requireVersion('Rolldown', this.meta.rolldownVersion)
      if (isAdded(input.plugins, options)) return undefined
      const session = new Session(options, { root: input.cwd, canDefer: true })
      const audience = input.platform === 'node' ? 'server' : 'browser'
      const build = await RollupBuild.create(session, { audience, cwd: input.cwd })
      const copies: Plugin = {
        name: `${NAME}:copies`,
        writeBundle: (output) => finishAtExit(build.folderOf(output), input.input, build.run),
      }
      const first = [
        isTsdown(input.plugins) && copies,
        build.plugins() as Plugin[],
        assetPlugin(build, input),
      ]
      return { ...input, plugins: [first, input.plugins, build.lastPlugin() as Plugin] }
    },
  }
}

/** Modules of these types are read as bytes, and never pass through `transform`. */
function assetPlugin(build: RollupBuild, { moduleTypes = {} }: InputOptions): Plugin | undefined {
  const types = Object.entries(moduleTypes).filter(([, type]) => /^(asset|base64|dataurl|binary)$/.test(type))
  if (types.length === 0) return undefined
  return {
    name: `${NAME}:assets`,
    load: {
      filter: { id: new RegExp(`(${types.map(([extension]) => escapeRegExp(extension)).join('|')})$`) },
      async handler(id) {
        const file = withoutQuery(id)
        const { settings } = build.run.project
        const resolved = await build.run.resolve(file, { isEmitted: true })
        if (!resolved) return undefined

        const [, type] = types.find(([extension]) => file.endsWith(extension))!
        if (type !== 'asset') return { code: resolved.text, moduleType: type }
        const originalFileName = nameIn(settings.root, file)
        const reference = this.emitFile({
          type: 'asset',
          name: path.basename(file),
          originalFileName,
          source: resolved.text,
        })
        return { code: `export default import.meta.ROLLUP_FILE_URL_${reference}`, moduleType: 'js' }
      },
    },
  }
}
