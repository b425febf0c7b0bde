import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import vm from 'node:vm'
import { afterAll, expect } from 'vitest'
import { createApp, type Files, PACKAGE_ROOT } from '../support/app.ts'
import { build } from '../support/bundlers.ts'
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
    const [program, flag] = awk.split(' ') as [string, string?]
    if (awk === 'busybox')
      for (const name of spawnSync(awk, ['--list']).stdout.toString().trim().split('\n'))
        fs.symlinkSync(which(awk)!, path.join(folder, name))
    else
      fs.writeFileSync(path.join(folder, 'awk'), `#!/bin/sh\nexec ${which(program)} ${flag ?? ''} "$@"`, {
        mode: 0o755,
      })
  }
  return awk === 'busybox' ? folder : `${folder}:/usr/bin:/bin`
}

/** Each has a shell and an awk. `original-awk` is that of macOS and the BSDs. */
const PAIRS = {
  dash: ['dash', 'mawk'],
  bash: ['bash', 'gawk'],
  posix: ['dash', 'gawk --posix'],
  macos: ['bash', 'original-awk'],
  busybox: ['busybox', 'busybox'],
} as const
export type Shell = keyof typeof PAIRS
export type Filler = 'command' | Shell

/** Those that this machine has. Under `REQUIRE_SHELLS=1`, all must be there. */
export const SHELLS = (Object.keys(PAIRS) as Shell[]).filter((shell) => {
  const isThere = process.platform === 'linux' && PAIRS[shell].every((name) => which(name.split(' ')[0]!))
  const missing = `${PAIRS[shell].join(' with ')} was not found`
  if (!isThere && process.env.REQUIRE_SHELLS === '1') throw new Error(missing)
  if (!isThere) process.stderr.write(`SKIPPED some tests of fill.sh: ${missing}\n`)
  return isThere
})
export const FILLERS: Filler[] = ['command', ...SHELLS]
/** The command, and the script under one shell. */
export const BOTH: Filler[] = ['command', ...SHELLS.slice(-1)]

export interface Job {
  out?: string
  flags?: string[]
  /** Shell code that runs first, such as `ulimit`. */
  before?: string
  /** A folder of programs that take the place of the usual ones. */
  programs?: string
  withoutRoot?: boolean
}

/** The program, the arguments and the options of a fill of `dist` in `dir`, with no variables but the given ones. */
export function commandLine(filler: Filler, dir: string, variables: Variables, job: Job = {}) {
  const { out, flags = [], before, programs, withoutRoot } = job
  const node = withoutRoot ? UNPRIVILEGED_NODE : [process.execPath]
  const words =
    filler === 'command'
      ? [
          ...node,
          path.join(PACKAGE_ROOT, 'dist/cli.mjs'),
          'fill',
          'dist',
          ...flags,
          ...(out ? ['--out'] : []),
        ]
      : [
          which(PAIRS[filler][0])!,
          ...(filler === 'busybox' ? ['sh'] : []),
          'dist/_placeholders/fill.sh',
          ...flags,
        ]
  if (out) words.push(out)
  const [program, ...args] = before ? ['/bin/sh', '-c', `${before}; exec "$@"`, 'sh', ...words] : words
  const PATH = filler === 'command' ? '' : [programs ?? [], pathWith(PAIRS[filler][1])].flat().join(':')
  const user = withoutRoot && filler !== 'command' ? ordinaryUser(dir) : {}
  return [program!, args, { cwd: dir, env: { ...variables, PATH }, encoding: 'utf8', ...user }] as const
}

export function fill(...job: Parameters<typeof commandLine>) {
  const { status, stdout, stderr } = spawnSync(...commandLine(...job))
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

/** A Vite app that is built with every key below `app` deferred. Its folder has a name that a shell must quote. */
export async function built(files: Files = {}, options: object = {}, config?: object): Promise<string> {
  const site = {
    'index.html': page('<title>$<app.name></title>'),
    'src/main.js': `console.log('$<app.name>')`,
  }
  const dir = createApp({ ...site, ...files }, "it's an app=1")
  await build('vite', dir, { options: { deferred: ['app.*'], ...options }, config })
  return dir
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
