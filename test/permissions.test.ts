import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { createApp, PACKAGE_ROOT } from './support/app.ts'
import { UNPRIVILEGED_NODE } from './support/permissions.ts'

test.skipIf(process.platform === 'win32')('without permission, a file is a fault where it counts', () => {
  const root = createApp({
    '.env': 'X=base',
    '.env.local': 'X=mine',
    '.env.test': 'X=test',
    '.env.eu': 'X=eu',
    'locked/env': 'X=us',
  })
  fs.symlinkSync('locked/env', path.join(root, '.env.us'))
  const locked = ['.env.local', '.env.eu', 'locked'].map((name) => path.join(root, name))
  for (const file of locked) fs.chmodSync(file, 0)
  onTestFinished(() => locked.forEach((file) => fs.chmodSync(file, 0o700)))
  const program = `
    const { loadEnvironment } = await import(${JSON.stringify(pathToFileURL(path.join(PACKAGE_ROOT, 'dist/environment.mjs')))})
    const read = (mode) => loadEnvironment({ mode, processEnv: false }).then((env) => env.getProperty('x')).catch((error) => error.code)
    console.log(await read('test'), await read('qa'), await read('eu'), await read('us'))`
  const [node, ...args] = [...UNPRIVILEGED_NODE, '--input-type=module', '-e', program]
  const output = execFileSync(node, args, { cwd: root, encoding: 'utf8' })
  expect(output).toBe('test invalid-source invalid-source invalid-source\n')
})
