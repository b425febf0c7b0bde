// Makes a fresh clone ready: installs and builds whatever is missing or out of date. Uses only Node itself.
// Arguments name further packages to install, such as `playground`.
import { execSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const modified = (file) => fs.statSync(path.resolve(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0

function run(command, folder) {
  console.log(`${folder}$ ${command}`)
  execSync(command, { cwd: path.resolve(root, folder), stdio: ['ignore', 'ignore', 'inherit'] })
}

for (const folder of ['.', ...process.argv.slice(2)]) {
  const isInstalled =
    modified(`${folder}/node_modules/.package-lock.json`) >= modified(`${folder}/package-lock.json`)
  if (!isInstalled) run('npm ci --ignore-scripts --no-audit --no-fund', folder)
  if (folder !== '.') continue
  const sources = fs
    .readdirSync(path.join(root, 'src'), { recursive: true })
    .map((name) => path.join('src', String(name)))
  if (modified('dist/index.d.mts') < Math.max(...[...sources, 'build.config.ts'].map(modified)))
    run('npm run build', '.')
}
