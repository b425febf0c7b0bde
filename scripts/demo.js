// Builds the playground with three bundlers, prints what the built files hold, and shows a build that fails.
import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { stripVTControlCharacters, styleText } from 'node:util'
import vm from 'node:vm'

const playground = fileURLToPath(new URL('../playground', import.meta.url))
const hasColours = process.stdout.isTTY && !process.env.NO_COLOR
const paint = (style, text) => (hasColours ? styleText(style, text) : text)

const BUNDLERS = {
  vite: (mode) => ['vite/bin/vite.js', 'build', '--mode', mode],
  rollup: (mode) => ['rollup/dist/bin/rollup', '--config', '--environment', `MODE:${mode}`],
  webpack: (mode) => ['webpack/bin/webpack.js', '--env', `mode=${mode}`],
}

function build(bundler, mode, profiles = '') {
  const folder = path.join(playground, 'dist', bundler)
  fs.rmSync(folder, { recursive: true, force: true })
  const [script, ...args] = BUNDLERS[bundler](mode)
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [path.join(playground, '../node_modules', script), ...args],
    // Not our own variables: an API_HOST in this shell would win over the playground's files.
    { cwd: playground, encoding: 'utf8', env: { PLACEHOLDERS_PROFILES: profiles, NO_COLOR: '1' } },
  )
  return { folder, isBuilt: status === 0, stdout, stderr }
}

/** What a build holds, by the place where it was found. */
function readValues(folder) {
  const names = fs.readdirSync(folder, { recursive: true })
  const read = (pattern) =>
    names.filter((name) => pattern.test(name)).map((name) => fs.readFileSync(path.join(folder, name), 'utf8'))
  const scripts = read(/\.js$/)
  // Vite inlines a small SVG as a data URI.
  const inlined = /data:image\/svg\+xml;base64,([\w+/=]+)/.exec(scripts.join())?.[1] ?? ''
  const svg = read(/\.svg$/)[0] ?? Buffer.from(inlined, 'base64').toString()
  let message
  const worker = scripts.find((script) => script.includes('postMessage'))
  vm.runInNewContext(worker, { self: { postMessage: (data) => (message = data) } })

  return {
    'HTML title': /<title>(.*?)<\/title>/.exec(read(/\.html$/).join())?.[1],
    'CSS @import': /--accent: *(#\w+)/.exec(read(/\.css$/).join())?.[1],
    'SVG text': /id="region"[^>]*>([^<]+)/.exec(svg)?.[1],
    'manifest name': JSON.parse(read(/\.webmanifest$/)[0]).name,
    'worker URL': message['api.url'],
    'worker timeout': message['api.timeout'],
    'beta branch': scripts.some((script) => script.includes('Beta is on')) ? 'kept' : 'dropped',
  }
}

function printTable(columns) {
  const all = Object.values(columns)
  const rows = [
    ['', ...Object.keys(columns)],
    ...Object.keys(all[0]).map((label) => [label, ...all.map((values) => String(values[label]))]),
  ]
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)))
  for (const [index, row] of rows.entries()) {
    const cells = row.map((cell, column) =>
      paint(index === 0 ? 'bold' : column === 0 ? 'dim' : 'cyan', cell.padEnd(widths[column])),
    )
    console.log(`  ${cells.join('  ')}`.trimEnd())
    if (index === 0) console.log(paint('dim', `  ${widths.map((width) => '─'.repeat(width)).join('  ')}`))
  }
}

function fail(message) {
  console.error(paint('red', `\nThe demo failed: ${message}`))
  process.exit(1)
}

function showEnvironment(title, mode, profiles) {
  console.log(`\n${paint('bold', title)}\n`)
  const columns = {}
  for (const bundler of Object.keys(BUNDLERS)) {
    const { folder, isBuilt, stdout, stderr } = build(bundler, mode, profiles)
    if (!isBuilt) fail(`${bundler} did not build.\n${stdout}${stderr}`)
    columns[bundler] = readValues(folder)
  }
  printTable(columns)
  const [first, ...others] = Object.values(columns)
  for (const [label, value] of Object.entries(first)) {
    if (value === undefined || String(value).includes('$<')) fail(`the ${label} was not resolved.`)
    if (others.some((other) => other[label] !== value)) fail(`the bundlers disagree on the ${label}.`)
  }
  return first
}

function showFailure() {
  console.log(`\n${paint('bold', '3. A build that must fail: nothing sets API_HOST for the mode "qa"')}\n`)
  const { isBuilt, stderr } = build('vite', 'qa')
  console.log(
    stripVTControlCharacters(stderr)
      .trim()
      .replace(/^(?=.)/gm, '  '),
  )
  if (isBuilt || !stderr.includes('no value for "api.host"')) fail('the missing value was not reported.')
  if (/^ +at /m.test(stderr)) fail('the report holds a stack trace.')
}

const production = showEnvironment('1. Production, read from the built files', 'production')
const staging = showEnvironment('2. Staging, with the profile "eu"', 'staging', 'eu')
if (production['beta branch'] === staging['beta branch']) fail('the flag made no difference.')
showFailure()
console.log(`\n${paint('green', 'All went as intended.')} To see the app: npm run dev --prefix playground`)
