import fs from 'node:fs'
import path from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { createApp, writeFiles } from '../../support/app.ts'
import { placeholders } from '../cli/bin.ts'
import { edit, PATIENCE } from './support.ts'

const CONFIG = 'placeholders.config.json'
const MODES = ['development', 'production', 'staging']
const RUNS = Math.ceil(Number(process.env.PROPERTY_RUNS ?? 100) / 10)

const some = (items: string[], join: string) =>
  fc.array(fc.constantFrom(...items), { maxLength: 5 }).map((each) => each.join(join))
const USES = [
  'api.url',
  'api.host',
  'api.hots:x',
  'page.size:10',
  'page.size:20',
  'db.password',
  'banner',
  'loop',
  ' api.url ',
].map((each) => `$<${each}>`)
const LINES = [
  'API_HOST=a.test',
  'API_URL=//${API_HOST}',
  'PAGE_SIZE=5',
  'PAGE_SIZE=many',
  'BANNER=b',
  'DB_PASSWORD=x9Tq-sample-0001',
  'LOOP=$<loop>',
]
const dotenv = some([...LINES, ...LINES, 'broken line'], '\n')
const script = some(
  USES.map((use) => `f('😀 ${use}')`),
  '\r\n',
)
const TEXTS = {
  '.env': dotenv,
  '.env.local': dotenv,
  '.env.staging': dotenv,
  'src/a.js': script,
  'src/b.ts': script,
  'src/c.css': some(
    USES.map((use) => `a { content: "${use}" }`),
    '\n',
  ),
  'src/d.html': some(
    USES.map((use) => `<p>${use}</p>`),
    '\n',
  ),
  [CONFIG]: fc
    .constantFrom(
      {},
      { required: ['banner'] },
      { schema: { 'page.size': 'integer?' } },
      { deferred: ['api.host'] },
      { lenient: true },
      { exclude: '*.ts' },
      { wrong: 1 },
    )
    .map((options) => JSON.stringify(options)),
}
const step = fc.oneof(
  ...Object.entries(TEXTS).map(([file, text]) =>
    fc.record({
      file: fc.constant(file),
      text,
      action: fc.constantFrom('type', 'type', 'type', 'save', 'save', 'close', 'delete'),
    }),
  ),
)

/** What `check` says of the open files and the setup, in the editor's terms. */
function checked(dir: string, isOpen: (file: string) => boolean): string[] {
  const { faults, warnings } = placeholders(dir, [
    'check',
    '--json',
    ...MODES.flatMap((mode) => ['--mode', mode]),
  ]).json()
  const broken = new Set(faults.flatMap(({ code, modes }) => (code === 'invalid-source' ? modes : [])))
  const all = [...faults.map((each) => ({ ...each, isFault: true })), ...warnings]
  const found = all.flatMap(({ code, location, modes, isFault }) => {
    const file = location?.file ?? CONFIG
    if (file.startsWith('src/') && !isOpen(file)) return []
    const isSetElsewhere =
      /unresolved|missing-required/.test(code) &&
      MODES.some((mode) => !modes.includes(mode) && !broken.has(mode))
    const place = file === CONFIG ? '' : `${location.line}:${location.column ?? 1}`
    return `${file} ${place} ${code} ${isFault && !isSetElsewhere ? 'error' : 'warning'}`
  })
  return [...new Set(found)].toSorted()
}

test(
  'after any series of edits, the diagnostics are those of check',
  { timeout: RUNS * 60_000 },
  async () => {
    const start = { [CONFIG]: '{}' }
    const { dir, editor, save } = await edit(start, { modes: MODES })
    const copy = createApp(start)
    const shown = () =>
      [
        ...new Set<string>(
          [...editor.published].flatMap(([file, diagnostics]) =>
            diagnostics.map(({ code, severity, range: { start } }) => {
              const place = file === CONFIG ? '' : `${start.line + 1}:${start.character + 1}`
              return `${file} ${place} ${code} ${severity === 1 ? 'error' : 'warning'}`
            }),
          ),
        ),
      ].toSorted()
    const codes = new Set<string>()

    // One server lives through all series, so each also starts from whatever the last has left.
    for (const steps of fc.sample(fc.array(step, { minLength: 6, maxLength: 12 }), {
      seed: 1,
      numRuns: RUNS,
    })) {
      for (const { file, text, action } of steps) {
        if (action === 'type') editor.type(file, text)
        else if (action === 'close') editor.close(file)
        else if (action === 'save') save({ [file]: text })
        else if (file !== CONFIG && fs.existsSync(path.join(dir, file))) save({ [file]: null })
      }
      for (const file of Object.keys(TEXTS)) {
        fs.rmSync(path.join(copy, file), { force: true })
        if (editor.isOpen(file) || fs.existsSync(path.join(dir, file)))
          writeFiles(copy, { [file]: editor.text(file) })
      }
      const wanted = checked(copy, editor.isOpen)
      const state = JSON.stringify(
        Object.keys(TEXTS).map((file) => [file, editor.isOpen(file), editor.text(file)]),
      )
      await expect.poll(shown, { ...PATIENCE, message: state }).toEqual(wanted)
      for (const each of wanted) codes.add(each.split(' ')[2]!)
    }
    expect(codes.size).toBeGreaterThan(3)
  },
)
