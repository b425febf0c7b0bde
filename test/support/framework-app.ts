import fs from 'node:fs'
import net from 'node:net'
import path from 'node:path'
import type { Page } from 'playwright-core'
import { expect, onTestFinished } from 'vitest'
import { start } from './frameworks.ts'
import { type Files, PACKAGE_ROOT, writeFiles } from './app.ts'
import { PATIENCE } from './browser.ts'

export const QUOTED = 'a "b" & <c> {d} %sveltekit.head%'
export const SECRET = 'sample-password-0001'

export const DOTENV = {
  '.env': `WHICH=base\nQUOTED='${QUOTED}'\nDB_PASSWORD=${SECRET}\nDB_LOGIN=admin/\${DB_PASSWORD}`,
  '.env.production': 'WHICH=live',
  '.env.eu': 'WHICH=eu',
}

const QUIET = { DO_NOT_TRACK: '1', STORYBOOK_DISABLE_TELEMETRY: '1', CI: '1' }

/** A project below a test package, where it finds that package's frameworks. */
export class App {
  readonly dir: string
  readonly #home: string

  constructor(home: string, files: Files) {
    this.#home = home
    fs.mkdirSync(path.join(home, '.apps'), { recursive: true })
    this.dir = fs.mkdtempSync(path.join(home, '.apps/app-'))
    onTestFinished(() => fs.rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 }))
    this.write({ 'package.json': '{ "name": "shop", "type": "module" }', ...DOTENV, ...files })
    fs.mkdirSync(path.join(this.dir, 'node_modules'))
    fs.symlinkSync(PACKAGE_ROOT, path.join(this.dir, 'node_modules/unplugin-placeholders'), 'junction')
  }

  write(files: Files): void {
    writeFiles(this.dir, files)
  }

  read(name: string): string {
    return fs.readFileSync(path.join(this.dir, name), 'utf8')
  }

  run(command: string, variables: Record<string, string> = {}) {
    return this.start(command, variables).result
  }

  /** Starts a server, with a free port in place of `PORT`, and gives its origin once it answers. */
  async serve(command: string): Promise<string> {
    const probe = net.createServer()
    await new Promise<void>((resolve) => probe.listen(0, '127.0.0.1', resolve))
    const { port } = probe.address() as net.AddressInfo
    await new Promise((resolve) => probe.close(resolve))
    const { output } = this.start(command.replace('PORT', String(port)), {
      PORT: String(port),
      HOST: '127.0.0.1',
    })
    const origin = `http://127.0.0.1:${port}`
    await expect.poll(() => fetch(origin).then(() => 'up', output), PATIENCE).toBe('up')
    return origin
  }

  start(command: string, variables: Record<string, string> = {}) {
    const [name, ...args] = command.split(' ')
    const script = name === 'node' ? [] : [fs.realpathSync(path.join(this.#home, 'node_modules/.bin', name!))]
    return start(this.dir, [...script, ...args], { ...QUIET, ...variables })
  }
}

export const fetchText = async (url: string): Promise<string> => (await fetch(url)).text()

/** Loads the page again, waits until it has set `data-hydrated`, and gives what it complained of. */
export async function complaintsOf(page: Page): Promise<string[]> {
  const complaints: string[] = []
  page.on('pageerror', (error) => complaints.push(error.message))
  page.on('console', (message) => {
    if (/error|warn/.test(message.type()) && !message.location().url.includes('favicon'))
      complaints.push(message.text())
  })
  await page.reload()
  await page.waitForSelector('html[data-hydrated]', { state: 'attached' })
  return complaints
}
