import { execFileSync } from 'node:child_process'
import path from 'node:path'
import nextEnv from '@next/env'
import { loadEnv as loadRsbuild } from '@rsbuild/core'
import * as c12 from 'c12'
import * as c12Four from 'c12-4'
import dotenv from 'dotenv'
import expand from 'dotenv-expand'
import expandEleven from 'dotenv-expand-11'
import fc from 'fast-check'
import { loadEnv as loadVite } from 'vite'
import { expect, test } from 'vitest'
import * as expansions from '../../src/hosts/expansions.ts'
import { findCopies } from '../../src/workspace/sources/copied-variables.ts'
import { createApp, writeFiles } from '../support/app.ts'

const RUNS = Number(process.env.PROPERTY_RUNS ?? 100)
/** The program in this platform's package. The command of `bun` needs an install script, and we run none. */
const BUN = path.join(
  import.meta.dirname,
  `node_modules/@oven/bun-${process.platform.replace('win32', 'windows')}-${process.arch.replace('arm64', 'aarch64')}/bin/bun`,
)
/** Highest first. */
const FILES = ['.env.production', '.env']
/** A line refers only to the names after its own, since a circle hangs some of the loaders. */
const NAMES = ['URL', 'LOGIN', 'SERVER', 'TLS', 'STAGE']
const TEXTS = [
  'https://',
  'a.test',
  '/v1',
  ':80',
  ' ',
  '@',
  '$<api.url>',
  '$<c:#fff>',
  '/pa$word/',
  '$5.',
  '/\\$/',
]

function lineFor(name: string) {
  const other = fc.constantFrom(...NAMES.slice(NAMES.indexOf(name) + 1), 'NONE', 'OF_SHELL')
  const operator = fc.constantFrom(':-', '-', ':+', '+', ':=', ':?', '?')
  const part = fc.oneof(
    { weight: 3, arbitrary: fc.constantFrom(...TEXTS) },
    other.map((each) => `\${${each}}`),
    other.map((each) => `$${each}/`),
    other.map((each) => `\${AT_\${${each}}}`),
    fc.tuple(other, operator).map(([each, sign]) => `\${${each}${sign}d}`),
    fc.tuple(other, other).map(([each, inner]) => `\${${each}:-\${${inner}}}`),
  )
  const value = fc.oneof(
    { weight: 6, arbitrary: fc.array(part, { maxLength: 3 }).map((parts) => parts.join('')) },
    fc.constantFrom(name === 'URL' ? '${URL:-3000}' : '', 'pa$$word', '$2b$10$abc', '{"a":1}'),
  )
  const quote = fc.constantFrom('', '', '"', "'")
  return fc.tuple(value, quote).map(([text, mark]) => `${name}=${mark}${text}${mark}`)
}

const FILE = fc.shuffledSubarray(NAMES).chain((names) => fc.tuple(...names.map(lineFor)))

/** Runs a loader on a process env that holds only `given`. */
async function inProcessEnv(given: object, load: () => unknown) {
  const own = process.env
  process.env = { ...given }
  try {
    await load()
    return process.env
  } finally {
    process.env = own
  }
}

function withDotenv({ expand }: typeof expandEleven) {
  return (dir: string) => expand(dotenv.config({ path: FILES.map((name) => path.join(dir, name)) }))
}

function withC12({
  setupDotenv,
}: {
  setupDotenv: (options: { cwd: string; fileName: string[] }) => unknown
}) {
  return (cwd: string) => setupDotenv({ cwd, fileName: FILES.toReversed() })
}

const LOADERS: Array<[string, expansions.Expansion, (dir: string) => unknown]> = [
  ['Vite', expansions.DOTENV_EXPAND, (dir) => Object.assign(process.env, loadVite('production', dir, ''))],
  ['dotenv-expand 12', expansions.DOTENV_EXPAND, withDotenv(expand)],
  ['dotenv-expand 11', expansions.DOTENV_EXPAND_11, withDotenv(expandEleven)],
  ['Rsbuild', expansions.RSBUILD_ENV, (cwd) => loadRsbuild({ cwd, mode: 'production' })],
  ['c12 3', expansions.C12_3, withC12(c12)],
  ['c12 4', expansions.C12_4, withC12(c12Four)],
  [
    'Next.js',
    expansions.NEXT_ENV,
    (dir) => {
      // It goes back to the process env of its first call.
      const stale = Object.keys(nextEnv.initialEnv ?? {}).map((name) => [name, undefined])
      nextEnv.updateInitialEnv({ ...Object.fromEntries(stale), ...process.env })
      nextEnv.loadEnvConfig(dir, false, console, true)
    },
  ],
  [
    'Bun',
    expansions.BUN_1_5,
    (cwd) => {
      const env = { ...process.env, NODE_ENV: 'production', DO_NOT_TRACK: '1' }
      const printed = execFileSync(BUN, ['-p', 'JSON.stringify(process.env)'], { cwd, env, encoding: 'utf8' })
      Object.assign(process.env, JSON.parse(printed))
    },
  ],
]

test.each(LOADERS)("%s: we know its copies from the user's variables", async (_, expansion, load) => {
  const dir = createApp()
  await fc.assert(
    fc.asyncProperty(FILE, FILE, fc.subarray(NAMES, { maxLength: 1 }), async (high, low, own) => {
      const files = [high, low].map((lines, index) => ({
        path: FILES[index]!,
        text: lines.join('\n'),
        properties: [],
      }))
      writeFiles(dir, Object.fromEntries(files.map((file) => [file.path, file.text])))
      const given = { OF_SHELL: 's', AT_s: 'at', ...Object.fromEntries(own.map((name) => [name, 'mine'])) }
      const variables = new Map(
        Object.entries(await inProcessEnv(given, () => load(dir))) as Array<[string, string]>,
      )

      const copies = findCopies(files, [{ files, expansions: [expansion] }], variables)
      const isKnown = (name: string) => [...copies.values()].some((names) => names.has(name))
      // A variable that still holds a reference stops the build, so it ships no wrong value.
      const isStopped = (name: string) => /\$\{[A-Z]/.test(variables.get(name)!)
      const copied = NAMES.filter((name) => variables.has(name) && !own.includes(name))
      const missed = copied.filter((name) => !isKnown(name) && !isStopped(name))
      expect(missed, JSON.stringify([...variables])).toEqual([])
      expect(own.filter(isKnown)).toEqual([])
    }),
    { numRuns: RUNS, seed: 1 },
  )
})
