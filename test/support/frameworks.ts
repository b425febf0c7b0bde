import { spawn } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { DomUtils, parseDocument } from 'htmlparser2'
import type { Page } from 'playwright-core'
import { expect, onTestFinished } from 'vitest'
import { type Files, PACKAGE_ROOT, writeFiles } from './app.ts'
import { PATIENCE } from './browser.ts'

export const AWKWARD = ' "a" \'b\' `c` {{ 1+1 }} {d} ${e} </script></style> &amp; \\n \\\nnext  line é😀 '

/** What `$<$><name>` must read as. `name` is defined, so a second pass would show. */
export const ESCAPED = '$<name>'

export const CONFIG = JSON.stringify({
  defaults: { awkward: AWKWARD, name: 'twice', b: 'twice', brand: '#123456' },
})

/** The test package of the spec that is running. */
const home = (): string => path.dirname(expect.getState().testPath!)

/** A project below that package, where it finds the frameworks. Turbopack follows no link out of its root. */
export function createApp(files: Files): string {
  const parent = path.join(home(), '.apps')
  fs.mkdirSync(parent, { recursive: true })
  const dir = fs.mkdtempSync(path.join(parent, 'app-'))
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 5 }))
  writeFiles(dir, { 'package.json': '{ "type": "module" }', 'placeholders.config.json': CONFIG })
  writeFiles(dir, files)
  fs.mkdirSync(path.join(dir, 'node_modules'), { recursive: true })
  fs.symlinkSync(PACKAGE_ROOT, path.join(dir, 'node_modules/unplugin-placeholders'), 'junction')
  return dir
}

export interface Result {
  status: number | null
  output: string
}

/** Starts Node as from a user's shell, without the variables of this test run. */
export function start(dir: string, args: string[], variables: Record<string, string> = {}) {
  const inherited = Object.entries(process.env).filter(([name]) =>
    /^(PATH|HOME|TE?MP|SYSTEMROOT)/i.test(name),
  )
  const env = { ...Object.fromEntries(inherited), NEXT_TELEMETRY_DISABLED: '1', ...variables }
  const child = spawn(process.execPath, args, { cwd: dir, env, stdio: ['ignore', 'pipe', 'pipe'] })
  let text = ''
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (chunk: string) => (text += chunk))
  const output = (): string => stripVTControlCharacters(text)
  const result = new Promise<Result>((resolve) =>
    child.on('close', (status) => resolve({ status, output: output() })),
  )
  onTestFinished(async () => {
    child.kill()
    await result
  })
  return { output, result }
}

export async function succeed(running: Promise<Result>): Promise<string> {
  const { status, output } = await running
  expect(status, output).toBe(0)
  return output
}

export function evaluate(dir: string, code: string): Promise<Result> {
  return start(dir, ['--input-type=module', '--eval', code]).result
}

export function viteConfig(plugin: string, from: string): string {
  return `import ${plugin} from '${from}'
import Placeholders from 'unplugin-placeholders/vite'
export default { logLevel: 'warn', plugins: [${plugin.replace(/[{} ]/g, '')}(), Placeholders()] }`
}

export function viteBuild(dir: string, ...args: string[]): Promise<Result> {
  return start(dir, [path.join(home(), 'node_modules/vite/bin/vite.js'), 'build', ...args]).result
}

/** Runs a module on Vite's dev server, which opens no port for it. `then` may use `server` and `module`. */
export function viteDev(dir: string, entry: string, then = 'console.log(module.html)'): Promise<Result> {
  return evaluate(
    dir,
    `import { createServer } from 'vite'
    const server = await createServer({
      logLevel: 'silent',
      server: { middlewareMode: true, ws: false, watch: null },
      optimizeDeps: { noDiscovery: true },
    })
    try {
      const module = await server.ssrLoadModule('${entry}')
      ${then}
    } catch (error) {
      console.log(error.message)
      process.exitCode = 1
    }
    await server.close()`,
  )
}

/** The `html` that a built module exports. */
export function render(dir: string, file: string): Promise<string> {
  return succeed(evaluate(dir, `console.log((await import('./${file}')).html)`))
}

/** For each element with an id: its `title`, else its text. Unlike a browser, this keeps carriage returns. */
export function readPage(html: string): Record<string, string> {
  const elements = DomUtils.findAll(({ attribs }) => 'id' in attribs, parseDocument(html).children)
  return Object.fromEntries(
    elements.map((each) => [each.attribs.id, each.attribs.title ?? DomUtils.textContent(each)]),
  )
}

export function all(value: string, ...ids: string[]): Record<string, string> {
  return Object.fromEntries(ids.map((id) => [id, value]))
}

/** The joined text of the files below a folder whose names match. */
export function readOutput(dir: string, folder: string, names = /./): string {
  return fs
    .readdirSync(path.join(dir, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && names.test(entry.name))
    .map((entry) => fs.readFileSync(path.join(entry.parentPath, entry.name), 'utf8'))
    .join('\n')
}

/** Each fault that a failed run printed, as `path:line:column code`. */
export function faultsOf({ status, output }: Result): string[] {
  expect(status, output).not.toBe(0)
  const faults = Array.from(
    output.matchAll(/(\S+:\d+:\d+) {2}([a-z-]+):/g),
    ([, place, code]) => `${place} ${code}`,
  )
  expect(faults, output).not.toEqual([])
  return faults.toSorted()
}

/** The faults that the command line finds, to hold against a build's. */
export async function faultsOfCheck(dir: string): Promise<string[]> {
  const result = await start(dir, [path.join(PACKAGE_ROOT, 'dist/cli.mjs'), 'check']).result
  return result.status === 0 ? [] : faultsOf(result)
}

/** Starts a server on a free port of the loopback address. */
export async function serve(dir: string, args: string[], variables?: Record<string, string>) {
  const { output } = start(dir, [...args, '--port', '0'], variables)
  const address = /http:\/\/127\.0\.0\.1:[1-9]\d*/
  await expect.poll(output, PATIENCE).toMatch(address)
  const origin = address.exec(output())![0]
  return { origin, output, get: async (route = '/') => (await fetch(origin + route)).text() }
}

/** Loads a page again, and gives a list that fills with its errors, such as those of hydration. */
export async function errorsOf(page: Page): Promise<string[]> {
  const errors: string[] = []
  page.on('pageerror', (error) => errors.push(error.message))
  page.on('console', (message) => {
    if (message.type() === 'error' && !message.location().url.endsWith('favicon.ico'))
      errors.push(message.text())
  })
  await page.reload()
  return errors
}

export const svg = (text: string): string =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"><text>${text}</text></svg>`
