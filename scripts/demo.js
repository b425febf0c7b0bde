// Builds the playground with three bundlers, and prints what the built files hold. It then shows a build that
// fails, and one build that is deployed twice.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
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
  console.log(
    `\n${paint('bold', '3. A build that must fail: nothing sets API_HOST for the mode "development"')}\n`,
  )
  const { isBuilt, stderr } = build('vite', 'development')
  console.log(
    stripVTControlCharacters(stderr)
      .trim()
      .replace(/^(?=.)/gm, '  '),
  )
  if (isBuilt || !stderr.includes('no value for "api.host"')) fail('the missing value was not reported.')
  if (/^ +at /m.test(stderr)) fail('the report holds a stack trace.')
}

/** Runs a filler with no variables but the given ones. */
function deploy([program, ...args], variables) {
  const env = { PATH: process.env.PATH, ...variables }
  return spawnSync(program, args, { cwd: path.join(playground, 'deploy'), encoding: 'utf8', env })
}

function readDeployed(name) {
  const folder = path.join(playground, 'deploy/dist', name)
  const read = (file) => fs.readFileSync(path.join(folder, file), 'utf8')
  const script = `assets/${fs.readdirSync(path.join(folder, 'assets'))[0]}`
  const output = {}
  const context = vm.createContext({ document: { querySelector: () => output } })
  for (const file of ['placeholders.js', script]) vm.runInContext(read(file), context)
  return {
    'HTML title': /<title>(.*?)<\/title>/.exec(read('index.html'))[1],
    'manifest name': JSON.parse(read('manifest.webmanifest')).name,
    'the script shows': output.textContent,
    'the script': `${script} (${createHash('sha256').update(read(script)).digest('hex').slice(0, 6)})`,
  }
}

function showDeployments() {
  console.log(`\n${paint('bold', '4. One build of playground/deploy, deployed twice')}\n`)
  fs.rmSync(path.join(playground, 'deploy/dist'), { recursive: true, force: true })
  const vite = [process.execPath, path.join(playground, '../node_modules/vite/bin/vite.js'), 'build']
  const command = (out) => [
    process.execPath,
    path.join(playground, '../dist/cli.mjs'),
    'fill',
    'dist/build',
    '--out',
    out,
  ]
  // fill.sh needs the tools of a Linux image.
  const hasScript = process.platform === 'linux'
  const second = hasScript
    ? ['sh', 'dist/build/_placeholders/fill.sh', 'dist/customer']
    : command('dist/customer')
  const customer = { APP_NAME: 'Tom & Jerry', API_URL: 'https://api.customer.example' }
  for (const step of [
    deploy(vite),
    deploy([...command('dist/staging'), '--mode', 'staging']),
    deploy(second, customer),
  ])
    if (step.status !== 0) fail(`a step of the deployment failed.\n${step.stdout}${step.stderr}`)

  const columns = {
    'placeholders fill --mode staging': readDeployed('staging'),
    [`${hasScript ? 'fill.sh' : 'placeholders fill'}, from variables`]: readDeployed('customer'),
  }
  printTable(columns)
  const [one, other] = Object.values(columns)
  if (one['the script'] !== other['the script']) fail('the hashed script changed.')
  if (one['the script shows'] === other['the script shows']) fail('the values made no difference.')

  const { status, stderr } = deploy(second, { API_URL: 'api.customer.example' })
  console.log(
    `\n  With a wrong value and a missing one, nothing is deployed:\n\n${stderr.trim().replace(/^(?=.)/gm, '  ')}`,
  )
  if (status !== 1) fail('the wrong values were not refused.')
}

const production = showEnvironment('1. Production, read from the built files', 'production')
const staging = showEnvironment('2. Staging, with the profile "eu"', 'staging', 'eu')
if (production['beta branch'] === staging['beta branch']) fail('the flag made no difference.')
showFailure()
showDeployments()
console.log(`\n${paint('green', 'All went as intended.')} To see the app: npm run dev --prefix playground`)
