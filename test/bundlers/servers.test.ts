import fs from 'node:fs'
import path from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { describe, expect, test } from 'vitest'
import { whyShipped } from '../../src/build/output/shipped.ts'
import { fileOnDisk } from '../../src/files/output.ts'
import { createApp } from '../support/app.ts'
import { build, BUNDLERS, failure } from '../support/bundlers.ts'

/** Too short for the search of the output to find. */
const FILES = { '.env': 'DB_PASSWORD=hunter2', 'src/main.js': `console.log('$<db.password>')` }
const REFUSED = /src\/main\.js:1:14 {2}secret:/

const FOR_NODE = {
  vite: { build: { ssr: 'src/main.js' } },
  rolldown: { platform: 'node' },
  esbuild: { platform: 'node' },
  webpack: { target: 'node' },
  rspack: { target: 'node' },
}
const withManifest = (manifest: object) => createApp({ ...FILES, 'package.json': JSON.stringify(manifest) })

describe.each(BUNDLERS.filter((name) => name !== 'rollup'))('on %s', (bundler) => {
  const job = { config: FOR_NODE[bundler] }

  test('a published package holds no secret, and a private one may', async () => {
    const dir = withManifest({ files: ['dist'] })
    const message = await failure(bundler, dir, job)
    expect(message.match(/secret:/g)).toHaveLength(1)
    expect(message).toMatch(REFUSED)
    expect(message).toContain('"files" in package.json publishes dist/main.')
    expect(fs.existsSync(path.join(dir, 'dist')) ? fs.readdirSync(path.join(dir, 'dist')) : []).toEqual([])

    const { files } = await build(bundler, withManifest({ files: ['dist'], private: true }), job)
    expect([...files.values()].join()).toContain('hunter2')
  })
})

test.each([
  [{ files: ['./dist/'] }, true],
  [{ files: ['/dist/**/*.js'] }, true],
  [{ files: ['*'] }, true],
  [{ exports: { '.': { import: './dist/server/main.js' }, './private': null } }, true],
  [{ exports: { './*': './dist/*.js' } }, true],
  [{ bin: { shop: 'dist/server/main.js' } }, true],
  [{ private: true, main: 'dist/main/index.js', devDependencies: { electron: '*' } }, true],
  [{ main: 'dist/server/main.js' }, false],
  [{ files: ['dist', '!dist/server'] }, false],
  [{ files: ['lib', 'server', '**/*.md'], bin: 'dist/cli.js', exports: './dist/client.js' }, false],
  [{ main: 'out/main.js', devDependencies: { electron: '*' } }, false],
])('do users get dist/server under %j? %s', async (manifest, isShipped) => {
  const root = withManifest(manifest)
  const folder = path.join(root, 'dist/server')
  const files = ['main.js', 'notes.md'].map((name) => fileOnDisk(path.join(folder, name)))
  expect((await whyShipped({ folder, audience: 'server', files }, root)) !== undefined).toBe(isShipped)
})

test('the main script of electron-vite holds no secret', async () => {
  const plugins = [{ name: 'vite:electron-main-config-preset' }]
  expect(await failure('vite', createApp(FILES), { config: FOR_NODE.vite, plugins })).toMatch(REFUSED)
})

test.each(['webpack', 'rspack'] as const)(
  '%s builds a server only if every target is one',
  async (bundler) => {
    const buildHttp = { allowedUris: [] }
    for (const config of [
      { target: ['web', 'node'], experiments: { outputModule: true, buildHttp } },
      { target: 'web', externalsPresets: { node: true, web: false } },
      { target: 'electron-main' },
    ])
      expect(await failure(bundler, createApp(FILES), { config })).toMatch(REFUSED)
  },
)

test.runIf(BUNDLERS.includes('rollup'))("webpack's target bun is a server", async () => {
  const { files } = await build('webpack', createApp(FILES), { config: { target: 'bun' } })
  expect([...files.values()].join()).toContain('hunter2')
})

test.for(BUNDLERS.filter((name) => name === 'esbuild' || name === 'rolldown'))(
  'on %s, a secret in a tagged template or a JSX attribute shares no line with other code',
  async (bundler) => {
    const items = [
      'raw`a$<db.password>${1}$<db.password>b`! as string',
      'String.raw`$<db.password>` satisfies string',
      '<a b="&amp;$<db.password>" />',
      '<a b="$<db.password>" />',
    ]
    const dir = createApp({
      '.env': FILES['.env'],
      'tsconfig.json': '{ "compilerOptions": { "jsx": "react", "jsxFactory": "h" } }',
      'src/main.tsx': `const raw = String.raw, h = (_, { b }) => b\nexport default [${items.map((item) => `${item}, eval('0')`).join(', ')}]`,
    })
    const lines: string[] = []
    const setup = ({ onEnd }: any) =>
      onEnd(({ warnings }: any) => void lines.push(...warnings.map(({ location }: any) => location.lineText)))
    const job =
      bundler === 'esbuild'
        ? {
            config: { platform: 'node', logOverride: { 'direct-eval': 'warning' } },
            plugins: [{ name: 'lines', setup }],
          }
        : { config: FOR_NODE.rolldown }
    const output = await build(bundler, dir, job)
    expect((await output.run()).filter(Boolean)).toEqual([
      'ahunter21hunter2b',
      'hunter2',
      '&hunter2',
      'hunter2',
    ])
    const quoted = stripVTControlCharacters([...lines, ...output.warnings].join('\n'))
    expect(quoted).toContain(`eval('0')`)
    expect(quoted).not.toMatch(/hunter2|••/)
  },
)
