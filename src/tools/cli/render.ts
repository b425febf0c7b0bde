import fs from 'node:fs'
import { isFault } from '../../core/text/diagnostic.ts'
import { combine } from '../../core/text/error.ts'
import { cannotRead } from '../../service/keys/files.ts'
import { writeFile } from '../../files/write-file.ts'
import { type LanguageName, languageToRender } from '../../core/rewrite/file-types.ts'
import { answer } from './answer.ts'
import { type Command, pathFrom } from './command.ts'
import { loadMode } from './mode.ts'

export const render: Command = async (args) => {
  if (args.program.length > 0) return (await import('./render-for-angular.ts')).renderForAngular(args)
  const { operands, out } = args
  const name = operands[0]!
  const file = pathFrom(args, name)
  const content = read(file, name)
  const mode = await loadMode(args)

  const resolved = await mode.project.inspect(file, content, {
    audience: args.server ? 'trusted' : 'browser',
    language: languageFor(file, out),
  })
  const diagnostics = [...(await mode.project.diagnostics()), ...(resolved?.diagnostics ?? [])]
  const redact = mode.env.catalog.redactor()
  if (diagnostics.some(isFault)) return answer(args, { data: {}, text: '', diagnostics, redact })

  // Without an edit the bytes pass as they are, whatever their encoding.
  const bytes = resolved?.edits.length ? Buffer.from(resolved.text) : content
  // What may hold secrets is open to no one who could not read the template.
  const atMost = args.server ? fs.statSync(file).mode | 0o700 : undefined
  if (out) writeFile(pathFrom(args, out), bytes, { name: out, atMost })
  return answer(args, {
    data: { file: name, out: out ?? null, text: out ? null : bytes.toString() },
    text: out ? '' : bytes,
    diagnostics,
    redact,
  })
}

/** `config.json.template` is JSON, and so is a template that is written to `config.json`. */
function languageFor(file: string, out = ''): LanguageName | undefined {
  return languageToRender(file.replace(/\.(template|tmpl|tpl|in)$/i, '')) ?? languageToRender(out)
}

function read(file: string, name: string): Buffer {
  try {
    return fs.readFileSync(file)
  } catch (error) {
    throw combine([cannotRead(name, error)])
  }
}
