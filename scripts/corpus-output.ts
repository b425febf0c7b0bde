// Runs the check of the output on every file under a folder (default: node_modules) that spells a placeholder, as if
// a build had bundled it: as it is, and minified. Every key in it is defined, which is the worst case. It must be silent.
import fs from 'node:fs'
import path from 'node:path'
import { transformSync } from 'esbuild'
import { minifySync } from 'rolldown/utils'
import { checkOutput } from '../src/build/output/check.ts'
import { readText } from '../src/files/output.ts'
import { Mentions } from '../src/build/output/mentions.ts'
import { Workspace } from '../src/workspace/workspace.ts'
import { Run } from '../src/build/run.ts'
import { filesIn } from '../src/files/walk.ts'
import { languageOf } from '../src/core/rewrite/file-types.ts'

const root = fs.mkdtempSync(path.join(import.meta.dirname, '.corpus-'))
const mentions = new Mentions(
  (await (await new Workspace({ root, processEnv: false }).project()).ready()).resolver,
)
const counts = { files: 0, withMentions: 0, outputs: 0, alarms: 0 }

function* outputsOf(file: string, text: string): Generator<string> {
  yield text
  if (languageOf(file) !== 'js') return
  yield minifySync(file, text).code
  try {
    yield transformSync(text, { minify: true, target: 'es2015' }).code
  } catch {
    // esbuild cannot lower all syntax.
  }
}

for (const file of filesIn(fs.realpathSync(process.argv[2] ?? 'node_modules'))) {
  const text = file.endsWith('.map') ? undefined : readText(file)
  if (!text) continue
  counts.files++
  if (!text.includes('$<') && mentions.in(text).length === 0) continue
  counts.withMentions++
  for (const output of outputsOf(file, text)) {
    const keys = mentions.in(output).map(({ key }) => [key, 'value'])
    const run = new Run(
      await new Workspace({ root, processEnv: false, defaults: Object.fromEntries(keys) }).project(),
    )
    run.addFilesRead(() => [file])
    const files = [{ path: path.join(root, path.basename(file)), content: () => output }]
    await checkOutput(run, [{ folder: root, audience: 'browser', files }])
    counts.outputs++
    const error = await run.report.error()
    if (error) counts.alarms++
    if (error) console.log(`${file}\n${error.message.slice(0, 400)}\n`)
  }
}
fs.rmSync(root, { recursive: true })
console.table(counts)
process.exitCode = counts.alarms > 0 ? 1 : 0
