// A fill loses nothing: no source, no edit, no owner, and no work of another replica.
import { spawn, spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import fs from 'node:fs'
import path from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { gunzipSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { writeFiles } from '../support/app.ts'
import { BOTH, built, commandLine, fill, filled, FILLERS, page, readTree, refusals } from './fillers.ts'

const digest = (algorithm: string, text: string, form: 'hex' | 'base64' = 'hex'): string =>
  createHash(algorithm).update(text).digest(form)
const read = (dir: string, file: string): string => fs.readFileSync(path.join(dir, file), 'utf8')

describe.each(BOTH)('%s', (filler) => {
  const run = (dir: string, APP_NAME: string, out?: string, ...flags: string[]) =>
    fill(filler, dir, { APP_NAME }, { out, flags })

  test('writes over no file of a folder that no fill has made', async () => {
    const dir = await built({ 'public/same.txt': 'same' })
    const source = read(dir, 'index.html')
    for (const flags of [[], ['--dry-run']])
      expect(run(dir, 'x', '.', ...flags).stderr).toMatch(/index\.html would be replaced[^]*--force/)
    expect([read(dir, 'index.html'), fs.existsSync(path.join(dir, 'placeholders.js'))]).toEqual([
      source,
      false,
    ])

    writeFiles(dir, { 'equal/same.txt': 'same', 'other/same.txt': 'mine' })
    expect(run(dir, 'x', 'equal').status).toBe(0)
    expect(run(dir, 'x', 'other').status).toBe(1)
    expect(run(dir, 'x', 'other', '--force').status).toBe(0)
    expect(run(dir, 'x', 'dry', '--dry-run').stdout).toContain('Would fill 2 files')
    expect(fs.existsSync(path.join(dir, 'dry'))).toBe(false)
  })

  test('names a file or a folder that is in the way, and writes nothing', async () => {
    const dir = await built()
    const outs = { a: 'a', b: 'b/assets', c: 'c/index.html' }
    writeFiles(dir, { a: '', 'b/assets': '', 'c/index.html/mine': '' })
    const state = () => [read(dir, 'a'), ...['b', 'c', 'dist'].map((name) => readTree(path.join(dir, name)))]
    const before = state()
    for (const [out, name] of Object.entries(outs))
      expect(run(dir, 'x', out, '--force')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(`${name} is in the way`),
      })
    expect(state()).toEqual(before)
  })

  test.for(['dist', 'site'])('discards no edit of a filled file in %s', async (out) => {
    const dir = await built({ 'public/a.txt': '$<app.name>' })
    const edits = { 'a.txt': 'mine', 'index.html': 'mine', 'placeholders.js': 'mine' }
    for (const [name, edit] of Object.entries(edits)) {
      const file = `${out}/${name}`
      expect(run(dir, 'one', out, '--force').status).toBe(0)
      writeFiles(dir, { [file]: read(dir, file).replace(/\bone\b/, edit) })
      expect(run(dir, 'two', out)).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(`${file} was changed`),
      })
      expect(read(dir, file)).toContain(edit)
    }
    expect(run(dir, 'one', out, '--force').status).toBe(0)
    writeFiles(dir, { [`${out}/a.txt`]: 'two' })
    expect(run(dir, 'two', out).status).toBe(0)
  })

  test("takes a later build into an earlier one's folder, and renews its compressed files", async () => {
    const first = await built({ 'public/a.txt': 'old', 'public/b.txt': '$<app.name>' })
    const out = path.join(first, 'site')
    expect(run(first, 'x', out).status).toBe(0)
    writeFiles(out, { 'a.txt.gz': gzipSync('old'), 'a.txt.zst': 'old', 'mine.gz': 'mine' })
    const later = await built({
      'index.html': page('<title>new</title>'),
      'public/a.txt': 'new',
      'public/b.txt': 'plain',
    })
    expect(run(later, 'x', out)).toMatchObject({ status: 0, stderr: '' })
    expect(String(gunzipSync(fs.readFileSync(path.join(out, 'a.txt.gz'))))).toBe('new')
    expect(readTree(out)).toMatchObject({ 'b.txt': 'plain', 'mine.gz': 'mine' })
    expect(fs.existsSync(path.join(out, 'a.txt.zst'))).toBe(false)
  })

  test.skipIf(process.getuid?.() !== 0)("keeps each file's owner", async () => {
    const dir = await built({ 'public/same.txt': 'same' })
    spawnSync('chown', ['-R', '101:102', path.join(dir, 'dist')])
    for (const out of ['site', 'dist']) {
      expect(run(dir, 'x', out).status).toBe(0)
      for (const name of ['index.html', 'same.txt'])
        expect(fs.statSync(path.join(dir, out, name))).toMatchObject({ uid: 101, gid: 102 })
    }
  })

  test("keeps a server's values as private as the umask says", async () => {
    const dir = await built({}, {}, { build: { ssr: 'src/main.js' } })
    expect(fill(filler, dir, { APP_NAME: 'x' }, { before: 'umask 077' }).status).toBe(0)
    expect(fs.statSync(path.join(dir, 'dist/placeholders.js')).mode & 0o777).toBe(0o600)
  })

  test('minds a broken link only where it must copy it', async () => {
    const dir = await built()
    for (const [target, where] of [
      ['missing', 'nowhere'],
      ['.', 'in a circle'],
    ]) {
      fs.symlinkSync(target!, path.join(dir, 'dist/assets/link'))
      expect(refusals(dir, { APP_NAME: 'x' }, [filler])[0]).toMatch(
        new RegExp(`assets/link/? is a link that leads ${where}`),
      )
      expect(run(dir, 'x').status).toBe(0)
      fs.rmSync(path.join(dir, 'dist/assets/link'))
    }
  })
})

const OWN_PIDS =
  spawnSync('unshare', ['--pid', '--fork', 'true']).status === 0
    ? ['/usr/bin/unshare', '--pid', '--fork']
    : []

test.for(['dist', 'site'])(
  'replicas that fill %s at once all succeed, and leave the site of one',
  async (out) => {
    const pages = Array.from({ length: 30 }, (_, index) => [`public/${index}.txt`, '$<app.name>'])
    const dir = await built(Object.fromEntries(pages))
    const replicas = [...FILLERS, ...BOTH].map(async (filler, index) => {
      const [program, args, options] = commandLine(filler, dir, { APP_NAME: `replica ${index}` }, { out })
      const [first, ...rest] = [...OWN_PIDS, program, ...args]
      const child = spawn(first!, rest, options)
      const [said, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'close')])
      return `${status}${said.join('')}`
    })
    expect(new Set(await Promise.all(replicas))).toEqual(new Set(['0']))

    const site = Object.entries(readTree(path.join(dir, out))).filter(([name]) => !name.startsWith('_'))
    const APP_NAME = read(dir, `${out}/0.txt`)
    expect(fill('command', dir, { APP_NAME }, { out: 'alone' }).status).toBe(0)
    expect(Object.fromEntries(site)).toEqual(readTree(path.join(dir, 'alone')))
  },
)

test.for(FILLERS)('%s waits for a replica that is halfway, though a record was lost', async (filler) => {
  const dir = await built({ 'public/a.txt': '$<app.name>' })
  fill('command', dir, { APP_NAME: 'first' }, { out: 'site' })
  fill('command', dir, { APP_NAME: 'second' }, { out: 'second' })
  // The second has looked at the site before the first wrote it, and has now replaced the script alone.
  const script = read(dir, 'second/placeholders.js')
  writeFiles(dir, { 'site/placeholders.js': script, 'site/.placeholders-drafts-second/known': script })

  const closed = once(spawn(...commandLine(filler, dir, { APP_NAME: 'third' }, { out: 'site' })), 'close')
  await setTimeout(300)
  for (const name of ['a.txt', 'index.html']) fs.renameSync(`${dir}/second/${name}`, `${dir}/site/${name}`)
  expect([(await closed)[0], read(dir, 'site/a.txt')]).toEqual([0, 'third'])

  // The drafts of a fill that was killed excuse no edit.
  writeFiles(dir, { 'site/a.txt': 'edited' })
  expect(fill(filler, dir, { APP_NAME: 'fourth' }, { out: 'site' }).stderr).toContain('a.txt was changed')
})

test('every hash of a filled file stays true, fill after fill', async () => {
  const lookalike = `CONFIG = { url: '/', revision: '${digest('md5', 'a release')}' }`
  const dir = await built({
    'public/boot.js': `a = '$<app.name>'`,
    'public/config.js': lookalike,
    'public/b.txt': 'b',
  })
  const lists = (site: Record<string, string>, algorithm: string) => ({
    'app/sw.js':
      `p([{integrity:"${algorithm}-${digest(algorithm, site['boot.js']!, 'base64')}",revision:"${digest('md5', site['boot.js']!)}",url:"boot.js"},\n` +
      `{url:"/app-shell",revision:"${digest('md5', site['index.html']!)}"},{url:"index.html",revision:"v1"},` +
      `{url:"placeholders.js",revision:"${digest('md5', site['placeholders.js']!)}"}])`,
    'ngsw.json': JSON.stringify(
      {
        hashTable: Object.fromEntries(
          ['index.html', 'b.txt', 'placeholders.js'].map((name) => [
            `/shop/${name}`,
            digest('sha1', site[name]!),
          ]),
        ),
      },
      null,
      2,
    ),
  })
  const dist = path.join(dir, 'dist')
  writeFiles(dist, lists(readTree(dist), 'sha384'))
  for (const [index, filler] of FILLERS.entries()) {
    expect(fill(filler, dir, { APP_NAME: `fill ${index}` })).toMatchObject({ status: 0, stderr: '' })
    expect(readTree(dist)).toMatchObject({ ...lists(readTree(dist), 'sha512'), 'config.js': lookalike })
  }
  for (const APP_NAME of ['one', 'two']) {
    const site = filled(dir, { APP_NAME }, FILLERS)
    expect(site).toMatchObject(lists(site, 'sha512'))
  }
})
