import { expect, test } from 'vitest'
import { createFileFilter } from '../../../src/workspace/file-filter.ts'

const ROOT = '/home/a [b]/shop'

test.each([
  [
    {},
    ['src/a.tsx', 'a.SVG', '../lib/a.css'],
    ['a.png', 'a.conf', 'node_modules/d/a.js', '../node_modules/d/a.js'],
  ],
  [{ include: '*.conf' }, ['a.conf', 'etc/.a.conf'], ['a.js', 'node_modules/d/a.conf']],
  [{ include: ['./src', '!**/*.sql'] }, ['src/a/b.x'], ['lib/src/a.js', 'src/a.sql']],
  [{ include: `${ROOT}/src/**` }, ['src/a.js'], ['a.js']],
  [{ include: '**/*.js', exclude: /^legacy\//g }, ['a.js', '../lib/a.js'], ['legacy/a.js', 'legacy/b.js']],
  [{ include: /node_modules\/d\// }, ['node_modules/d/a.js'], ['node_modules/e/a.js']],
  [{ exclude: 'docs/**' }, ['a.md'], ['docs/a.md', 'node_modules/d/a.js']],
  [{ include: ['**/*.js', '!**/node_modules/e/**'] }, ['a.js'], ['node_modules/d/a.js']],
  [{ exclude: [] }, ['node_modules/d/a.js'], ['a.png']],
])('%o', async (options, included, excluded) => {
  const { includes } = await createFileFilter(ROOT, options)
  const inRoot = (name: string) =>
    name.startsWith('../') ? `/home/a [b]/${name.slice(3)}` : `${ROOT}/${name}`
  expect([...included, ...excluded].filter((name) => includes(inRoot(name)))).toEqual(included)
})

test('backslashes and drive letters match, in files and in patterns', async () => {
  const { includes } = await createFileFilter('C:\\shop', {
    include: ['src\\**', 'c:\\shop\\lib\\*.js'],
    exclude: /src\/old\//,
  })
  const files = [
    'c:\\shop\\src\\a.js',
    'C:/shop/lib/a.js',
    'C:\\shop\\src\\old\\a.js',
    'D:\\shop\\src\\a.js',
    'C:\\shop\\src\\node_modules\\a.js',
  ]
  expect(files.map(includes)).toEqual([true, true, false, false, false])
})

test('a project that itself lies in node_modules is no dependency', async () => {
  expect((await createFileFilter('/x/node_modules/app', {})).includes('/x/node_modules/app/a.js')).toBe(true)
})
