import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { describe, expect, test } from 'vitest'
import { createApp } from '../support/app.ts'
import { build, BUNDLERS, type Output } from '../support/bundlers.ts'
import { AWKWARD, filled, runModule, SHELLS } from './fillers.ts'

const MAIN = `import { inline } from 'unplugin-placeholders/inline'
const read = () => inline('$<app.tags:>', 'list')
read().push('shared')
export default ['$<app.name>' === 'live' ? 1 : 2, '$<app.name>'.length, { '$<app.name>': 1 }, read(), '$<api.url>', 'last']`

const MINIFIED = {
  vite: { build: { minify: true, sourcemap: true } },
  rollup: {},
  rolldown: {},
  webpack: { optimization: { minimize: true } },
  rspack: { optimization: { minimize: true } },
  esbuild: { minify: true },
}

describe.each(BUNDLERS)('%s', (bundler) => {
  test('a script gets its values at deployment', async () => {
    const files = {
      'src/main.js': MAIN,
      '.env': 'API_URL=https://$<app.host:a.test>/v1\nAPP_NAME=of-this-machine',
    }
    const [dir, elsewhere] = [createApp(files), createApp(files, 'other')]
    const job = { options: { deferred: ['app.*'] }, config: MINIFIED[bundler] }
    const output = await build(bundler, dir, job)
    expect(output.warnings).toEqual([])
    expect(output.text()).not.toContain('of-this-machine')
    // Vite names each module in a comment, by its path from the working directory.
    const bytes = (each: Output): string => each.text().replace(/^\/\/.*src\/main.js$/gm, '')
    expect(bytes(await build(bundler, elsewhere, job))).toBe(bytes(output))

    const unfilled = spawnSync(process.execPath, ['dist/main.mjs'], { cwd: dir, encoding: 'utf8' })
    expect(unfilled.stderr).toMatch(/No value for app\.tags: run placeholders fill/)

    const fillers = SHELLS.length > 0 ? SHELLS.slice(0, 1) : ['command' as const]
    const site = filled(dir, { APP_NAME: AWKWARD, APP_TAGS: 'a, b', APP_UNUSED: 'never-written' }, fillers)
    const expected = [2, AWKWARD.length, { [AWKWARD]: 1 }, ['a', 'b'], 'https://a.test/v1', 'last']
    expect(runModule(path.join(dir, 'site'))).toEqual(expected)
    expect(site['main.mjs']).toBe(output.text('main.mjs'))
    expect(Object.values(site).join()).not.toContain('never-written')

    const lines = site['main.mjs']!.split('\n')
    const line = lines.findIndex((text) => text.includes('last'))
    const map = new TraceMap(fs.readFileSync(path.join(dir, 'site/main.mjs.map'), 'utf8'))
    const original = originalPositionFor(map, { line: line + 1, column: lines[line]!.indexOf('last') - 1 })
    expect(original).toMatchObject({ line: 4, column: MAIN.split('\n')[3]!.indexOf("'last'") })
  })
})
