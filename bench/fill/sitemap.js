// Times the build and the fill of a sitemap whose host is deferred, beside a direct build of it.
// Usage: node bench/fill/sitemap.js [RUNS]. It needs BusyBox and bash, and fails if a target is missed.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'

const RUNS = Number(process.argv[2] ?? 5)
const SIZES = [2000, 20_000]
const packageFile = (name) => path.join(import.meta.dirname, '../..', name)
const work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'placeholders-sitemap-')))

fs.mkdirSync(path.join(work, 'node_modules'))
fs.symlinkSync(packageFile('.'), path.join(work, 'node_modules/unplugin-placeholders'))

const busybox = path.join(work, 'busybox')
fs.mkdirSync(busybox)
execFileSync('busybox', ['--install', '-s', busybox])

const vite = `node ${packageFile('node_modules/vite/bin/vite.js')} build --logLevel error`
/** In this order, since the fills need the deferred build. */
const COMMANDS = {
  'direct build': vite,
  'deferred build': `DEFER=site.host ${vite}`,
  'placeholders fill': `node ${packageFile('dist/cli.mjs')} fill dist`,
  'fill.sh, BusyBox': `PATH=${busybox} sh dist/_placeholders/fill.sh`,
}

function createSite(size) {
  const dir = fs.mkdtempSync(path.join(work, 'site-'))
  const urls = Array.from(
    { length: size },
    (_, at) => `<url><loc>https://$<site.host>/page-${at}</loc></url>\n`,
  )
  fs.mkdirSync(path.join(dir, 'public'))
  const files = {
    'package.json': '{ "name": "shop" }',
    'index.html': '<!doctype html><title>Shop</title>',
    'public/sitemap.xml': `<urlset>\n${urls.join('')}</urlset>\n`,
    'vite.config.mjs': `import Placeholders from 'unplugin-placeholders/vite'
      export default { plugins: [Placeholders({ deferred: process.env.DEFER?.split(',') })] }`,
  }
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(dir, name), text)
  return dir
}

/** Milliseconds of CPU time in all the command's processes, which other work on the machine hardly changes. */
function time(dir, command) {
  const script = `TIMEFORMAT='%3U %3S'; { time ${command} >/dev/null; } 2>&1`
  const env = { PATH: process.env.PATH, SITE_HOST: 'shop.example.com' }
  const output = execFileSync('bash', ['-c', script], {
    cwd: dir,
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const [user, system] = output.trim().split('\n').at(-1).split(' ').map(Number)
  return (user + system) * 1000
}

const median = (numbers) => Math.round(numbers.toSorted((a, b) => a - b)[numbers.length >> 1])

try {
  const table = Object.fromEntries(Object.keys(COMMANDS).map((name) => [name, {}]))
  for (const size of SIZES) {
    const dir = createSite(size)
    for (const [name, command] of Object.entries(COMMANDS)) {
      table[name][size] = median(Array.from({ length: RUNS }, () => time(dir, command)))
      const filled =
        fs.readFileSync(path.join(dir, 'dist/sitemap.xml'), 'utf8').split('shop.example.com').length - 1
      if (filled !== (name === 'deferred build' ? 0 : size))
        throw new Error(`${name} has filled ${filled} URLs.`)
    }
  }
  console.log(`CPU time by the number of URLs, medians of ${RUNS} runs, in ms.`)
  console.log(`Node ${process.version}, ${os.cpus().length} × ${os.cpus()[0].model}`)
  console.table(table)

  const largest = (name) => table[name][SIZES.at(-1)]
  if (largest('deferred build') > 2 * largest('direct build'))
    throw new Error('The build takes over twice as long.')
  if (largest('fill.sh, BusyBox') > 2000) throw new Error('BusyBox takes over two seconds.')
} finally {
  fs.rmSync(work, { recursive: true })
}
