// Every release must fill the builds of all earlier ones. Never make a fixture anew: add one for a new version.
// A build brings its own fill.sh, so the fixtures leave that out.
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { PLAN_VERSION } from '../../src/deferred/static/plan.ts'
import { createApp } from '../support/app.ts'
import { filled, readTree } from './fillers.ts'

test.for(Array.from({ length: PLAN_VERSION }, (_, index) => index + 1))(
  'a plan of version %i is filled',
  (version) => {
    const fixture = path.join(import.meta.dirname, `fixtures/version-${version}`)
    const dir = createApp()
    fs.cpSync(path.join(fixture, 'build'), path.join(dir, 'dist'), { recursive: true })
    const variables = JSON.parse(fs.readFileSync(path.join(fixture, 'variables.json'), 'utf8'))
    expect(filled(dir, variables, ['command'])).toEqual(readTree(path.join(fixture, 'site')))
  },
)
