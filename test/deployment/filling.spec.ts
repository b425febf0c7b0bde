// What both fillers do to a folder, and how they fail.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { placeholders } from '../tools/cli/bin.ts'
import { type Files, writeFiles } from '../support/app.ts'
import { BOTH, built, evaluate, fill, filled, FILLERS, page, readTree, refusals, SHELLS } from './fillers.ts'

const INLINE = `import { inline } from 'unplugin-placeholders/inline'\n`
const md5 = (text: string): string => createHash('md5').update(text).digest('hex')

describe.each(FILLERS)('%s', (filler) => {
  test('fills in place again and again, by renames, beside compressed copies', async () => {
    const dir = await built({ 'public/deep/a b.txt': '$<app.name>', 'public/same.txt': 'same' })
    const [index, same] = [path.join(dir, 'dist/index.html'), path.join(dir, 'dist/same.txt')]
    writeFiles(dir, {
      'dist/index.html.gz': gzipSync('old'),
      'dist/index.html.br': brotliCompressSync('old'),
    })
    fs.chmodSync(index, 0o440)
    for (const file of [index, same]) fs.utimesSync(file, 1, 1)
    const before = fs.statSync(index)

    const trees = ['first', 'second', 'first'].map((APP_NAME) => {
      const { status, stdout } = fill(filler, dir, { APP_NAME }, { before: 'umask 077' })
      expect({ status, stdout }).toEqual({
        status: 0,
        stdout: expect.stringMatching(/^APP_NAME +from process env\nFilled 3 files/),
      })
      expect(stdout).not.toContain(APP_NAME)
      const html = fs.readFileSync(index, 'utf8')
      expect(html).toContain(`<title>${APP_NAME}</title>`)
      expect(gunzipSync(fs.readFileSync(`${index}.gz`)).toString()).toBe(html)
      if (fs.existsSync(`${index}.br`))
        expect(String(brotliDecompressSync(fs.readFileSync(`${index}.br`)))).toBe(html)
      return readTree(path.join(dir, 'dist'))
    })
    expect(trees[2]).toEqual(trees[0])
    expect(trees[1]!['deep/a b.txt']).toBe('second')
    expect(fs.statSync(index).mode).toBe(before.mode)
    expect(fs.statSync(index).mtimeMs).toBeGreaterThan(before.mtimeMs)
    expect(fs.statSync(same).mtimeMs).toBe(1000)
  })

  test('writes the whole site elsewhere, from a read-only folder and without root', async () => {
    const dir = await built({
      'public/.well-known/a': 'kept',
      'public/logo.png': Buffer.from([0x89, 0, 0xff]),
    })
    writeFiles(dir, { 'site/mine.txt': 'mine' })
    spawnSync('chmod', ['-R', 'a-w', path.join(dir, 'dist')])
    const before = readTree(path.join(dir, 'dist'))

    for (const APP_NAME of ['first', 'second']) {
      expect(
        fill(filler, dir, { APP_NAME }, { out: 'site', before: 'umask 077', withoutRoot: true }),
      ).toMatchObject({
        status: 0,
        stderr: '',
      })
      if (APP_NAME === 'first') writeFiles(dir, { 'site/index.html.gz': 'stale' })
    }
    const inPlace = fill(filler, dir, { APP_NAME: 'x' }, { withoutRoot: true })
    spawnSync('chmod', ['-R', 'u+w', path.join(dir, 'dist')])
    expect(inPlace).toMatchObject({ status: 1, stderr: expect.stringContaining('cannot write the site') })

    const site = readTree(path.join(dir, 'site'))
    const names = Object.keys(before).filter((name) => !name.startsWith('_placeholders'))
    expect(Object.keys(site).toSorted()).toEqual([...names, 'index.html.gz', 'mine.txt'].toSorted())
    expect(gunzipSync(fs.readFileSync(path.join(dir, 'site/index.html.gz'))).toString()).toContain('second')
    expect(fs.statSync(path.join(dir, 'site/logo.png')).mode & 0o777).toBe(0o444)
    expect(fs.statSync(path.join(dir, 'site/assets')).mode & 0o777).toBe(0o755)
    expect(readTree(path.join(dir, 'dist'))).toEqual(before)
    expect(fill(filler, dir, { APP_NAME: 'x' }, { out: 'dist/site' }).stderr).toContain('lies inside')
  })

  test('a disk without room changes nothing', async () => {
    const dir = await built({ 'public/z.txt': `${'x'.repeat(100_000)}$<app.name>` })
    const before = readTree(path.join(dir, 'dist'))
    for (const out of [undefined, 'site']) {
      // A limit on a file's size fails a write as a full disk does, and needs no root.
      const result = fill(filler, dir, { APP_NAME: 'x' }, { out, before: 'trap "" XFSZ; ulimit -f 64' })
      expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('must have room') })
    }
    expect(readTree(path.join(dir, 'dist'))).toEqual(before)
    expect(readTree(path.join(dir, 'site'))).toEqual({})
  })

  // BusyBox may run its own `mv`, whatever the PATH holds.
  test.skipIf(filler === 'busybox')(
    'a kill halfway cuts no file, and the next run mends the site',
    async () => {
      const dir = await built({
        'kill.cjs': `const fs = require('fs'), { renameSync } = fs
        fs.renameSync = (...paths) => (renameSync(...paths), process.kill(process.pid, 'SIGKILL'))`,
        'bin/mv': '#!/bin/sh\n/bin/mv "$@"; kill -9 $PPID',
      })
      fs.chmodSync(path.join(dir, 'bin/mv'), 0o755)
      const right = filled(dir, { APP_NAME: 'right' }, [filler])
      const variables = { APP_NAME: 'killed', NODE_OPTIONS: '--require ./kill.cjs' }
      expect(fill(filler, dir, variables, { out: 'site', programs: path.join(dir, 'bin') }).status).not.toBe(
        0,
      )
      const before = readTree(path.join(dir, 'dist'))
      expect(fill(filler, dir, variables, { programs: path.join(dir, 'bin') }).status).toBe(null)

      const halfway = readTree(path.join(dir, 'dist'))
      expect(halfway['placeholders.js']).toMatch(/"killed"[^]*Filled files: .*\n$/)
      expect(halfway['index.html']).toBe(before['index.html'])
      expect(fill(filler, dir, { APP_NAME: 'right' }).status).toBe(0)
      expect(fill(filler, dir, { APP_NAME: 'right' }, { out: 'site' }).status).toBe(0)

      // Another replica may still need its drafts, so they go only once they are old.
      for (const folder of ['dist', 'site']) {
        const drafts = fs.readdirSync(path.join(dir, folder)).find((name) => name.startsWith('.'))!
        fs.utimesSync(path.join(dir, folder, drafts), 1, 1)
        expect(fill(filler, dir, { APP_NAME: 'right' }, { out: folder }).status).toBe(0)
        const mended = Object.entries(readTree(path.join(dir, folder)))
        expect(Object.fromEntries(mended.filter(([name]) => !name.startsWith('_')))).toEqual(right)
      }
    },
  )
})

test('every fault is named, and no value is shown', async () => {
  const dir = await built(
    {
      'index.html': page('<style>a { color: $<app.tint> }</style>'),
      'src/main.js': `${INLINE}console.log('$<app.name>', '$<app.db>', '$<app.pem>', '$<api>', inline('$<app.size:x>', 'integer'))`,
      '.env': 'API=https://$<app.host>/v1',
    },
    { schema: { api: 'url', 'app.unused': 'url' }, required: ['app.needed'] },
  )
  const variables = {
    APP_TINT: 'red }',
    APP_DB: 'postgres://me:hunter2@db.test',
    APP_PEM: '-----BEGIN RSA PRIVATE KEY-----hunter2',
    APP_HOST: 'a.test:99999',
  }
  for (const text of refusals(dir, variables, FILLERS)) {
    for (const part of [
      /unresolved: no value for "app\.name"\n +Set APP_NAME/,
      /missing-required: the required key "app\.needed" has no value/,
      /unsafe-value: .*"app\.tint".* into index\.html/,
      /secret: .*"app\.db"[^]*secrets\.allow/,
      /secret: .*"app\.pem"/,
      /invalid-value: the default of "app\.size" is not a valid integer/,
      /"(api|app\.host)".* url/,
    ])
      expect(text).toMatch(part)
    expect(text).not.toMatch(/hunter2|app\.unused/)
  }
})

test('a secret may be deferred where it is allowed, or stays on a server', async () => {
  const main = { 'src/main.js': `globalThis.result = ['$<app.db>', '$<app.public-dsn>']` }
  const variables = { APP_NAME: 'x', APP_DB: 'db://me:pw@a.test', APP_PUBLIC_DSN: 'https://a@c.test' }
  const allowed = await built(main, { secrets: { allow: 'app.db' } })
  expect(filled(allowed, variables)['index.html']).toContain(variables.APP_DB)

  const code = { 'src/main.js': `globalThis.result = ['$<app.db>', '$<app.password>']` }
  const ssr = { build: { ssr: 'src/main.js' } }
  const site = filled(await built(code, {}, ssr), { ...variables, APP_PASSWORD: 'pw' })
  expect(evaluate(site['placeholders.js']!, site['main.mjs']!.replace(/export ?\{\s*\};?/, ''))).toEqual([
    variables.APP_DB,
    'pw',
  ])
  await expect(built(code, { defaults: { 'app.password': 'pw' } }, ssr)).rejects.toThrow(
    /secret: .*plan\.json/,
  )
  await expect(built(code)).rejects.toThrow(/secret: "app\.password"/)
})

test("the command takes the whole Environment, and the config file's schemas and converters", async () => {
  const dir = await built({
    'src/main.js': `${INLINE}console.log(inline('$<app.size>', 'pair'), '$<app.code>', '$<api>')`,
    '.env': 'API=https://$<app.host>/v1',
    '.env.staging': 'BRAND=Shop\nAPP_NAME=$<brand> $<build.mode>\nAPP_SIZE=2x3\nAPP_HOST=a.test',
    'placeholders.config.js': `const rule = (test) => ({ '~standard': { validate: (v) => (test(v) ? {} : { issues: [{ message: 'no' }] }) } })
      export default {
        converters: { pair: (text) => text.split('x').map(Number) },
        defaults: { 'app.code': 'abc' },
        schema: { 'app.code': rule((v) => v.length === 3), api: rule((v) => v.includes('.test')) },
      }`,
  })
  const run = (flags: string) => placeholders(dir, `fill dist --mode staging ${flags}`)
  expect(placeholders(dir, 'fill dist --mode stagin').stderr).toMatch(
    /invalid-option: .*"stagin"[^]*"staging"/,
  )
  const before = readTree(path.join(dir, 'dist'))
  expect(run('--dry-run').stdout).toMatch(/APP_NAME +from \.env\.staging:2[^]*Would fill 2 files/)
  expect(run('--dry-run --json').json()).toMatchObject({
    files: ['placeholders.js', 'index.html'],
    faults: [],
  })
  expect(run('--set app.code=long --set app.host=b').stderr.match(/does not fit its schema/g)).toHaveLength(2)
  expect(run('--set app.size=1xy').stderr).toContain('JSON cannot hold')
  expect(run('--set app.name=$<db.password> --set db.password=hunter2').stderr).toMatch(
    /secret: "db\.password"/,
  )
  expect(readTree(path.join(dir, 'dist'))).toEqual(before)
  expect(run('--out site')).toMatchObject({ status: 0, stderr: '' })
  expect(readTree(path.join(dir, 'site'))['index.html']).toMatch(/\["\[2,3]"][^]*<title>Shop staging</)

  fs.rmSync(path.join(dir, 'placeholders.config.js'))
  for (const text of refusals(dir, { APP_NAME: 'x', APP_SIZE: '1x1', APP_HOST: 'a' }))
    expect(text).toContain('"app.size" needs the converter "pair"')
})

test('a schema holds for another spelling of its key', async () => {
  const dir = await built({ 'src/main.js': `console.log('$<APP_URL>')` }, { schema: { 'app.url': 'url' } })
  for (const text of refusals(dir, { APP_NAME: 'x', APP_URL: 'none' }))
    expect(text).toContain('not a valid url')
})

test('a long value, a long line and odd names are filled the same', async () => {
  const dir = await built({
    'src/main.js': `${INLINE}console.log(inline('$<app.name>', 'list'))`,
    'public/c\\d.txt': '$<app.name>',
    'public/-a */"$b.txt': `${'é😀 x'.repeat(200_000)}$<app.name>\x01`,
  })
  const APP_NAME = 'é😀"<'.repeat(2001)
  expect(filled(dir, { APP_NAME }, FILLERS)['-a */"$b.txt']!.endsWith(`x${APP_NAME}\x01`)).toBe(true)
})

test.for(BOTH)('%s stops at a schema that it cannot run, unless it may skip it', async (filler) => {
  const schema = { 'app.name': { '~standard': { validate: () => ({}) } }, 'app.size': 'pair' }
  const dir = await built({ 'public/a.txt': '$<app.size>' }, { schema, converters: { pair: String } })
  const [said] = refusals(dir, { APP_NAME: 'x', APP_SIZE: '1x1' }, [filler])
  expect(said).toMatch(/schema of "app\.name"[^]*--skip-schemas[^]*schema of "app\.size"/)
  const flags = ['--skip-schemas']
  expect(fill(filler, dir, { APP_NAME: 'x' }, { flags }).stderr).toContain('APP_SIZE')
  expect(fill(filler, dir, { APP_NAME: 'x', APP_SIZE: '1x1' }, { flags })).toMatchObject({
    status: 0,
    stderr: '',
  })
})

test('the script leaves to the command what only that can judge, and evaluates nothing', async () => {
  const dir = await built(
    { 'src/main.js': `console.log('$<path:/api>', '$<out>')` },
    { deferred: ['app.*', 'path', 'out'] },
  )
  for (const text of refusals(dir, { APP_NAME: '$<other>', out: 'x' }, SHELLS))
    expect(text).toContain('placeholders fill')
  for (const shell of SHELLS) {
    const before = `export APP_NAME="$(printf 'caf\\351')"`
    expect(fill(shell, dir, { out: 'x' }, { before }).stderr).toContain('not UTF-8')
  }
  const site = filled(dir, { APP_NAME: '`touch ran`$(touch ran)', out: 'mine' }, FILLERS)
  expect(site['index.html']).toMatch(/"mine".*"\/api"/)
  expect(fs.existsSync(path.join(dir, 'ran'))).toBe(false)
})

test.each<[string, (plan: string) => Files, RegExp]>([
  ['no plan', () => ({ 'dist/_placeholders/plan.json': null }), /source-not-found: .*plan\.json/],
  [
    'a cut plan',
    (plan) => ({ 'dist/_placeholders/plan.json': plan.slice(0, 500) }),
    /invalid-source: .*damaged/,
  ],
  ['an empty plan', () => ({ 'dist/_placeholders/plan.json': '{"version":2}' }), /damaged/],
  ['a lost template', () => ({ 'dist/_placeholders/template-1': null }), /damaged/],
  [
    'a newer plan',
    () => ({ 'dist/_placeholders/plan.json': '{"version":3}' }),
    /unsupported: .*version 3[^]*newer release/,
  ],
  ['a lost page', () => ({ 'dist/index.html': null }), /index\.html is missing/],
  [
    'a page that was edited',
    () => ({ 'dist/index.html': '<p>new</p>' }),
    /index\.html was changed after the build/,
  ],
])('%s stops both', async (_, change, message) => {
  const dir = await built()
  writeFiles(dir, change(fs.readFileSync(path.join(dir, 'dist/_placeholders/plan.json'), 'utf8')))
  for (const text of refusals(dir, { APP_NAME: 'x' }, FILLERS)) expect(text).toMatch(message)
})

test('a precache list that is written after the build gets the new revisions', async () => {
  const dir = await built({ 'public/docs/index.html': 'plain', 'public/assets/app.json': '"$<app.name>"' })
  const list = (index: string, script: string, json: string, plan: string): string =>
    `precache([{url:"/shop/index.html",revision:"${index}"},{ 'revision': '${script}', 'url': 'placeholders.js' },` +
    `{url:"docs/index.html",revision:"0"},{url:"assets/app.json",revision:${json}},{url:"${plan}",revision:"${script}"}])`
  writeFiles(dir, {
    'dist/sw.js': list(
      md5(readTree(path.join(dir, 'dist'))['index.html']!),
      md5('minified'),
      'null',
      '_placeholders/plan.json',
    ),
  })
  expect(fill('command', dir, { APP_NAME: 'earlier' }).status).toBe(0)
  const site = filled(dir, { APP_NAME: 'x' }, FILLERS)
  const [index, script, json] = ['index.html', 'placeholders.js', 'assets/app.json'].map((name) =>
    md5(site[name]!),
  )
  expect(site['sw.js']).toBe(list(index!, script!, `"${json}"`, 'placeholders.js'))
})

test.for(FILLERS)('%s fills a copy of a page, and stops at one that was changed', async (filler) => {
  const dir = await built({ 'public/plain.html': '<p>plain</p>' })
  const html = fs.readFileSync(path.join(dir, 'dist/index.html'), 'utf8')
  writeFiles(dir, {
    'dist/404.html': html,
    'dist/404.html.gz': gzipSync(html),
    'dist/a b/index.html': html,
    'dist/login': html,
    'dist/.hidden/404.HTML': html,
    'dist/a\\b.htm': html,
    'elsewhere/page.html': html,
    'dist/sw.js': `[{url:"404.html",revision:"${md5(html)}"}]`,
    'dist/admin/index.html': 'phdeferred0123456789x',
    'dist/admin/_placeholders/plan.json': '{}',
  })
  fs.symlinkSync('index.html', path.join(dir, 'dist/200.html'))
  fs.symlinkSync('../elsewhere', path.join(dir, 'dist/linked'))

  for (const [APP_NAME, out] of [['first', 'site'], ['second'], ['third'], ['fourth', 'site']]) {
    expect(fill(filler, dir, { APP_NAME: APP_NAME! }, { out })).toMatchObject({ status: 0, stderr: '' })
    const folder = path.join(dir, out ?? 'dist')
    const site = readTree(folder)
    for (const name of [
      '404.html',
      '200.html',
      'a b/index.html',
      'login',
      '.hidden/404.HTML',
      'a\\b.htm',
      'linked/page.html',
    ])
      expect(fs.readFileSync(path.join(folder, name), 'utf8')).toContain(`<title>${APP_NAME}</title>`)
    expect(String(gunzipSync(fs.readFileSync(path.join(folder, '404.html.gz'))))).toBe(site['index.html'])
    expect(site['sw.js']).toContain(md5(site['index.html']!))
    expect(site['plain.html']).toBe('<p>plain</p>')
  }
  for (const original of [html, readTree(path.join(dir, 'site'))['index.html']]) {
    writeFiles(dir, { 'dist/missing': `${original}<p>Not found</p>` })
    expect(refusals(dir, { APP_NAME: 'x' }, [filler])[0]).toMatch(/missing needs deferred values/)
  }
})

test('a build whose line ends have become CRLF is filled as it was built', async () => {
  const dir = await built({ 'public/a.txt': 'one\n$<app.name>\n' })
  const right = filled(dir, { APP_NAME: 'x' })
  const tree = readTree(path.join(dir, 'dist'))
  function convert(names: RegExp): void {
    for (const [name, text] of Object.entries(tree))
      if (names.test(name)) writeFiles(dir, { [`dist/${name}`]: text.replaceAll('\n', '\r\n') })
  }
  expect(tree['_placeholders/.gitattributes']).toBe('* -text\n')

  convert(/^(?!assets)(?!.*\.(sh|awk)$)/)
  expect(filled(dir, { APP_NAME: 'x' }, FILLERS)).toEqual(right)
  convert(/\.(sh|awk)$/)
  for (const text of refusals(dir, { APP_NAME: 'x' }, SHELLS))
    expect(text).toMatch(/^invalid-source: .*CRLF.*\n$/)
})

test('an item of a deferred list may have a default', async () => {
  const dir = await built({ 'public/a.txt': '$<app.hosts[0]:none>' })
  expect(filled(dir, { APP_NAME: 'x' })['a.txt']).toBe('none')
  expect(filled(dir, { APP_NAME: 'x', APP_HOSTS_0: 'a.test' })['a.txt']).toBe('a.test')
})

test('harmless values that make a secret together are refused, as in a direct build', async () => {
  const files = {
    'src/main.js': `console.log('$<feed>')`,
    '.env': 'FEED=https://$<app.login>@$<app.host:a.test>',
  }
  const dir = await built(files)
  const variables = { APP_NAME: 'x', APP_LOGIN: 'me:hunter2' }
  for (const text of refusals(dir, variables, FILLERS)) {
    expect(text).toMatch(/secret: .*"feed"/)
    expect(text).not.toContain('hunter2')
  }
  expect(filled(dir, { ...variables, APP_LOGIN: 'me' }, FILLERS)['index.html']).toContain('"me"')
  const allowed = await built(files, { secrets: { allow: 'feed' } })
  expect(filled(allowed, variables)['index.html']).toContain('me:hunter2')
})

test('an invalid value is traced to its source, and a converter does not show a secret', async () => {
  const dir = await built(
    {
      'src/main.js': `${INLINE}console.log(inline('$<app.size:1>', 'integer'), inline('$<app.password>', 'pin'))`,
      'placeholders.config.js': `export default { converters: { pin: (text) => { throw Error('bad: ' + text) } } }`,
    },
    {},
    { build: { ssr: 'src/main.js' } },
  )
  writeFiles(dir, { '.env': 'APP_SIZE=many\nAPP_PASSWORD=hunter2' })
  const { stderr } = placeholders(dir, 'fill dist')
  expect(stderr).toMatch(/the value of "app\.size" \(\.env:1\b/)
  expect(stderr).toMatch(/"app\.password".* is not a valid pin/)
  expect(stderr).not.toContain('hunter2')
})

describe.each(BOTH)('%s', (filler) => {
  const run = (dir: string, variables = {}) => fill(filler, dir, { APP_NAME: 'x', ...variables })

  test('does not undo a later build that has left the plan behind', async () => {
    const dir = await built({ 'src/main.js': 'console.log(1)' })
    expect(run(dir).status).toBe(0)
    const later = page('<title>later</title>')
    writeFiles(dir, { 'dist/index.html': later })
    expect(run(dir).stderr).toContain('was changed after the build')
    expect(readTree(path.join(dir, 'dist'))['index.html']).toBe(later)
  })

  test('fills a build of CRLF sources whose line ends Git has changed', async () => {
    const dir = await built({ 'public/a.txt': 'a\r\n$<app.name>\r\n' })
    writeFiles(dir, { 'dist/a.txt': readTree(path.join(dir, 'dist'))['a.txt']!.replaceAll('\r', '') })
    expect(run(dir).status).toBe(0)
    expect(readTree(path.join(dir, 'dist'))['a.txt']).toBe('a\r\nx\r\n')
  })

  test('revises a URL with an apostrophe, and dates no compressed copy', async () => {
    const dir = await built({ "public/it's.txt": '$<app.name>' })
    writeFiles(dir, {
      'dist/sw.js': `p([{url:"it's.txt",revision:"${md5(readTree(path.join(dir, 'dist'))["it's.txt"]!)}"}])`,
      'dist/index.html.gz': '',
    })
    expect(run(dir).status).toBe(0)
    expect(readTree(path.join(dir, 'dist'))['sw.js']).toContain(md5('x'))
    expect(fs.readFileSync(path.join(dir, 'dist/index.html.gz')).readUInt32LE(4)).toBe(0)
  })

  test.each<[string, Files, object, object, string]>([
    [
      'an item of a default list',
      { 'public/a.txt': '$<app.hosts>' },
      { defaults: { 'app.hosts': ['a', 'b'] } },
      { APP_HOSTS_1: 'y' },
      'changes the list "app.hosts"',
    ],
    [
      'an empty value that :? needs',
      { 'public/a.txt': '$<url>', '.env': 'URL=https://${APP_NAME:?}' },
      {},
      { APP_NAME: '', PLACEHOLDERS_VERBATIM: 'APP_NAME' },
      'is empty',
    ],
  ])('stops at %s', async (_, files, options, variables, expected) => {
    expect(run(await built(files, options), variables)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(expected),
    })
  })
})

test.skipIf(SHELLS.length === 0)('the script runs through a link', async () => {
  const dir = await built()
  fs.symlinkSync('dist/_placeholders/fill.sh', path.join(dir, '40-fill.sh'))
  spawnSync('sh', ['40-fill.sh'], { cwd: dir, env: { PATH: process.env.PATH, APP_NAME: 'linked' } })
  expect(readTree(path.join(dir, 'dist'))['index.html']).toContain('<title>linked</title>')
})
