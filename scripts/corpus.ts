// Forces every script and text asset under a folder (default: node_modules) through its language, with an
// empty Environment, and compares the quick scanner with the parser on the scripts among them.
import { isUtf8 } from 'node:buffer'
import { hash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { Lines } from '../src/core/text/lines.ts'
import { isScript, type LanguageName, languageOf } from '../src/core/rewrite/file-types.ts'
import { InputText } from '../src/core/rewrite/input-text.ts'
import { loadLanguage } from '../src/core/rewrite/read.ts'
import type { ScriptLanguage } from '../src/core/rewrite/script/parse.ts'
import { environment } from '../test/unit/environment/setup.ts'
import { compareScanner } from '../test/unit/rewrite/agreement.ts'
import { run } from '../test/unit/rewrite/setup.ts'

const root = fs.realpathSync(process.argv[2] ?? 'node_modules')
const counts: Record<string, Record<string, number>> = {}
const scanner: Record<string, Record<string, number>> = {}
const seen = new Set<string>()

for (const entry of fs.readdirSync(root, { recursive: true, withFileTypes: true })) {
  const name = languageOf(entry.name)
  if (!name || !entry.isFile() || entry.parentPath.includes(`${path.sep}.cache`)) continue
  const file = path.join(entry.parentPath, entry.name)
  const bytes = fs.readFileSync(file)
  const identity = name + hash('sha1', bytes)
  if (!isUtf8(bytes) || seen.has(identity)) continue
  seen.add(identity)

  const report = (message: string): void => console.log(`${path.relative(root, file)}${message}`)
  const text = bytes.toString()
  const row = (counts[name] ??= { unchanged: 0, changed: 0, faulty: 0, unreadable: 0 })
  row[await judge(name, text, report)]!++
  if (isScript(name)) await compare(name as ScriptLanguage, text, report)
}

console.log(`\n${seen.size} distinct files`)
console.table(counts)
console.log('The scanner against the parser, by files, and the values of which it is certain:')
console.table(scanner)
// A fault may be a true one, since a dependency can hold what is a placeholder by the rules: read the list.
if (Object.values(scanner).some((row) => row.differs) || Object.values(counts).some((row) => row.changed))
  process.exitCode = 1

async function judge(name: LanguageName, text: string, report: (message: string) => void): Promise<string> {
  const result = await run(name, text)
  // A build would not read a file without a candidate, so there a fault is no fault.
  const source = new InputText(text, environment().catalog.resolver(), { loadLanguage })
  const forced = source.starts.length > 0 ? [] : await (await loadLanguage(name))(source)
  const own = [...result.faults, ...result.warnings]
  const faults = [
    ...own,
    ...forced.flatMap((mark) => (mark.kind === 'fault' ? { ...mark.fault, ...mark } : [])),
  ]
  const [first] = [...faults, ...result.edits]
  if (!first) return 'unchanged'

  const what = faults[0] ? `${faults[0].code}: ${faults[0].message.split('\n')[0]}` : 'changed'
  const excerpt = JSON.stringify(text.slice(first.start, first.start + 30))
  report(`:${new Lines(text).lineAt(first.start)}  ${what}  ${excerpt}`)
  return own.length > 0 ? 'faulty' : faults.length > 0 ? 'unreadable' : 'changed'
}

async function compare(name: ScriptLanguage, text: string, report: (message: string) => void): Promise<void> {
  // Declarations are rich in types. Without the keyword, the scanner has to tell them from values.
  const code = name === 'dts' ? text.replaceAll('declare ', ' '.repeat(8)) : text
  const { verdict, values = [0, 0], at = 0 } = await compareScanner(code, name)
  const row = (scanner[name] ??= {
    agrees: 0,
    differs: 0,
    uncertain: 0,
    unparsable: 0,
    values: 0,
    certain: 0,
  })
  row[verdict]!++
  row.values! += values[0]
  row.certain! += values[1]
  if (verdict === 'differs') report(`:${new Lines(text).lineAt(at)}  the scanner differs from the parser`)
}
