import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import http from 'node:http'
import type { AddressInfo } from 'node:net'
import path from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { type Browser, chromium, type Page } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, onTestFailed, onTestFinished } from 'vitest'
import { createApp, PACKAGE_ROOT } from './app.ts'

/** Long, for a busy machine: a poll ends as soon as it is satisfied. */
export const PATIENCE = { timeout: 60_000, interval: 100 }

const BROWSERS = ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe']

function findChromium(): string | undefined {
  const { CHROMIUM_PATH, PATH = '' } = process.env
  if (CHROMIUM_PATH) return CHROMIUM_PATH
  return BROWSERS.flatMap((name) => PATH.split(path.delimiter).map((folder) => path.join(folder, name))).find(
    (file) => fs.existsSync(file),
  )
}

/** Tests that share one Chromium. Without one they are skipped, or fail under `REQUIRE_BROWSER=1`. */
export function describeInBrowser(
  name: string,
  define: (open: (url: string) => Promise<Page>) => void,
): void {
  const executablePath = findChromium()
  const missing = 'no Chromium was found. Put `chromium` on PATH, or set CHROMIUM_PATH.'
  const isSkipped = !executablePath && process.env.REQUIRE_BROWSER !== '1'
  // Reporters may hide the console of a skipped file.
  if (isSkipped) process.stderr.write(`SKIPPED the browser tests "${name}": ${missing}\n`)

  describe.skipIf(isSkipped)(name, { timeout: 240_000 }, () => {
    let browser: Browser | undefined
    beforeAll(async () => {
      if (!executablePath) throw new Error(`REQUIRE_BROWSER is set, and ${missing}`)
      browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] })
    })
    afterAll(() => browser?.close(), PATIENCE.timeout)

    define(async (url) => {
      const page = await browser!.newPage()
      // A page that is closed while a restarted dev server reloads it may never answer. It then goes with the browser.
      onTestFinished(() => Promise.race([page.close().catch(() => {}), setTimeout(3000)]))
      page.setDefaultTimeout(PATIENCE.timeout)
      await page.goto(url)
      return page
    })
  })
}

/** A copy of the playground that a test may edit. As in the repository, the bundlers lie one folder up. */
export function copyPlayground(): string {
  const dir = createApp()
  const source = path.join(PACKAGE_ROOT, 'playground')
  for (const name of fs.readdirSync(source)) {
    if (name === 'node_modules' || name === 'dist' || name.endsWith('.local')) continue
    fs.cpSync(path.join(source, name), path.join(dir, name), { recursive: true })
  }
  fs.symlinkSync(path.join(PACKAGE_ROOT, 'node_modules'), path.join(dir, '../node_modules'), 'junction')
  return dir
}

const COMMANDS = {
  vite: 'vite/bin/vite.js',
  rollup: 'rollup/dist/bin/rollup',
  webpack: 'webpack/bin/webpack.js',
}

export type Command = [bundler: keyof typeof COMMANDS, ...args: string[]]
type Variables = Record<string, string>

/** The process gets only the given variables: any of ours could win over the playground's files. */
function start(dir: string, [bundler, ...args]: Command, env: Variables) {
  const script = path.join(PACKAGE_ROOT, 'node_modules', COMMANDS[bundler])
  const child = spawn(process.execPath, [script, ...args], { cwd: dir, env })
  const closed = once(child, 'close')
  let text = ''
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (more) => (text += more))
  const output = (): string => stripVTControlCharacters(text)
  onTestFailed(() => console.error(output()))
  onTestFinished(async () => {
    child.kill('SIGKILL')
    await closed
  })
  return { closed, output }
}

export async function build(dir: string, command: Command, env: Variables = {}): Promise<void> {
  const { closed, output } = start(dir, command, env)
  const [status] = await closed
  expect(status, output()).toBe(0)
}

/** Starts a dev server on a free port, and gives its origin. */
export async function startDevServer(dir: string, command: Command, env: Variables = {}): Promise<string> {
  const { output } = start(dir, [...command, '--host', '127.0.0.1', '--port', '0'], env)
  const origin = /http:\/\/127\.0\.0\.1:\d+(?=\/)/
  await expect.poll(output, PATIENCE).toMatch(origin)
  return origin.exec(output())![0]
}

const TYPES: Record<string, string> = {
  '.css': 'text/css',
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
  '.webmanifest': 'application/manifest+json',
}

/** Serves a build under `base` and nowhere else, and gives the page's URL. */
export async function serveFolder(folder: string, base: string): Promise<string> {
  const server = http.createServer((request, response) => {
    const { pathname } = new URL(request.url!, 'http://127.0.0.1')
    const file = path.join(folder, pathname.slice(base.length) || 'index.html')
    const type = TYPES[path.extname(file)]
    if (pathname.startsWith(base) && type && fs.existsSync(file))
      response.writeHead(200, { 'Content-Type': type }).end(fs.readFileSync(file))
    else response.writeHead(404).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}${base}`
}
