import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import {
  build,
  type Command,
  copyPlayground,
  describeInBrowser,
  serveFolder,
  startDevServer,
} from '../support/browser.ts'
import { expectShown, PRODUCTION, STAGING_EU } from './shown.ts'

const CASES = [
  { name: 'production', base: '/', profiles: '', values: PRODUCTION },
  { name: 'staging and eu, under a base path', base: '/shop/', profiles: 'eu', values: STAGING_EU },
]

const BUILDS: Record<string, (mode: string, base: string) => Command> = {
  vite: (mode, base) => ['vite', 'build', '--mode', mode, '--base', base],
  rollup: (mode) => ['rollup', '--config', '--environment', `MODE:${mode}`],
  webpack: (mode, base) => ['webpack', '--env', `mode=${mode}`, '--output-public-path', base],
}

function scriptsIn(folder: string): string {
  return fs
    .readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.js'))
    .map((name) => fs.readFileSync(path.join(folder, name), 'utf8'))
    .join('\n')
}

describeInBrowser('the playground', (open) => {
  test.for(CASES)('on the Vite dev server: $name', async ({ base, profiles, values }) => {
    const origin = await startDevServer(copyPlayground(), ['vite', '--mode', values.mode, '--base', base], {
      PLACEHOLDERS_PROFILES: profiles,
    })
    await expectShown(await open(origin + base), values)
  })

  for (const [bundler, command] of Object.entries(BUILDS)) {
    test.for(CASES)(`built by ${bundler}: $name`, async ({ base, profiles, values }) => {
      const dir = copyPlayground()
      await build(dir, command(values.mode, base), { PLACEHOLDERS_PROFILES: profiles })
      const output = path.join(dir, 'dist', bundler)
      await expectShown(await open(await serveFolder(output, base)), values)
      expect(scriptsIn(output).includes('Beta is on')).toBe(values.beta)
    })
  }
})
