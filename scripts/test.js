// Runs the tests of the packages below `test` and `editors`: all of them, or those whose path holds one of the given words.
// After --except, the words name the packages to leave out.
// Third-party tools live in packages of their own, because installing from git fetches every devDependency.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const isExcept = process.argv[2] === '--except'
const words = process.argv.slice(isExcept ? 3 : 2)
/** The tests that run again on other versions of the bundlers. */
const SCENARIOS = ['scripts', 'output', 'vite-dev'].map((name) => `test/bundlers/${name}.test.ts`)

function packagesIn(folder) {
  return fs.readdirSync(path.join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    if (!entry.isDirectory() || /^(\.|node_modules$|fixtures$)/.test(entry.name)) return []
    const inner = `${folder}/${entry.name}`
    return fs.existsSync(path.join(root, inner, 'package-lock.json')) ? [inner] : packagesIn(inner)
  })
}

function node(args, variables) {
  execFileSync(process.execPath, args, { cwd: root, stdio: 'inherit', env: { ...process.env, ...variables } })
}

function fail(message) {
  console.error(message)
  process.exit(1)
}

const packages = ['test', 'editors']
  .flatMap((folder) => packagesIn(folder))
  .filter((name) => words.length === 0 || words.some((word) => name.includes(word)) !== isExcept)
if (packages.length === 0) fail(`No test package matches: ${words.join(', ')}`)
for (const name of packages) {
  const config = `${name}/vitest.config.ts`
  const hasOwnTests = fs.existsSync(path.join(root, config))
  try {
    node(['scripts/prepare.js', name])
    node(
      ['node_modules/vitest/vitest.mjs', 'run', ...(hasOwnTests ? ['--config', config] : SCENARIOS)],
      hasOwnTests ? {} : { BUNDLERS_FROM: name },
    )
  } catch {
    // The run ends here, so that the end of a long log shows the cause.
    fail(`Failed: ${name}`)
  }
}
