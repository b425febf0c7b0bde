// The packed extension in real VS Code: code-server, in Chromium. With SCREENSHOT=1 it renews the manual's picture.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import path from 'node:path'
import type { Page } from 'playwright-core'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { createApp, PACKAGE_ROOT, writeFiles } from '../../test/support/app.ts'
import { describeInBrowser, PATIENCE } from '../../test/support/browser.ts'

const SHOP = {
  '.env': '# Where the shop finds its API.\nAPI_URL=http://localhost:8080\n',
  '.env.production': 'API_URL=https://api.example.com\n',
  '.env.staging': 'API_URL=https://api.staging.example.com\n',
  'placeholders.config.ts': `import fs from 'node:fs'\nfs.writeFileSync('ran', '')\nexport default {}`,
  'api.js': `export const url = '$<api.url>/products'\nexport const size = '$<page.size:20>'\nexport const help = '$<help.url>'\n`,
  'index.html': '<p>text $<api.url></p>\n',
  'style.css': 'a::after { width: $<api.url:1px>; content: "text" }\n',
}
const SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'chat.disableAIFeatures': true,
  'editor.minimap.enabled': false,
  'editor.hover.above': false,
  'extensions.autoCheckUpdates': false,
  'extensions.ignoreRecommendations': true,
  'files.autoSave': 'off',
  'security.workspace.trust.startupPrompt': 'never',
  'typescript.disableAutomaticTypeAcquisition': true,
  'json.schemaDownload.enable': false,
}

/** Starts code-server with the extension installed, and gives the address of a folder in it. */
async function startVsCode(home: string): Promise<(dir: string, file: string) => string> {
  writeFiles(home, { 'data/User/settings.json': JSON.stringify(SETTINGS), 'config.yaml': 'auth: none' })
  const bin = process.env
    .PATH!.split(path.delimiter)
    .find((each) => fs.existsSync(path.join(each, 'code-server')))
  if (!bin) throw new Error('code-server is not on PATH. .ci/run shows how to install it.')
  // conda-forge's command runs the first Node on PATH, and needs the one that stands beside it.
  const env = { PATH: bin + path.delimiter + process.env.PATH, HOME: home, EXTENSIONS_GALLERY: '{}' }
  const folders = [
    '--config',
    'config.yaml',
    '--user-data-dir',
    'data',
    '--extensions-dir',
    'extensions',
  ].map((each) => (each.startsWith('--') ? each : path.join(home, each)))
  execFileSync(
    'code-server',
    [...folders, '--install-extension', path.join(import.meta.dirname, 'placeholders.vsix')],
    { env },
  )
  const flags = [
    '--bind-addr',
    '127.0.0.1:0',
    '--disable-telemetry',
    '--disable-update-check',
    '--disable-proxy',
  ]
  // The command is a wrapper, so its whole group must end.
  const server = spawn('code-server', [...folders, ...flags], { env, detached: true })
  onTestFinished(async () => {
    process.kill(-server.pid!, 'SIGKILL')
    await once(server, 'exit')
  })
  let output = ''
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (chunk) => (output += chunk))
  const origin = /http:\/\/(127\.0\.0\.1:\d+)/
  await expect.poll(() => output, PATIENCE).toMatch(origin)
  const [url, host] = origin.exec(output)!
  return (dir, file) =>
    `${url}/?folder=${dir}&payload=${JSON.stringify([['openFile', `vscode-remote://${host}${dir}/${file}`]])}`
}

async function choose(page: Page, text: string): Promise<void> {
  await page.keyboard.press('F1')
  await page.locator('.quick-input-box input').fill(text)
  await page
    .locator('.quick-input-list .monaco-list-row', { hasText: text.replace('>', '') })
    .first()
    .click()
}

async function trust(page: Page): Promise<void> {
  const restricted = page.locator('.statusbar-item', { hasText: 'Restricted Mode' })
  await restricted.click()
  await page
    .getByRole('button', { name: /^Trust\b(?! Parent)/ })
    .first()
    .click()
  await restricted.waitFor({ state: 'hidden' })
  await page.keyboard.press('Escape')
}

const token = (page: Page, text: string) =>
  page.locator('.view-line > span > span').getByText(text, { exact: true }).first()
const colourOf = (page: Page, text: string) =>
  token(page, text).evaluate((each) => getComputedStyle(each).color)
const linesOf = async (page: Page) =>
  (await page.locator('.view-line').allInnerTexts()).join('\n').replaceAll('\u00A0', ' ')

describeInBrowser('the extension in VS Code', (open) => {
  beforeAll(() => void execFileSync('npm', ['run', 'package'], { cwd: import.meta.dirname }))

  test('it waits for trust, and then gives colours, faults, values, completion and rename', async () => {
    const dir = createApp(SHOP, 'shop')
    const addressOf = await startVsCode(path.join(dir, '../home'))
    const page = await open(addressOf(dir, 'api.js'))
    // Without the extension, the string has one colour.
    await token(page, `'$<api.url>/products'`).waitFor()
    expect(fs.existsSync(path.join(dir, 'ran'))).toBe(false)

    await trust(page)
    await choose(page, 'api.js')
    await page.locator('.squiggly-error').waitFor()
    expect(fs.existsSync(path.join(dir, 'ran'))).toBe(true)
    const keyColour = await colourOf(page, 'api.url')
    expect(keyColour).not.toBe(await colourOf(page, `/products'`))
    await expect.poll(() => linesOf(page), PATIENCE).toMatch(/\$<api\.url>\s*http:\/\/localhost:8080/)

    const hover = page.locator('.monaco-hover:visible table')
    await token(page, 'api.url').hover()
    expect(await hover.innerText()).toMatch(
      /staging\s+https:\/\/api\.staging\.example\.com\s+\.env\.staging:1/,
    )
    if (process.env.SCREENSHOT) {
      const { x, y } = (await page.locator('.view-lines').boundingBox())!
      await page.screenshot({
        path: path.join(PACKAGE_ROOT, 'docs/hover.png'),
        clip: { x: x - 50, y: y - 2, width: 780, height: 190 },
        animations: 'disabled',
      })
    }

    writeFiles(dir, { '.env.local': 'HELP_URL=/help' })
    await page.locator('.squiggly-error').waitFor({ state: 'detached' })

    await token(page, 'api.url').click()
    await page.keyboard.press('Control+End')
    await page.keyboard.type(`f('$<hel`, { delay: 50 })
    await page.locator('.suggest-widget .monaco-list-row.focused', { hasText: 'help.url' }).waitFor()
    await page.keyboard.press('Enter')
    await expect.poll(() => linesOf(page), PATIENCE).toMatch(/f\('\$<help\.url>\s*\/help'\)/)

    await token(page, 'api.url').click()
    await page.keyboard.press('F2')
    await page.locator('.rename-input:visible').fill('shop.address')
    await page.keyboard.press('Enter')
    await token(page, 'shop.address').waitFor()
    await choose(page, '>File: Save All')
    await expect
      .poll(() => fs.readFileSync(path.join(dir, '.env.staging'), 'utf8'), PATIENCE)
      .toMatch(/^SHOP_ADDRESS=/)
    for (const file of ['index.html', 'style.css']) {
      await choose(page, file)
      await page.locator('.tab.active', { hasText: file }).waitFor()
      await expect.poll(() => colourOf(page, 'shop.address'), PATIENCE).toBe(keyColour)
    }

    writeFiles(dir, { '.vscode/settings.json': '{ "placeholders.modes": ["production"] }' })
    await expect.poll(() => linesOf(page), PATIENCE).toContain('https://api.example.com')

    const bare = path.join(dir, '../bare')
    writeFiles(bare, { 'api.js': SHOP['api.js'] })
    await page.goto(addressOf(bare, 'api.js'))
    await token(page, 'export').waitFor()
    await trust(page)
    await page
      .locator('.notification-list-item', { hasText: 'npm install -D unplugin-placeholders' })
      .waitFor()
  })
})
