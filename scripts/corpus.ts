// Forces every script and text asset under a folder (default: node_modules) through its language, with an
// empty Environment, and compares the quick scanner with the parser on the JavaScript among them.
import { isUtf8 } from 'node:buffer'
import { hash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { Lines } from '../src/placeholder/lines.ts'
import { language, type LanguageName, languageOf } from '../src/rewrite/file-types.ts'
import { InputText } from '../src/rewrite/input-text.ts'
import { environment } from '../test/environment/setup.ts'
import { compareScanner } from '../test/rewrite/agreement.ts'
import { run } from '../test/rewrite/setup.ts'

const root = fs.realpathSync(process.argv[2] ?? 'node_modules')
const counts: Record<string, Record<string, number>> = {}
const scanner: Record<string, number> = {}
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
  if (name !== 'js') continue
  const verdict = await compareScanner(text)
  scanner[verdict] = (scanner[verdict] ?? 0) + 1
  if (verdict === 'differs') report('  the quick scanner differs from the parser')
}

console.log(`\n${seen.size} distinct files`)
console.table(counts)
console.log('The quick scanner:', scanner)
// A fault may be a true one, since a dependency can hold what is a placeholder by the rules: read the list.
if (scanner.differs || Object.values(counts).some((row) => row.changed)) process.exitCode = 1

async function judge(name: LanguageName, text: string, report: (message: string) => void): Promise<string> {
  const result = await run(name, text)
  // A build would not read a file without a candidate, so there a fault is no fault.
  const source = new InputText(text, environment().catalog.resolver())
  const forced = source.starts.length > 0 ? [] : await language(name)(source)
  const faults = [...result.faults, ...forced.filter((mark) => mark.kind === 'fault')]
  const [first] = [...faults, ...result.edits]
  if (!first) return 'unchanged'

  const what = faults[0] ? `${faults[0].code}: ${faults[0].message.split('\n')[0]}` : 'changed'
  const excerpt = JSON.stringify(text.slice(first.start, first.start + 30))
  report(`:${new Lines(text).lineAt(first.start)}  ${what}  ${excerpt}`)
  return result.faults.length > 0 ? 'faulty' : faults.length > 0 ? 'unreadable' : 'changed'
}
