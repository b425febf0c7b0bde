import path from 'node:path'
import { fault, warning } from '../../core/text/diagnostic.ts'
import { Inputs } from '../../files/inputs.ts'
import { statOf } from '../../files/files.ts'
import { dtsFor } from '../../service/keys/dts-file.ts'
import { nameIn } from '../../files/paths.ts'
import { loadSettings, type Settings } from '../../workspace/settings.ts'
import { writeFile } from '../../files/write-file.ts'
import { answer } from './answer.ts'
import { type Command, pathFrom } from './command.ts'
import { hintOnDoubts } from './doubts.ts'
import { count } from './terminal.ts'

/** The options that decide which keys a project has. */
const KEY_OPTIONS = /(root|envDir|env\.dir|sources|defaults|overrides|deferred|required|schema)$/
const FIRST_TIME =
  'It takes effect if your tsconfig.json includes it. To choose another place, set the "dts" option.\n'

export const types: Command = async (args) => {
  const settings = await loadSettings({}, { root: args.root, host: 'detect' }, new Inputs())
  const file = args.out ? pathFrom(args, args.out) : usualFile(settings)
  const name = args.out ?? nameIn(settings.root, file)
  const { text, keyCount, isCurrent } = await dtsFor(file, settings)
  const isWritten = !isCurrent && !args.strict
  const data = { out: name, keys: keyCount, upToDate: isCurrent, written: isWritten }
  const hint = hintOnDoubts(settings, KEY_OPTIONS)
  const warnings = hint ? [warning('invalid-option', hint)] : []

  if (!isCurrent && args.strict) {
    const command = `placeholders types${args.out ? ` --out ${args.out}` : ''}`
    const message = `this file is ${statOf(file) ? 'out of date' : 'missing'}`
    const hint = `Run "${command}", and commit the result.`
    return answer(args, {
      data,
      text: '',
      diagnostics: [...warnings, fault('invalid-source', message, { location: { file: name }, hint })],
    })
  }
  const isFirst = !args.out && !settings.options.dts && !statOf(file)
  if (isWritten) writeFile(file, text, { name })
  const summary = `${isWritten ? `Wrote ${name}` : `${name} is up to date`} (${count(keyCount, 'key')}).\n`
  // `--out /dev/stdout` must give the file's text alone.
  return answer(args, {
    data,
    diagnostics: warnings,
    text: file.startsWith('/dev/') ? '' : summary + (isFirst ? FIRST_TIME : ''),
  })
}

/** Most `tsconfig.json` files include only `src`. */
function usualFile({ root, options: { dts } }: Settings): string {
  const folder = statOf(path.join(root, 'src'))?.isDirectory() ? 'src' : ''
  return path.resolve(root, dts ?? path.join(folder, 'placeholders.d.ts'))
}
