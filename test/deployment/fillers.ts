import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import vm from 'node:vm'
import { afterAll, expect } from 'vitest'
import { PACKAGE_ROOT } from '../support/app.ts'
import { ordinaryUser, UNPRIVILEGED_NODE } from '../support/permissions.ts'

export type Variables = Record<string, string>

export const AWKWARD = ' a"b\'c`${d}\\n &amp; </script><!-- $(touch ran) $& %s é😀\u2028\r\nend '

const which = (name: string): string | undefined =>
  (process.env.PATH ?? '')
    .split(path.delimiter)
    .map((folder) => path.join(folder, name))
    .find((file) => fs.existsSync(file))

const tools = fs.mkdtempSync(path.join(os.tmpdir(), 'placeholders-tools-'))
fs.chmodSync(tools, 0o755)
afterAll(() => fs.rmSync(tools, { recursive: true }))

/** The `PATH` of a shell with this awk. With BusyBox it holds nothing else. */
export function pathWith(awk: string): string {
  const folder = path.join(tools, awk)
  if (!fs.existsSync(folder)) {
    fs.mkdirSync(folder)
    const names =
      awk === 'busybox' ? spawnSync(awk, ['--list']).stdout.toString().trim().split('\n') : ['awk']
    for (const name of names) fs.symlinkSync(which(awk)!, path.join(folder, name))
  }
  return awk === 'busybox' ? folder : `${folder}:/usr/bin:/bin`
}

const PAIRS = { dash: 'mawk', bash: 'gawk', busybox: 'busybox' }
export type Shell = keyof typeof PAIRS
export type Filler = 'command' | Shell

/** Those that this machine has. Under `REQUIRE_SHELLS=1`, all must be there. */
export const SHELLS = (Object.keys(PAIRS) as Shell[]).filter((shell) => {
  const isThere = process.platform === 'linux' && which(shell) && which(PAIRS[shell])
  const missing = `${shell} with ${PAIRS[shell]} was not found`
  if (!isThere && process.env.REQUIRE_SHELLS === '1') throw new Error(missing)
  if (!isThere) process.stderr.write(`SKIPPED some tests of fill.sh: ${missing}\n`)
  return isThere
})
/** The command, and the script under one shell. */
export const BOTH: Filler[] = ['command', ...SHELLS.slice(-1)]

export interface Job {
  out?: string
  /** Shell code that runs first, such as `ulimit`. */
  before?: string
  /** A folder of programs that take the place of the usual ones. */
  programs?: string
  withoutRoot?: boolean
}

/** Fills `dist` in `dir`, with no variables but the given ones. */
export function fill(filler: Filler, dir: string, variables: Variables, job: Job = {}) {
  const { out, before, programs, withoutRoot } = job
  const shell = filler === 'busybox' ? [which(filler)!, 'sh'] : [which(filler)!]
  const words =
    filler === 'command'
      ? [
          ...(withoutRoot ? UNPRIVILEGED_NODE : [process.execPath]),
          path.join(PACKAGE_ROOT, 'dist/cli.mjs'),
          'fill',
          'dist',
          ...(out ? ['--out', out] : []),
        ]
      : [...shell, 'dist/_placeholders/fill.sh', ...(out ? [out] : [])]
  const [program, ...args] = before ? ['/bin/sh', '-c', `${before}; exec "$@"`, 'sh', ...words] : words
  const PATH = filler === 'command' ? '' : [programs ?? [], pathWith(PAIRS[filler])].flat().join(':')
  const env = { ...variables, PATH }
  const user = withoutRoot && filler !== 'command' ? ordinaryUser(dir) : {}
  const { status, stdout, stderr } = spawnSync(program!, args, { cwd: dir, env, encoding: 'utf8', ...user })
  return { status, stdout, stderr }
}

/** The bytes of each file below a folder, as text. */
export function readTree(folder: string): Record<string, string> {
  if (!fs.existsSync(folder)) return {}
  const names = fs.readdirSync(folder, { recursive: true }).map(String).toSorted()
  const files = names.filter((name) => fs.statSync(path.join(folder, name)).isFile())
  return Object.fromEntries(
    files.map((name) => [name.replaceAll('\\', '/'), fs.readFileSync(path.join(folder, name), 'utf8')]),
  )
}

/** Fills into a folder for each filler, holds them equal, and gives the files. The first folder is `site`. */
export function filled(dir: string, variables: Variables, fillers = BOTH): Record<string, string> {
  const [first, ...others] = fillers.map((filler, index) => {
    const out = index === 0 ? 'site' : `site-${filler}`
    const { status, stderr } = fill(filler, dir, variables, { out })
    expect(status, `${filler}: ${stderr}`).toBe(0)
    return readTree(path.join(dir, out))
  })
  for (const other of others) expect(other).toEqual(first)
  return first!
}

/** What each filler says of values that it must refuse, having written nothing. */
export function refusals(dir: string, variables: Variables, fillers = BOTH): string[] {
  return fillers.map((filler) => {
    const { status, stderr } = fill(filler, dir, variables, { out: 'refused' })
    expect(status, `${filler}: ${stderr}`).toBe(1)
    expect(fs.existsSync(path.join(dir, 'refused'))).toBe(false)
    expect(stderr).not.toMatch(/^\s+at /m)
    return stderr
  })
}

/** Runs classic scripts in one new global scope, and gives what they leave in `result`, as JSON would. */
export function evaluate(...scripts: string[]): any {
  const context = vm.createContext({})
  for (const script of scripts) vm.runInContext(script, context)
  return structuredClone(context.result)
}

/** The default export of a filled module, in a process of its own. */
export function runModule(site: string, name = 'main.mjs'): any {
  const code = `await import('./placeholders.js'); console.log(JSON.stringify((await import('./${name}')).default))`
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', code], { cwd: site })
  expect(stderr.toString()).not.toContain('Error')
  return JSON.parse(stdout.toString())
}

export function page(head = '', body = ''): string {
  return `<!doctype html><html><head><meta charset="utf-8">${head}</head><body>${body}<script type="module" src="/src/main.js"></script></body></html>`
}
