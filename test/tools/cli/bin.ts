import { spawnSync } from 'node:child_process'
import path from 'node:path'
import { PACKAGE_ROOT } from '../../support/app.ts'

export const BIN = path.join(PACKAGE_ROOT, 'dist/cli.mjs')

/** Runs the built command with no variables but the given ones. A string of arguments splits at spaces. */
export function placeholders(
  cwd: string,
  args: string | string[],
  env: Record<string, string> = {},
  node = [process.execPath],
) {
  const argv = typeof args === 'string' ? args.split(' ').filter(Boolean) : args
  const run = spawnSync(node[0]!, [...node.slice(1), BIN, ...argv], {
    cwd,
    env,
    maxBuffer: 2 ** 26,
    timeout: 50_000,
  })
  const [stdout, stderr] = [run.stdout.toString(), run.stderr.toString()]
  return { status: run.status, bytes: run.stdout, stdout, stderr, json: () => JSON.parse(stdout) }
}

export function config(options: object): Record<string, string> {
  return { 'placeholders.config.json': JSON.stringify(options) }
}
