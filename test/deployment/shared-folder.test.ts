import fs from 'node:fs'
import path from 'node:path'
import { expect, test, vi } from 'vitest'
import { createApp } from '../support/app.ts'
import { buildOver, BUNDLERS } from '../support/bundlers.ts'
import { BOTH, fill, filled, refusals } from './fillers.ts'

const FILES = { 'src/main.js': `export default '$<a>'`, 'src/other.js': `export default '$<b>'` }
const DEFERRED = { options: { deferred: ['a', 'b'] } }
const INLINED = { options: { defaults: { a: 'built', b: 'built' } } }
const OTHER = { config: { entryPoints: { other: 'src/other.js' } } }

test.for(BUNDLERS)('%s leaves no plan behind once nothing is deferred', async (bundler) => {
  const dir = createApp(FILES)
  await buildOver(bundler, dir, DEFERRED)
  await buildOver(bundler, dir, INLINED)
  expect(refusals(dir, { A: '1' }, ['command'])[0]).toContain('has no _placeholders/plan.json')
})

test.runIf(BUNDLERS.includes('esbuild'))("a build that defers nothing keeps another's plan", async () => {
  const dir = createApp(FILES)
  await buildOver('esbuild', dir, { ...DEFERRED, ...OTHER })
  await buildOver('esbuild', dir, INLINED)
  await buildOver('esbuild', dir, DEFERRED)
  await buildOver('esbuild', dir, INLINED)
  for (const filler of BOTH) expect(fill(filler, dir, {}).status).toBe(1)
  expect(filled(dir, { B: 'deployed' })['placeholders.js']).toContain('deployed')
})

test.runIf(BUNDLERS.includes('esbuild'))('a build waits while another process writes its plan', async () => {
  const elsewhere = createApp(FILES)
  await buildOver('esbuild', elsewhere, { ...DEFERRED, ...OTHER })
  const dir = createApp({ ...FILES, 'dist/_placeholders.lock': '' })
  const [dist, lock] = [path.join(dir, 'dist'), path.join(dir, 'dist/_placeholders.lock')]
  const writes = vi.spyOn(fs, 'writeFileSync')
  const waiting = buildOver('esbuild', dir, DEFERRED)
  await vi.waitUntil(() => writes.mock.calls.some(([file]) => file === lock), 15_000)
  writes.mockRestore()
  fs.cpSync(path.join(elsewhere, 'dist'), dist, { recursive: true })
  fs.rmSync(lock)
  await waiting
  expect(filled(dir, { A: 'first', B: 'second' })['placeholders.js']).toMatch(/^(?=.*first)(?=.*second)/s)

  // A process that has died holds nobody up.
  fs.writeFileSync(lock, '')
  fs.utimesSync(lock, 0, 0)
  await buildOver('esbuild', dir, DEFERRED)
  expect(fs.existsSync(lock)).toBe(false)
})
