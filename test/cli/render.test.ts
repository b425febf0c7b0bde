import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp } from '../support/app.ts'
import { config, placeholders } from './bin.ts'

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
