import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp, writeFiles } from '../../support/app.ts'
import { placeholders } from '../cli/bin.ts'
import { edit, PATIENCE } from './support.ts'

const CONFIG = 'placeholders.config.mjs'
const SECRET = 'x9Tq-sample-0001'
const APP = { '.env': `DB_PASSWORD=${SECRET}`, 'a.js': `'$<one>'; '$<two>'` }
const giving = (key: string, code = '') =>
  `import fs from 'node:fs'\n${code}\nexport default { defaults: { ${key}: 1 } }`

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0) && !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

test(
  'a config file may print, throw, exit and hang, and the next edit heals it',
  { timeout: 180_000 },
  async () => {
    const prints = `console.log('${SECRET}'); console.error('${SECRET}'); fs.writeSync(1, '${SECRET}')`
    const { dir, editor, shows, messages, hover, save } = await edit({
      ...APP,
      [CONFIG]: giving('one', prints),
    })
    editor.type('a.js')
    await shows('a.js', ['error unresolved $<two>'])

    const breaks = {
      [`throw new Error('no access with ' + fs.readFileSync('.env'))`]: 'no access with DB_PASSWORD=••••••',
      'process.exit(3)': 'ended with status 3',
      [`fs.writeFileSync('pid', String(process.pid)); for (;;);`]: 'has not loaded in 5 seconds',
    }
    for (const [code, message] of Object.entries(breaks)) {
      save({ [CONFIG]: giving('one', code) })
      await expect.poll(() => editor.published.has(CONFIG) && messages(CONFIG), PATIENCE).toContain(message)
      await shows('a.js', [])
      editor.type(CONFIG, giving('two'))
      await shows('a.js', ['error unresolved $<one>'])
      await shows(CONFIG, [])
      expect(await hover('a.js', '$<t|wo>')).toContain('`1`')
      editor.close(CONFIG)
      save({ [CONFIG]: giving('one') })
      await shows('a.js', ['error unresolved $<two>'])
    }
    const pid = () => Number(fs.readFileSync(path.join(dir, 'pid'), 'utf8'))
    expect(isRunning(pid())).toBe(false)
    expect(editor.received).not.toContain(SECRET)

    // The loop does not outlive the server.
    const last = pid()
    save({ [CONFIG]: giving('one', Object.keys(breaks).at(-1)) })
    await expect.poll(() => pid() || last, PATIENCE).not.toBe(last)
    expect(await editor.stop()).toBe(0)
    await expect.poll(() => isRunning(pid()), PATIENCE).toBe(false)
  },
)

test('a broken config gives no values, since it may be what makes a key secret', async () => {
  const { hover, shows } = await edit({
    ...APP,
    '.env': 'ONE=1',
    [CONFIG]: `export default { secrets: { deny: ['one'] }, x: 1 }`,
  })
  await shows(CONFIG, [expect.stringContaining('error invalid-option')])
  expect(await hover('a.js', '$<o|ne>')).toBeUndefined()
})

test('it follows a checkout, a file that the config imports, and a change that nobody reports', async () => {
  const { dir, editor, shows, save, hover } = await edit({ ...APP, '.gitignore': 'node_modules' })
  const git = (...args: string[]) =>
    execFileSync('git', ['-c', 'user.name=a', '-c', 'user.email=a@a.test', ...args], {
      cwd: dir,
      encoding: 'utf8',
    })
  const commit = () => git('add', '.') + git('commit', '-qm', 'a')
  git('init', '-qb', 'main')
  commit()
  git('checkout', '-qb', 'other')
  writeFiles(dir, {
    [CONFIG]: `export { default } from './team/options.mjs'`,
    'team/options.mjs': giving('one'),
    '.env.qa': 'TWO=2',
  })
  commit()
  editor.type('a.js')
  editor.noteChanged(CONFIG, 'team', '.env.qa')
  await shows('a.js', ['warning unresolved $<two>'])
  save({ 'team/options.mjs': giving('two') })
  await shows('a.js', ['error unresolved $<one>'])

  // The cure comes before the server can know that the config hangs.
  save({ 'team/options.mjs': giving('two', `fs.writeFileSync('hangs', ''); await new Promise(() => {})`) })
  await expect.poll(() => fs.existsSync(path.join(dir, 'hangs')), PATIENCE).toBe(true)
  save({ 'team/options.mjs': giving('one') })
  await shows('a.js', ['warning unresolved $<two>'])

  git('checkout', '-qf', 'main')
  editor.noteChanged(CONFIG, 'team', '.env.qa')
  await shows('a.js', ['error unresolved $<one>', 'error unresolved $<two>'])
  expect(await hover('a.js', '$<t|wo>')).not.toContain('qa')
  writeFiles(dir, { '.env.local': 'ONE=1\nTWO=2' })
  await shows('a.js', [])
})

test('a folder that is opened through a link keeps its spelling, and a dependency’s config does not run', async () => {
  const real = createApp({
    ...APP,
    '.env': 'ONE=1',
    [`node_modules/x/${CONFIG}`]: giving('one', `fs.writeFileSync('ran', '')`),
    'node_modules/x/a.js': `'$<one>'`,
  })
  fs.symlinkSync(real, `${real} link`, 'junction')
  const { definition, hover, shows } = await edit({}, {}, `${real} link`)
  expect(await hover('node_modules/x/a.js', 'o|ne')).toBeUndefined()
  expect(await definition('a.js', 'o|ne')).toEqual(['.env:1 ONE'])
  await shows('a.js', ['error unresolved $<two>'])
  expect(fs.existsSync(path.join(real, 'node_modules/x/ran'))).toBe(false)
})

test('it takes no flag that it would ignore', () => {
  expect(placeholders(createApp(), 'lsp --mode staging')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('"lsp" takes no --mode'),
  })
})
