import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { PACKAGE_ROOT } from '../support/app.ts'

export const BIN = path.join(PACKAGE_ROOT, 'dist/cli.mjs')

/** Runs the built command with no variables but the given ones. A string of arguments splits at spaces. */
export function placeholders(
  cwd: string,
  args: string | string[],
  env: Record<string, string> = {},
  user = {},
) {
  const argv = typeof args === 'string' ? args.split(' ').filter(Boolean) : args
  const run = spawnSync(process.execPath, [BIN, ...argv], {
    cwd,
    env,
    maxBuffer: 2 ** 26,
    timeout: 50_000,
    ...user,
  })
  const [stdout, stderr] = [run.stdout.toString(), run.stderr.toString()]
  return { status: run.status, bytes: run.stdout, stdout, stderr, json: () => JSON.parse(stdout) }
}

/** Root may read and write anything. This gives the app to an ordinary user, and returns the ids to run with. */
export function ordinaryUser(app: string): { uid?: number; gid?: number } {
  if (process.getuid?.() !== 0) return {}
  const nobody = 65_534
  const give = (file: string): void => {
    fs.lchownSync(file, nobody, nobody)
    if (fs.lstatSync(file).isDirectory()) for (const name of fs.readdirSync(file)) give(path.join(file, name))
  }
  give(path.dirname(app))
  return { uid: nobody, gid: nobody }
}

export function config(options: object): Record<string, string> {
  return { 'placeholders.config.json': JSON.stringify(options) }
}
