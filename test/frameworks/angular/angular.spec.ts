import { hash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../support/app.ts'
import { describeInBrowser, PATIENCE, serveFolder } from '../../support/browser.ts'
import { AWKWARD, createApp, errorsOf, serve, start, succeed } from '../../support/frameworks.ts'

const QUIET = { NG_CLI_ANALYTICS: 'false', NG_BUILD_MAX_WORKERS: '1', CI: '1' }
const CLI = path.join(PACKAGE_ROOT, 'dist/cli.mjs')
const NG = path.join(import.meta.dirname, 'node_modules/@angular/cli/bin/ng.js')
const RENDER = [CLI, 'render', 'src/settings.template.ts', '--', 'ng']

const APP = {
  'angular.json': JSON.stringify({
    version: 1,
    cli: { analytics: false },
    projects: {
      shop: {
        projectType: 'application',
        root: '',
        sourceRoot: 'src',
        architect: {
          build: {
            builder: '@angular/build:application',
            options: {
              browser: 'src/main.ts',
              tsConfig: 'tsconfig.json',
              assets: [{ glob: '**/*', input: 'public' }],
            },
            configurations: {
              production: { outputHashing: 'all', serviceWorker: 'ngsw-config.json' },
              development: { optimization: false },
            },
            defaultConfiguration: 'production',
          },
          serve: {
            builder: '@angular/build:dev-server',
            options: { buildTarget: 'shop:build:development', host: '127.0.0.1', prebundle: false },
          },
        },
      },
    },
  }),
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      strict: true,
      skipLibCheck: true,
      isolatedModules: true,
      target: 'ES2022',
      module: 'preserve',
    },
    angularCompilerOptions: { strictTemplates: true },
    include: ['src/**/*.ts'],
  }),
  'ngsw-config.json': JSON.stringify({
    index: '/index.html',
    assetGroups: [{ name: 'app', resources: { files: ['/index.html', '/*.js'] } }],
  }),
  'placeholders.config.json': JSON.stringify({
    deferred: ['api.url', 'page.size'],
    defaults: { title: AWKWARD },
  }),
  '.env.development': 'API_URL=https://dev.test',
  'src/index.html': `<!doctype html><html><head><meta charset="utf-8"><base href="/">
    <script src="placeholders.js"></script></head><body><app-root></app-root></body></html>`,
  'src/settings.template.ts': `import { inline } from 'unplugin-placeholders/inline'
    // A comment may show $<api.url>.
    export const settings = {
      title: '$<title>',
      apiUrl: '$<api.url>',
      pageSize: inline('$<page.size:20>', 'integer'),
    }
    export const mode = inline('$<build.mode>')`,
  // It compiles only if each value has kept the type of its template.
  'src/main.ts': `import { Component } from '@angular/core'
    import { bootstrapApplication } from '@angular/platform-browser'
    import { mode, settings } from './settings'

    @Component({ selector: 'app-root', template: '<pre>{{ shown }}</pre>' })
    class App {
      shown = JSON.stringify({
        ...settings,
        host: settings.apiUrl.split('/').find((part) => part.includes('.')),
        isStaging: mode === 'staging',
      })
    }
    // @ts-expect-error
    settings.pageSize satisfies string
    bootstrapApplication(App)`,
}

describeInBrowser('Angular', (open) => {
  test('one build serves two deployments', async () => {
    const dir = createApp(APP)
    await succeed(start(dir, [...RENDER, 'build'], QUIET).result)

    for (const [host, pageSize] of [
      ['eu.test', 20],
      ['us.test', 50],
    ] as const) {
      const variables = { API_URL: `https://${host}`, ...(pageSize !== 20 && { PAGE_SIZE: `${pageSize}` }) }
      await succeed(start(dir, [CLI, 'fill', 'dist/shop/browser', '--out', host], variables).result)
      await succeed(start(dir, [CLI, 'verify', host], variables).result)
      const page = await open(await serveFolder(path.join(dir, host), '/'))
      const errors = await errorsOf(page)
      const shown = JSON.parse((await page.textContent('pre'))!)
      expect(shown).toEqual({ title: AWKWARD, apiUrl: variables.API_URL, pageSize, host, isStaging: false })
      expect(errors).toEqual([])

      const read = (name: string) => fs.readFileSync(path.join(dir, host, name))
      const { hashTable } = JSON.parse(String(read('ngsw.json')))
      expect(hashTable['/placeholders.js']).toBe(hash('sha1', read('placeholders.js')))
    }

    const alone = await start(dir, [NG, 'build'], QUIET).result
    expect(alone.status).not.toBe(0)
    expect(alone.output).toContain('has values only while')
  })

  test('the dev server follows a changed value', async () => {
    const dir = createApp(APP)
    const page = await open((await serve(dir, [...RENDER, 'serve'], QUIET)).origin)
    expect(await page.textContent('pre')).toContain('https://dev.test')
    fs.writeFileSync(path.join(dir, '.env.development'), 'API_URL=https://changed.test')
    await expect.poll(() => page.textContent('pre'), PATIENCE).toContain('https://changed.test')
  })
})

test('the entry for esbuild refuses to run within Angular', async () => {
  const builder = `import { buildApplication } from '@angular/build'
    import { createBuilder } from '@angular-devkit/architect'
    import Placeholders from 'unplugin-placeholders/esbuild'
    export default createBuilder((options, context) => buildApplication(options, context, { codePlugins: [Placeholders()] }))`
  const dir = createApp({
    ...APP,
    'angular.json': APP['angular.json'].replace('@angular/build:application', './builder:app'),
    'builder/package.json': '{ "type": "module", "builders": "builders.json" }',
    'builder/builders.json': JSON.stringify({
      builders: { app: { implementation: './index.js', schema: './schema.json', description: '' } },
    }),
    'builder/schema.json': fs.readFileSync(
      path.join(import.meta.dirname, 'node_modules/@angular/build/src/builders/application/schema.json'),
    ),
    'builder/index.js': builder,
  })
  const { status, output } = await start(dir, [NG, 'build'], QUIET).result
  expect(status).not.toBe(0)
  expect(output).toContain('docs/guide/angular.md')
})
