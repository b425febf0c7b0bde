// Measures the language server over its real protocol. Arguments: the files, how many hold placeholders, and the edits.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { Editor } from '../test/support/editor.js'
import { valueOf, writeProject } from './project.js'

const [modules = 5000, withKeys = modules / 5, edits = 1000] = process.argv.slice(2).map(Number)
const KEYS = 200
const OPEN_FILES = 10
const ROUNDS = 50
const MEGABYTES = 200
/** The heap grows and shrinks by about this much between two collections. */
const NOISE_MEGABYTES = 10

const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'placeholders-bench-')))
writeProject(dir, { modules, size: 3000, withKeys, placeholders: 3, keys: KEYS, typed: true })
const lines = Array.from({ length: KEYS }, (_, key) => `APP_KEY${key}=${valueOf(key)}\n`)
fs.writeFileSync(path.join(dir, '.env'), lines.join(''))
fs.writeFileSync(path.join(dir, '.env.staging'), lines.slice(0, KEYS / 2).join(''))
fs.writeFileSync(
  path.join(dir, 'placeholders.config.ts'),
  `export default { schema: { 'app.key0': 'string' } }`,
)
fs.writeFileSync(
  path.join(dir, 'src/defaults.ts'),
  Array.from({ length: 50 }, (_, key) => `f('$<option.number${key}:${key}>')\n`).join(''),
)

const editor = await Editor.start(dir)
const open = Array.from({ length: OPEN_FILES }, (_, index) => `src/m${(index * modules) / withKeys}.ts`)
const [script] = open
const [code, dotenv] = [editor.text(script), editor.text('.env')]

/** Waits until the script shows some diagnostics, or none. */
function shown(isFaulty) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`${script} shows [${editor.shown(script)}]`)), 30_000)
    editor.onPublished = (file) => {
      if (file === script && editor.published.get(file).length > 0 === isFaulty) resolve(clearTimeout(timer))
    }
  })
}

/** Of the server and the process of its project together. */
function usage() {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss='], { encoding: 'utf8' }).trim().split('\n')
  const own = rows
    .map((row) => row.trim().split(/\s+/).map(Number))
    .filter((row) => row.slice(0, 2).includes(editor.server.pid))
  // Linux tells how long each main thread has run, which other work on the machine does not change.
  const busy = (pid) =>
    fs.existsSync('/proc/self/schedstat')
      ? parseInt(fs.readFileSync(`/proc/${pid}/schedstat`, 'utf8')) / 1e6
      : NaN
  return {
    megabytes: own.reduce((sum, [, , rss]) => sum + rss / 1024, 0),
    cpu: own.reduce((sum, [pid]) => sum + busy(pid), 0),
  }
}

const results = {}
let peak = 0
async function measure(name, goal, rounds, run, prepare) {
  const [times, cpu] = [[], []]
  for (let round = 0; round < rounds; round++) {
    await prepare?.(round)
    const [before, start] = [usage(), performance.now()]
    await run(round)
    times.push(performance.now() - start)
    const after = usage()
    cpu.push(after.cpu - before.cpu)
    peak = Math.max(peak, after.megabytes)
  }
  const at = (all, share) => Number(all.toSorted((a, b) => a - b)[Math.floor(rounds * share)].toFixed(1))
  results[name] = {
    'median ms': at(times, 0.5),
    '95th ms': at(times, 0.95),
    'median CPU ms': at(cpu, 0.5),
    ...(goal && { goal, met: at(times, 0.95) <= goal }),
  }
}

// Each edit makes a fault come or go, so no answer can be an earlier one.
function editScript(round) {
  editor.type(script, `${code}// ${round}\nf('$<${round % 2 ? 'app.key1' : 'app.missing'}>')`)
  return shown(round % 2 === 0)
}
function editDotenv(round) {
  editor.type('.env', `${round % 2 ? dotenv : dotenv.replace('APP_KEY1=', 'OTHER=')}ROUND=${round}`)
  return shown(round % 2 === 0)
}
async function ask(method) {
  const answer = await editor.ask(method, script, '$<app.|key0>', { context: {} })
  if (!answer || answer.length === 0) throw new Error(`${method} gave no answer`)
}

try {
  await measure('first diagnostics', undefined, 1, () => {
    for (const file of open) editor.type(file)
    return shown(false)
  })
  await measure('edit to a script', 50, ROUNDS, editScript)
  await measure('edit to .env', 300, ROUNDS, editDotenv)
  await measure('hover', 20, ROUNDS, () => ask('hover'))
  await measure('completion', 20, ROUNDS, () => ask('completion'))
  await measure('first hover after an edit to .env', undefined, 10, () => ask('hover'), editDotenv)
  await measure('first completion after one', undefined, 10, () => ask('completion'), editDotenv)
  await measure('references', undefined, 3, () => ask('references'))
  console.log(`${modules} files, ${withKeys} with placeholders, ${OPEN_FILES} open; ${KEYS} keys in 3 modes`)
  console.table(results)

  const sizes = []
  for (let round = 0; round < edits; round++) {
    await (round % 10 < 8 ? editScript : editDotenv)(round)
    if (round % 10 === 9) sizes.push(usage().megabytes)
  }
  const lowest = (from, to) => Math.min(...sizes.slice(sizes.length * from, sizes.length * to))
  const [most, growth] = [Math.max(peak, ...sizes), lowest(0.75, 1) - lowest(0, 0.25)]
  console.table({
    'most memory': { MB: Math.round(most), met: most < MEGABYTES },
    [`growth over ${edits} edits`]: { MB: Math.round(growth), met: growth < NOISE_MEGABYTES },
  })
} finally {
  await editor.stop()
  fs.rmSync(dir, { recursive: true })
}
