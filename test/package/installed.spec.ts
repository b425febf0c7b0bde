import { execSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import ts from 'typescript'
import { afterAll, beforeAll, expect, test } from 'vitest'
import manifest from '../../package.json'
import { PACKAGE_ROOT, writeFiles } from '../support/app.ts'
import { CONSUMER } from './consumer.ts'

const TOOLS = ['vite', 'webpack', 'webpack-cli', 'typescript', '@types/node'] as const
const OUTPUT = 'https://example.com/users 3001\n'

const app = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'placeholders-package-')))
const installed = path.join(app, 'node_modules', manifest.name)
const entries = Object.entries(manifest.exports).filter(([, file]) => file.endsWith('.mjs'))

function run(command: string, cwd = app): string {
  // Vitest sets NODE_ENV, which would choose the mode.
  const env = { ...process.env, NODE_ENV: undefined }
  try {
    return execSync(command, { cwd, env, encoding: 'utf8', stdio: 'pipe' })
  } catch (error) {
    const { stdout, stderr } = error as Record<string, string>
    throw new Error(`${command} failed:\n${stdout}${stderr}`)
  }
}

beforeAll(() => {
  writeFiles(app, CONSUMER)
  run(`npm pack --pack-destination "${app}"`, PACKAGE_ROOT)
  const tarball = `./${manifest.name}-${manifest.version}.tgz`
  const tools = TOOLS.map((name) => `"${name}@${manifest.devDependencies[name]}"`)
  run(`npm install --no-audit --no-fund --prefer-offline ${tarball} ${tools.join(' ')}`)
})

afterAll(() => fs.rmSync(app, { recursive: true, force: true }))

test('it ships the build and nothing else', () => {
  const shipped = fs.readdirSync(installed).filter((name) => !['README.md', 'node_modules'].includes(name))
  expect(shipped.toSorted()).toEqual(['LICENSE', 'dist', 'package.json', 'src'])
  expect(fs.readdirSync(path.join(installed, 'src'))).toEqual(['deferred'])
})

test('it installs beside old bundlers that the project does not use with it', () => {
  const other = path.join(app, 'other')
  writeFiles(other, { 'package.json': '{}' })
  const tarball = `../${manifest.name}-${manifest.version}.tgz`
  run(
    `npm install --package-lock-only --no-audit --no-fund ${tarball} rollup@2 esbuild@0.21 @rspack/core@1.0 vite@5`,
    other,
  )
  expect(fs.readFileSync(path.join(other, 'package-lock.json'), 'utf8')).toContain(
    `node_modules/${manifest.name}`,
  )
})

test('it brings no bundler with it', () => {
  for (const name of ['@rspack/core', 'esbuild'])
    expect(fs.existsSync(path.join(app, 'node_modules', name))).toBe(false)
})

test('Vite builds with vite.config.ts', () => {
  run('npx --no-install vite build')
  expect(run('node dist/vite/main.mjs')).toBe(OUTPUT)
})

test('webpack builds with a CommonJS webpack.config.js', () => {
  run('npx --no-install webpack')
  expect(run('node dist/webpack/main.js')).toBe(OUTPUT)
})

test('the command runs', () => {
  expect(run('npx --no-install placeholders --version')).toBe(`${manifest.version}\n`)
  expect(run('npx --no-install placeholders check src')).toContain('No faults (2 placeholders')
  expect(run('npx --no-install placeholders explain api.url')).toContain('.env.production:1')
})

test('each entry point loads by import and by require()', () => {
  const names = entries.map(([entry]) => path.posix.join(manifest.name, entry))
  writeFiles(app, { 'load.cjs': names.map((name) => `require('${name}'); import('${name}')`).join('\n') })
  expect(run('node load.cjs')).toBe('')
})

test.for([
  ['node16', 'node16'],
  ['bundler', 'preserve'],
])('each entry point type-checks under moduleResolution %s', ([resolution, module]) => {
  const flags = `--strict --noEmit --skipLibCheck --target es2022 --module ${module} --moduleResolution ${resolution}`
  expect(run(`npx --no-install tsc ${flags} types.mts`)).toBe('')
})

test('an editor finds a doc comment on every export and option', () => {
  const files = entries.map(([, file]) => path.join(installed, file.replace(/mjs$/, 'd.mts')))
  const program = ts.createProgram(files, { module: ts.ModuleKind.Node16, types: [] })
  const checker = program.getTypeChecker()
  const bare = files.flatMap((file) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file)!)!
    return checker
      .getExportsOfModule(module)
      .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol))
      .flatMap((symbol) => [symbol, ...(symbol.name.endsWith('Options') ? symbol.members!.values() : [])])
      .filter((symbol) => symbol.getDocumentationComment(checker).length === 0)
      .map((symbol) => `${path.basename(file)}: ${symbol.name}`)
  })
  expect(bare).toEqual([])
})
