import fs from 'node:fs'
import path from 'node:path'
import { asFaults, combine, PlaceholderError } from '../placeholder/error.ts'
import { validate } from '../project/load.ts'
import { describeFaults, Report } from '../project/report.ts'
import { type LanguageName, languageOf } from '../rewrite/file-types.ts'
import { type Command, json } from './command.ts'
import { faultAsJson } from './faults.ts'
import { loadMode, loadSetup, whole } from './mode.ts'
import { cannotRead, pathFrom } from './survey.ts'

export const render: Command = async (args) => {
  const name = args.operands[0]!
  const file = pathFrom(args, name)
  const content = read(file, name)
  const { modes, inputs } = await loadSetup(args)
  const loaded = whole(await loadMode(modes[0], inputs, args))
  const invalid = await validate(loaded, modes[0]).then(() => [], asFaults)

  const options = {
    audience: args.server ? 'operator' : 'browser',
    language: languageFor(file, args.out),
  } as const
  const result = await loaded.project.inspect(file, content, options)
  const faults = [...invalid, ...describeFaults(result?.faults ?? [], loaded)]
  if (faults.length > 0) throw combine(faults)

  // Without an edit the bytes pass as they are, whatever their encoding.
  const bytes = result?.edits.length ? Buffer.from(result.text) : content
  if (args.out) write(pathFrom(args, args.out), args.out, bytes)
  if (args.json) {
    const warnings = describeFaults(result?.warnings ?? [], loaded).map(faultAsJson)
    const text = args.out ? null : bytes.toString()
    return { status: 0, stdout: json({ file: name, out: args.out ?? null, text, faults: [], warnings }) }
  }
  const warning = result && new Report(loaded.project).add(result).takeWarning()
  return { status: 0, stdout: args.out ? '' : bytes, stderr: warning && `${warning}\n` }
}

/** `config.json.template` is JSON, and so is a template that is written to `config.json`. */
function languageFor(file: string, out = ''): LanguageName | undefined {
  return languageOf(file) ?? languageOf(file.replace(/\.(template|tmpl|tpl|in)$/i, '')) ?? languageOf(out)
}

function read(file: string, name: string): Buffer {
  try {
    return fs.readFileSync(file)
  } catch (error) {
    throw cannotRead(name, error)
  }
}

/** In place, not by a rename: a container's file may be a mount of its own. */
function write(file: string, name: string, content: Buffer): void {
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true })
    fs.writeFileSync(file, content)
  } catch (error) {
    const message = `cannot write ${name} (${(error as NodeJS.ErrnoException).code})\nGive --out a file that you may write.`
    throw new PlaceholderError('invalid-option', message)
  }
}
