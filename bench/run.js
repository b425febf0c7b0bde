// npm run bench -- [word in a row's name…] [--rounds N]
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { writeProject } from './project.js'

const { values: flags, positionals: wanted } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '7' } },
})
const [OURS, REPLACE, UNPLUGIN] = ['placeholders', '@rollup/plugin-replace', 'unplugin-replace']
const MANY = { modules: 5000, size: 3000, withKeys: 100, placeholders: 1, keys: 20 }
const LARGE = { modules: 1, size: 5e6, withKeys: 1, placeholders: 5000, keys: 20 }

const against = (job, ...contenders) =>
  contenders.map((contender) => ({ ...job, contender, label: contender }))
const hookRow = (name, shape) => [name, against({ kind: 'hook', shape }, OURS, REPLACE)]
const buildRow = (bundler, ...peers) => [
  `build: ${bundler}`,
  against({ kind: 'build', bundler, shape: MANY }, OURS, 'no plugin', ...peers),
]
const scaleRow = (name, shape, more) => [
  `scale: ten times the ${name}`,
  [
    { kind: 'hook', contender: OURS, label: 'ten times', shape: { ...shape, ...more } },
    { kind: 'hook', contender: OURS, label: 'once', shape, hasOwnValues: true },
  ],
]

/** The first job of a row is measured against each of the others. */
const rows = [
  hookRow('hook: 5,000 modules', MANY),
  hookRow('hook: one 5 MB module', LARGE),
  hookRow('hook: 5,000 TypeScript modules', { ...MANY, typed: true }),
  hookRow('hook: one 5 MB TypeScript module', { ...LARGE, typed: true }),
  buildRow('vite', 'define'),
  buildRow('rollup', REPLACE),
  buildRow('webpack', 'define'),
  buildRow('rolldown', UNPLUGIN, 'define'),
  ...['rspack', 'esbuild'].map((bundler) => buildRow(bundler, 'only reading', UNPLUGIN, 'define')),
  ...['vite', 'esbuild'].map((bundler) => [
    `build: ${bundler}, 3,000 TypeScript modules`,
    against(
      { kind: 'build', bundler, shape: { ...MANY, modules: 3000, typed: true } },
      OURS,
      'no plugin',
      ...(bundler === 'esbuild' ? ['only reading'] : []),
    ),
  ]),
  [
    'build: vite, deferred keys',
    [
      {
        kind: 'build',
        bundler: 'vite',
        shape: MANY,
        contender: OURS,
        label: 'deferred',
        options: { deferred: 'app.*' },
        hasOwnValues: true,
      },
      { kind: 'build', bundler: 'vite', shape: MANY, contender: OURS, label: 'the same keys, inlined' },
    ],
  ],
  [
    'verify: 200 MB under a 512 MB heap',
    against({ kind: 'verify', shape: { ...LARGE, keys: 20, placeholders: 0 } }, OURS, 'reading as text'),
  ],
  [
    'scale: ten times the missing keys',
    [8000, 800].map((keys) => ({ kind: 'missing', contender: OURS, label: `${keys} keys`, shape: { keys } })),
  ],
  ['import and load', against({ kind: 'import', shape: MANY }, OURS, UNPLUGIN)],
  scaleRow('modules', MANY, { modules: 50_000, withKeys: 1000 }),
  scaleRow('file size', { ...LARGE, size: 2e6, placeholders: 100 }, { size: 2e7 }),
  scaleRow('placeholders', { ...LARGE, size: 3000, placeholders: 10_000 }, { placeholders: 100_000 }),
  scaleRow(
    'keys',
    { ...LARGE, size: 3000, placeholders: 5000, keys: 5000, countsLoading: true },
    { placeholders: 50_000, keys: 50_000 },
  ),
  ...[false, true].map((typed) => [
    `check: 5,000 ${typed ? 'TypeScript ' : ''}files`,
    against({ kind: 'check', shape: { ...MANY, typed } }, OURS, 'reading and parsing'),
  ]),
  [
    'dev: from saving .env to the new value',
    against({ kind: 'dev', bundler: 'vite', shape: MANY }, OURS, 'import.meta.env'),
  ],
]

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1]

function compare(ours, theirs, field, unit) {
  const ratios = ours.map((sample, round) => sample[field] / theirs[round][field])
  const [middle, low, high] = [median(ratios), Math.min(...ratios), Math.max(...ratios)].map((ratio) =>
    ratio.toFixed(2),
  )
  const [a, b] = [ours, theirs].map((samples) => median(samples.map((sample) => sample[field])).toFixed(0))
  return `${field} ${middle} (${low}–${high})  ${a} / ${b} ${unit}`.padEnd(46)
}

function measure(jobs, folder) {
  for (const [index, job] of jobs.entries()) {
    job.dir = path.join(folder, String(index))
    writeProject(
      job.dir,
      { ...job.shape, spelling: job.contender === 'define' ? 'constant' : 'placeholder' },
      { withModules: job.kind === 'build' || job.kind === 'check' },
    )
  }
  const script = fileURLToPath(new URL('sample.js', import.meta.url))
  const samples = jobs.map(() => [])
  for (let round = 0; round < Number(flags.rounds); round++) {
    // Each round starts with another contender, so that none always runs on a warm or a tired machine.
    for (const turn of jobs.keys()) {
      const index = (turn + round) % jobs.length
      // With any flag for V8, Node compiles its own modules anew, which no user's build pays for.
      const v8Flags = jobs[index].kind === 'hook' ? ['--expose-gc'] : []
      samples[index].push(
        JSON.parse(
          execFileSync(process.execPath, [...v8Flags, script, JSON.stringify(jobs[index])], {
            encoding: 'utf8',
          }),
        ),
      )
    }
  }
  const outputs = new Set(
    samples.flatMap((own, index) =>
      jobs[index].hasOwnValues ? [] : own.flatMap(({ values }) => values ?? []),
    ),
  )
  if (outputs.size > 1 || [...outputs][0]?.startsWith('0 '))
    throw new Error(`The outputs lack values, or differ: ${[...outputs].join('; ')}`)
  return samples
}

console.log(`Node ${process.versions.node}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}`)
console.log(`Median ratio of ${flags.rounds} rounds (lowest–highest), then the two medians\n`)
for (const [name, jobs] of rows) {
  if (wanted.length > 0 && !wanted.some((word) => name.includes(word))) continue
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'placeholders-bench-')))
  try {
    const [ours, ...others] = measure(jobs, folder)
    console.log(name)
    const fields = Object.entries({ time: 'ms', user: 'ms', memory: 'MB' }).filter(
      ([field]) => field in ours[0],
    )
    for (const [index, theirs] of others.entries()) {
      console.log(
        `  against ${jobs[index + 1].label.padEnd(24)}${fields
          .map(([field, unit]) => compare(ours, theirs, field, unit))
          .join('')
          .trimEnd()}`,
      )
    }
  } finally {
    fs.rmSync(folder, { recursive: true, force: true })
  }
}
