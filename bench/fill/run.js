// Times one fill in place of a Vite app with 50 keys, in a site of 20 files and one of 2,000.
// Usage: node bench/fill/run.js [RUNS]. It needs BusyBox, dash and bash.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import importMetaEnv from '@import-meta-env/unplugin'
import { build } from 'vite'
import { viteEnvs } from 'vite-envs'
import Placeholders from '../../dist/vite.mjs'

const RUNS = Number(process.argv[2] ?? 15)
const SIZES = [20, 2000]
const KEYS = Array.from({ length: 50 }, (_, index) => `APP_KEY${index}X`)
const VALUES = Object.fromEntries(
  KEYS.map((key) => [key, `https://${key.toLowerCase()}.example.com/a?b=c&d`]),
)
const here = (name) => path.join(import.meta.dirname, name)
const work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'placeholders-fill-')))

// vite-envs looks for Vite above the project.
fs.symlinkSync(here('node_modules'), path.join(work, 'node_modules'))

const busybox = path.join(work, 'busybox')
fs.mkdirSync(busybox)
execFileSync('busybox', ['--install', '-s', busybox])

const ours = { plugin: () => Placeholders({ deferred: ['app.*'] }), read: (key) => `'$<${key}>'` }
const TOOLS = {
  'fill.sh, BusyBox': { ...ours, command: `PATH=${busybox} sh dist/_placeholders/fill.sh` },
  'fill.sh, dash': { ...ours, command: 'dash dist/_placeholders/fill.sh' },
  'placeholders fill': { ...ours, command: `node ${here('../../dist/cli.mjs')} fill dist` },
  'import-meta-env': {
    plugin: () => importMetaEnv.vite({ example: '.env.example' }),
    read: (key) => `import.meta.env.${key}`,
    head: `<script>globalThis.import_meta_env = JSON.parse('"import_meta_env_placeholder"')</script>`,
    command: `node ${fs.realpathSync(here('node_modules/.bin/import-meta-env'))} -x .env.example -p dist/index.html`,
  },
  'vite-envs': {
    plugin: () => viteEnvs({ declarationFile: '.env.example' }),
    read: (key) => `import.meta.env.${key}`,
    command: 'dash dist/vite-envs.sh',
  },
}

async function createSite({ plugin, read, head = '' }, size) {
  const dir = fs.mkdtempSync(path.join(work, 'site-'))
  const files = {
    'package.json': '{ "name": "shop" }',
    '.env.example': KEYS.map((key) => `${key}=\n`).join(''),
    'index.html': `<!doctype html><html><head>${head}<script type="module" src="/src/main.js"></script></head><body></body></html>`,
    'src/main.js': `console.log(${KEYS.map(read).join()})`,
  }
  for (let index = 2; index < size; index++)
    files[`public/assets/chunk-${index}.js`] = `f(${index});`.repeat(1000)
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true })
    fs.writeFileSync(path.join(dir, name), text)
  }
  process.chdir(dir)
  await build({ configFile: false, logLevel: 'error', plugins: [plugin()] })
  return dir
}

/** Milliseconds on the clock, and of CPU time in all the command's processes. */
function time(dir, command) {
  const script = `TIMEFORMAT='%3R %3U %3S'; { time ${command} >/dev/null; } 2>&1`
  const env = { PATH: process.env.PATH, ...VALUES }
  const output = execFileSync('bash', ['-c', script], {
    cwd: dir,
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const [clock, user, system] = output.trim().split('\n').at(-1).split(' ').map(Number)
  if (!fs.readFileSync(path.join(dir, 'dist/index.html'), 'utf8').match(/app_key49x|aHR0cHM6/))
    throw new Error(`${command} did not fill the page.`)
  return [clock * 1000, (user + system) * 1000]
}

const median = (numbers) => Math.round(numbers.toSorted((a, b) => a - b)[numbers.length >> 1])

try {
  const table = {}
  for (const [name, tool] of Object.entries(TOOLS)) {
    table[name] = {}
    for (const size of SIZES) {
      const dir = await createSite(tool, size)
      const samples = Array.from({ length: RUNS }, () => time(dir, tool.command))
      table[name][`${size} files: clock`] = median(samples.map(([clock]) => clock))
      table[name][`${size} files: CPU`] = median(samples.map(([, cpu]) => cpu))
    }
  }
  console.log(
    `Medians of ${RUNS} runs, in ms. Node ${process.version}, ${os.cpus().length} × ${os.cpus()[0].model}`,
  )
  console.table(table)
} finally {
  process.chdir(os.tmpdir())
  fs.rmSync(work, { recursive: true })
}
