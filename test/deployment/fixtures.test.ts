// Every release must fill the builds of all earlier ones. Never make a fixture anew: add one for a new version.
// A build brings its own fill.sh, so the fixtures leave that out.
import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { PLAN_VERSION } from '../../src/deferred/plan.ts'
import { createApp } from '../support/app.ts'
import { fill, filled, readTree } from './fillers.ts'

describe.for(Array.from({ length: PLAN_VERSION }, (_, index) => index + 1))(
  'a plan of version %i',
  (version) => {
    const fixture = path.join(import.meta.dirname, `fixtures/version-${version}`)
    const variables = JSON.parse(fs.readFileSync(path.join(fixture, 'variables.json'), 'utf8'))
    const site = readTree(path.join(fixture, 'site'))
    function appWith(...folders: string[]): string {
      const dir = createApp()
      for (const name of folders)
        fs.cpSync(path.join(fixture, name), path.join(dir, 'dist'), { recursive: true })
      return dir
    }

    test('is filled', () => {
      expect(filled(appWith('build'), variables, ['command'])).toEqual(site)
    })

    // `site` holds the bytes that the script of that release writes.
    test('is filled after its own script has filled it, unless a file was edited since', () => {
      const dir = appWith('build', 'site')
      const other = { ...variables, APP_NAME: 'other' }
      expect(fill('command', dir, other)).toMatchObject({ status: 0, stderr: '' })
      expect(filled(dir, other, ['command'])).toEqual(filled(appWith('build'), other, ['command']))
      expect(filled(dir, variables, ['command'])).toEqual(site)

      const index = path.join(dir, 'dist/index.html')
      fs.writeFileSync(index, fs.readFileSync(index, 'utf8').replace('<body>', '<body><p>mine</p>'))
      expect(fill('command', dir, variables).stderr).toContain('index.html was changed')
    })
  },
)
