import { expect, test } from 'vitest'
import { createApp } from '../support/app.ts'
import { placeholders } from './bin.ts'

const project = (files: Record<string, string>) =>
  createApp({
    '.env': 'API_URL=https://a.test\nDB_PASSWORD="sample value&more"',
    'src/a.js': `console.log('$<page.size:20>', 'write $<$><api.url> here')`,
    ...files,
  })

test('a folder passes with escapes, look-alikes and keys that are not the project’s', () => {
  const dir = project({ 'dist/a.html': '<p>$<b>5</b> write $&lt;api.url> here $<row.id></p>' })
  expect(placeholders(dir, 'verify dist')).toMatchObject({
    status: 0,
    stdout: 'No faults in 1 file\n',
    stderr: '',
  })
})

test('placeholders of defined and of used keys are found in each folder', () => {
  const dir = project({
    'one/deep/a.html': '<p>$&lt;api.url&gt;</p>',
    'two/a.js': `\nf("$\\u003cpage.size:20>")`,
  })
  const { status, json } = placeholders(dir, 'verify one two --json')
  expect(status).toBe(1)
  expect(json().faults).toMatchObject([
    { key: 'api.url', location: { file: 'one/deep/a.html', line: 1, column: 4 } },
    { key: 'page.size', location: { file: 'two/a.js', line: 2, column: 4 } },
  ])
})

test.each(['sample value&amp;more', 'sample%20value%26more', 'sample value\\u0026more'])(
  'the secret in %s is found and not shown, unless the folder is a server’s',
  (text) => {
    const dir = project({ 'dist/a.html': text })
    const { status, stderr } = placeholders(dir, 'verify dist')
    expect([status, stderr]).toEqual([1, expect.stringMatching(/dist\/a\.html:1:1 {2}secret: .*DB_PASSWORD/)])
    expect(stderr).not.toContain('sample')
    expect(placeholders(dir, 'verify dist --server').status).toBe(0)
  },
)

test('a deferred key that was never filled, and a folder that is not there, are faults', () => {
  const dir = project({ 'dist/a.html': '<title>phdeferred0123456789x</title>' })
  expect(placeholders(dir, 'verify dist').stderr).toContain('never filled')
  expect(placeholders(dir, 'verify absent')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('absent'),
  })
})
