import fs from 'node:fs'
import path from 'node:path'
import type { Page } from 'playwright-core'
import { expect, test } from 'vitest'
import { writeFiles } from '../support/app.ts'
import {
  type Command,
  copyPlayground,
  describeInBrowser,
  PATIENCE,
  startDevServer,
} from '../support/browser.ts'
import { expectShown, STAGING, STAGING_EU } from './shown.ts'

interface Server {
  command: Command
  /** The overlay's text: one entry while it shows, none otherwise. */
  overlay: (page: Page) => Promise<string[]>
}

const VITE: Server = {
  command: ['vite', '--mode', 'staging'],
  overlay: (page) => page.locator('vite-error-overlay .message-body').allTextContents(),
}

const WEBPACK: Server = {
  command: ['webpack', 'serve', '--mode', 'development', '--env', 'mode=staging'],
  overlay: (page) =>
    page
      .locator('#webpack-dev-server-client-overlay')
      .evaluateAll((frames) =>
        frames.map((frame) => (frame as HTMLIFrameElement).contentDocument!.body.innerText),
      ),
}

/** Changes a file, and returns a way to put it back. */
function edit(dir: string, name: string, from: string, to: string): () => void {
  const before = fs.readFileSync(path.join(dir, name), 'utf8')
  expect(before).toContain(from)
  writeFiles(dir, { [name]: before.replace(from, () => to) })
  return () => writeFiles(dir, { [name]: before })
}

describeInBrowser('a running dev server', (open) => {
  async function start({ command, overlay }: Server) {
    const dir = copyPlayground()
    const page = await open('about:blank')
    let isConnected = false
    page.on('framenavigated', (frame) => (isConnected &&= frame !== page.mainFrame()))
    page.on('websocket', (socket) => socket.on('framereceived', () => (isConnected = true)))
    await page.goto(await startDevServer(dir, command))

    // A page that is not yet connected would miss the next change.
    const connected = () => expect.poll(() => isConnected, PATIENCE).toBe(true)
    async function shows(values: typeof STAGING): Promise<void> {
      await expectShown(page, values)
      await expect.poll(() => overlay(page), PATIENCE).toEqual([])
      await connected()
    }
    async function showsFault(message: RegExp): Promise<void> {
      await expect.poll(() => overlay(page), PATIENCE).toEqual([expect.stringMatching(message)])
      await connected()
    }
    await shows(STAGING)
    return { dir, shows, showsFault }
  }

  test('Vite follows a dotenv file that is edited, created or deleted', async () => {
    const { dir, shows } = await start(VITE)
    edit(dir, '.env.staging', '#c2410c', '#047857')
    await shows({ ...STAGING, accent: '#047857' })

    writeFiles(dir, { '.env.staging.local': 'APP_NAME=Beacon\nTHEME_ACCENT="#be185d"\nREGION_CODE=ap\n' })
    await shows({
      ...STAGING,
      name: 'Beacon',
      accent: '#be185d',
      url: 'https://ap.example.dev/v2',
    })

    writeFiles(dir, { '.env.staging.local': null })
    await shows({ ...STAGING, accent: '#047857' })
  })

  // Vite restarts itself for the dotenv files of its mode. It knows nothing of the files below.
  test('Vite follows the config file, and the dotenv files of a profile', async () => {
    const { dir, shows } = await start(VITE)
    edit(dir, 'placeholders.config.ts', 'sources:', `profiles: ['eu'], sources:`)
    await shows(STAGING_EU)

    writeFiles(dir, { '.env.eu.local': 'APP_NAME=Beacon\nTHEME_ACCENT="#be185d"\n' })
    await shows({ ...STAGING_EU, name: 'Beacon', accent: '#be185d' })

    edit(dir, '.env.eu.local', '#be185d', '#047857')
    await shows({ ...STAGING_EU, name: 'Beacon', accent: '#047857' })

    writeFiles(dir, { '.env.eu.local': null })
    await shows(STAGING_EU)
  })

  test('Vite follows the YAML source', async () => {
    const { dir, shows } = await start(VITE)
    edit(dir, 'config/application.yaml', 'Oregon', 'Ohio & Iowa')
    await shows({ ...STAGING, region: 'Ohio & Iowa' })

    edit(dir, 'config/application.yaml', '30s', '2m')
    await shows({ ...STAGING, region: 'Ohio & Iowa', timeout: 120_000 })
  })

  const FAULTS = [
    {
      name: 'a typo in a script',
      file: 'src/main.js',
      from: '$<api.url>',
      to: '$<api.ulr>',
      message: /src\/main\.js:\d+:\d+ +unresolved.*"api\.ulr"/,
    },
    {
      name: 'a typo in the page',
      file: 'index.html',
      from: '$<app.title>',
      to: '$<app.titel>',
      message: /index\.html:\d+:\d+ +unresolved.*"app\.titel"/,
    },
    {
      name: 'a typo in an imported stylesheet',
      file: 'src/theme.css',
      from: '$<theme.accent>',
      to: '$<theme.acent>',
      message: /src\/theme\.css:2:13 +unresolved.*"theme\.acent"/,
    },
    {
      name: 'a typo in an SVG',
      file: 'src/badge.svg',
      from: '$<region.name>',
      to: '$<region.nmae>',
      message: /src\/badge\.svg:\d+:\d+ +unresolved.*"region\.nmae"/,
    },
    {
      name: 'a variable that is gone',
      file: '.env.staging',
      from: 'API_HOST',
      to: 'API_HOTS',
      message: /unresolved.*api\.url -> api\.host/,
    },
    {
      name: 'a value that breaks the schema',
      file: 'config/application.yaml',
      from: '30s',
      to: 'soon',
      message: /invalid-value.*api\.timeout/,
    },
    {
      name: 'a wrong option',
      file: 'placeholders.config.ts',
      from: 'sources:',
      to: 'sorces:',
      message: /invalid-option.*sorces/,
    },
  ]

  test.for(FAULTS)(
    'Vite shows $name in its overlay until it is mended',
    async ({ file, from, to, message }) => {
      const { dir, shows, showsFault } = await start(VITE)
      const mend = edit(dir, file, from, to)
      await showsFault(message)

      mend()
      await shows(STAGING)
    },
  )

  test('webpack shows a fault in its overlay until it is mended', async () => {
    const { dir, shows, showsFault } = await start(WEBPACK)
    edit(dir, '.env.staging', 'API_HOST=example.dev', '')
    await showsFault(/src\/main\.js:\d+:\d+ +unresolved.*api\.url -> api\.host/)

    writeFiles(dir, { '.env.local': 'API_HOST=example.test\nAPP_NAME=Beacon\n' })
    await shows({ ...STAGING, name: 'Beacon', url: 'https://us.example.test/v2' })
  })
})
