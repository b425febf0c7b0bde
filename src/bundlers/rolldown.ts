import path from 'node:path'
import type { InputOptions, Plugin } from 'rolldown'
import { escapeRegExp } from '../placeholder/syntax.ts'
import { readIfPresent } from '../project/content.ts'
import type { Options } from '../project/options.ts'
import { nameIn, withoutQuery } from '../project/paths.ts'
import { buildPlugin } from './rollup.ts'
import { NAME, Session } from './session.ts'

export function rolldownPlugin(options: Options | undefined): Plugin {
  return {
    name: NAME,
    async options(input) {
      const session = await new Session(options, { root: input.cwd }).renew()
      const plugin = buildPlugin(session, input.platform === 'node') as Plugin
      return { ...input, plugins: [plugin, assetPlugin(session, input), input.plugins] }
    },
  }
}

/** Modules of these types are read as bytes, and never pass through `transform`. */
function assetPlugin(session: Session, { moduleTypes = {} }: InputOptions): Plugin | undefined {
  const types = Object.entries(moduleTypes).filter(([, type]) => /^(asset|base64|dataurl|binary)$/.test(type))
  if (types.length === 0) return undefined
  return {
    name: `${NAME}:assets`,
    load: {
      filter: { id: new RegExp(`(${types.map(([extension]) => escapeRegExp(extension)).join('|')})$`) },
      async handler(id) {
        const file = withoutQuery(id)
        const { build, report } = session
        const content = build.settings.files.includes(file) ? readIfPresent(file) : undefined
        const outcome = content && (await build.rewrite(file, content))
        if (!outcome) return undefined
        report.add(outcome)
        const [, type] = types.find(([extension]) => file.endsWith(extension))!
        if (type !== 'asset') return { code: outcome.text, moduleType: type }
        const originalFileName = nameIn(build.settings.root, file)
        const reference = this.emitFile({
          type: 'asset',
          name: path.basename(file),
          originalFileName,
          source: outcome.text,
        })
        return { code: `export default import.meta.ROLLUP_FILE_URL_${reference}`, moduleType: 'js' }
      },
    },
  }
}
