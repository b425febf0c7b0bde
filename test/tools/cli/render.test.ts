import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp } from '../../support/app.ts'
import { UNPRIVILEGED_NODE } from '../../support/permissions.ts'
import { BIN, config, placeholders } from './bin.ts'

const env = { A: 'say "hi"\\' }

test('a value is escaped for the language of the file, the template or the target', () => {
  const text = '{ "a": "$<a>" }'
  const app = createApp({ 'a.json': text, 'a.json.template': text, template: text })
  expect(placeholders(app, 'render a.json', env).json()).toEqual({ a: env.A })
  expect(placeholders(app, 'render a.json.template', env).json()).toEqual({ a: env.A })
  expect(placeholders(app, 'render template --out new/a.json', env)).toMatchObject({ status: 0, stdout: '' })
  expect(JSON.parse(fs.readFileSync(path.join(app, 'new/a.json'), 'utf8'))).toEqual({ a: env.A })
})

test('any file is rendered, and nothing else in it changes', () => {
  const app = createApp({ ...config({ include: 'src' }), 'nginx.conf': '\uFEFFset $host ${x};\r\n$<a>' })
  expect(placeholders(app, 'render nginx.conf', env).stdout).toBe(`\uFEFFset $host \${x};\r\n${env.A}`)
})

test.for([
  ['Latin-1', Buffer.from('café', 'latin1')],
  ['UTF-16', Buffer.from('\uFEFFcafé', 'utf16le')],
  ['binary', Buffer.from('\x89\0$<a>', 'latin1')],
] as const)('a %s file passes byte for byte', ([, bytes]) => {
  expect(placeholders(createApp({ file: bytes }), 'render file', env).bytes).toEqual(bytes)
})

test('a fault writes nothing, and every fault is told', () => {
  const app = createApp({ ...config({ required: ['needed'] }), 'a.txt': '$<no.value>', out: 'old' })
  const { status, stdout, stderr } = placeholders(app, 'render a.txt --out out')
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' })
  expect(stderr).toMatch(/missing-required[^]*a\.txt:1:1 {2}unresolved/)
  expect(fs.readFileSync(path.join(app, 'out'), 'utf8')).toBe('old')
})

test('a secret needs --server', () => {
  const app = createApp({ '.env': 'DB_PASSWORD=hunter2', 'a.conf': '$<db.password>' })
  expect(placeholders(app, 'render a.conf')).toMatchObject({ status: 1, stdout: '' })
  expect(placeholders(app, 'render a.conf --server').stdout).toBe('hunter2')
})

test('what a server gets is as private as its template', () => {
  const app = createApp({ '.env': 'DB_PASSWORD=hunter2', 'a.conf': '$<db.password>', old: '' })
  fs.chmodSync(path.join(app, 'a.conf'), 0o600)
  for (const out of ['new', 'old']) {
    placeholders(app, `render a.conf --server --out ${out}`)
    expect(fs.statSync(path.join(app, out)).mode & 0o777).toBe(0o600)
  }
})

test('lenient mode warns beside the output', () => {
  const app = createApp({ 'a.txt': '$<no.value>' })
  const { stdout, stderr } = placeholders(app, 'render a.txt --lenient')
  expect(stdout).toBe('$<no.value>')
  expect(stderr).toContain('a.txt:1:1  warning: unresolved')
  expect(placeholders(app, 'render a.txt --lenient --json').json()).toEqual({
    file: 'a.txt',
    out: null,
    text: '$<no.value>',
    faults: [],
    warnings: [expect.objectContaining({ key: 'no.value' })],
  })
})

test.for([
  ['render absent', 'there is no file or folder absent'],
  ['render folder', 'this is a folder'],
  ['render folder/a --out folder', 'cannot write folder'],
])('"%s" fails in plain words', ([args, message]) => {
  const { status, stderr } = placeholders(createApp({ 'folder/a': '' }), args!)
  expect(status).toBe(1)
  expect(stderr).toContain(message)
})

test('--out keeps the mode of a file, and a link stays a link', () => {
  const app = createApp({ '.env': 'A=1', 'a.txt': '$<a>', 'real/out.txt': 'old' })
  const [link, real] = [path.join(app, 'out.txt'), path.join(app, 'real/out.txt')]
  fs.chmodSync(real, 0o764)
  fs.symlinkSync('real/out.txt', link)
  expect(placeholders(app, 'render a.txt --out out.txt').status).toBe(0)
  expect([fs.readlinkSync(link), fs.readFileSync(real, 'utf8')]).toEqual(['real/out.txt', '1'])
  expect(fs.statSync(real).mode & 0o777).toBe(0o764)
  expect(fs.readdirSync(path.dirname(real))).toEqual(['out.txt'])
})

test('--out serves standard output, however long the text is', () => {
  const app = createApp({ '.env': 'A=1', 'a.txt': `${'x'.repeat(2 ** 20)}$<a>` })
  expect(placeholders(app, 'render a.txt --out /dev/stdout').stdout).toHaveLength(2 ** 20 + 1)
})

test.for([
  ['by a rename', 0o755],
  ['in place, as for a file that is a mount of its own', 0o555],
] as const)('a write %s is whole or not at all', ([, folderMode]) => {
  const app = createApp({
    '.env': 'A=1',
    'long.txt': '$<a>\n'.repeat(9000),
    'short.txt': '$<a>',
    'etc/out.txt': 'good',
  })
  const [folder, out] = [path.join(app, 'etc'), path.join(app, 'etc/out.txt')]
  const onFullDisk = (args: string) =>
    spawnSync(
      'sh',
      ['-c', `trap '' XFSZ; ulimit -f 4; "$@" render ${args}`, 'sh', ...UNPRIVILEGED_NODE, BIN],
      {
        cwd: app,
        encoding: 'utf8',
      },
    )
  fs.chmodSync(folder, folderMode)
  try {
    expect(onFullDisk('long.txt --out etc/out.txt')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('EFBIG'),
    })
    expect([fs.readdirSync(folder), fs.readFileSync(out, 'utf8')]).toEqual([['out.txt'], 'good'])
    expect(onFullDisk('short.txt --out etc/out.txt').status).toBe(0)
    expect(fs.readFileSync(out, 'utf8')).toBe('1')
    expect(onFullDisk('long.txt > piped.txt')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('EFBIG'),
    })
  } finally {
    fs.chmodSync(folder, 0o755)
  }
})

test.for([
  ['a.jsonc', '{ "a": "$<a>" } // $<b>', String.raw`{ "a": "say \"hi\"\\" } // $<b>`],
  ['a.toml.in', 'a = "$<a>"\nn = $<n:1> # $<b>', 'a = "say \\"hi\\"\\\\"\nn = 1 # $<b>'],
  [
    'a.json5',
    `{ a: '//$<a>', b: "$<a>" } /* $<b> */`,
    String.raw`{ a: '//say "hi"\\', b: "say \"hi\"\\" } /* $<b> */`,
  ],
  ['a.conf', 'a = "$<a>"', `a = "${env.A}"`],
] as const)('%s is read by its own rules', ([name, text, expected]) => {
  expect(placeholders(createApp({ [name]: text }), `render ${name}`, env).stdout).toBe(expected)
})
