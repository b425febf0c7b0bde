import { execFileSync } from 'node:child_process'
import path from 'node:path'
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { expect, test } from 'vitest'
import { createResolver } from '../../src/resolver.ts'
import { createApp, type Files, writeFiles } from '../support/app.ts'

async function setUp(files: Files, options = {}) {
  const root = createApp(files)
  const resolver = await createResolver({ root, mode: 'production', processEnv: {}, ...options })
  const textOf = async (file: string, source: string) => (await resolver.resolve(file, source)).text
  return { root, resolver, textOf }
}

test('a value is escaped for its file, and the map leads back to the source', async () => {
  const { resolver, textOf } = await setUp({ '.env': `NAME='a "long" <name>'` })
  expect(JSON.parse(await textOf('a.json', '["$<name>"]'))).toEqual(['a "long" <name>'])
  expect(await textOf('a.html', '<p>$<name></p>')).toContain('&lt;name')

  const source = `f('$<name>', after)`
  const { text, map } = await resolver.resolve('a.js', source)
  const place = originalPositionFor(new TraceMap(JSON.stringify(map)), {
    line: 1,
    column: text.indexOf('after'),
  })
  expect(place.column).toBe(source.indexOf('after'))
  expect(await resolver.resolve('a.js', 'f()')).toEqual({ text: 'f()', map: null })
})

test('a fault rejects with its place, and does not fail the next file', async () => {
  const { resolver, textOf } = await setUp({ '.env': 'A=1' })
  await expect(resolver.resolve('src/a.js', `\n'$<b>'`)).rejects.toMatchObject({
    name: 'PlaceholderError',
    code: 'unresolved',
    message: expect.stringContaining('src/a.js:2:2'),
  })
  expect(await textOf('b.js', `f('$<a>')`)).toBe(`f('1')`)
  await expect(setUp({}, { required: ['a'] })).rejects.toMatchObject({ code: 'missing-required' })
})

test('only a file for a server may hold a secret', async () => {
  const { resolver } = await setUp({ '.env': 'DB_PASSWORD=sample-value' })
  const source = `f('$<db.password>')`
  await expect(resolver.resolve('a.js', source)).rejects.toMatchObject({ code: 'secret' })
  expect((await resolver.resolve('a.js', source, { server: true })).text).toBe(`f('sample-value')`)
})

test('a placeholder in a file that is not included fails, unless the file is excluded', async () => {
  const { textOf } = await setUp({ '.env': 'A=1' }, { exclude: 'kept.*' })
  await expect(textOf('page.unknown', '$<a>')).rejects.toThrow('is not included')
  expect(await textOf('kept.js', `'$<a>'`)).toBe(`'$<a>'`)
})

test('a deferred key is refused, except in development', async () => {
  const [files, source] = [{ '.env': 'A=1' }, `f('$<a>')`]
  const built = await setUp(files, { deferred: ['a'] })
  await expect(built.textOf('a.js', source)).rejects.toThrow('writes no plan')
  const served = await setUp(files, { deferred: ['a'], mode: 'development' })
  expect(await served.textOf('a.js', source)).toBe(`f('1')`)
})

test('the result and the cache key follow the inputs', async () => {
  const { root, resolver, textOf } = await setUp({ '.env': 'A=1' })
  expect(resolver.inputs).toEqual(
    expect.arrayContaining([path.join(root, '.env'), path.join(root, '.env.local')]),
  )
  const before = resolver.cacheKey
  expect(await textOf('a.txt', '$<a>')).toBe('1')
  expect(resolver.cacheKey).toBe(before)

  writeFiles(root, { '.env.local': 'A=2' })
  expect(resolver.cacheKey).not.toBe(before)
  expect(await textOf('a.txt', '$<a>')).toBe('2')
  expect(resolver.cacheKey).not.toBe(before)
})

test('the cache key outlives a process, and follows the variables and a resource', () => {
  const cwd = createApp({
    'notice.txt': 'one',
    'tool.mjs': `import { createResolver } from 'unplugin-placeholders/resolver'
      const resolver = await createResolver()
      if (process.argv[2]) await resolver.resolve('a.js', process.argv[2])
      console.log(resolver.cacheKey)`,
  })
  const keyOf = (env = {}, source = '') =>
    String(execFileSync(process.execPath, ['tool.mjs', source], { cwd, env }))
  const first = keyOf(
    {},
    `import { inline } from 'unplugin-placeholders/inline'\nf(inline('$<notice:notice.txt>', 'resource'))`,
  )
  expect(keyOf()).toBe(first)
  expect(keyOf({ A: '1' })).not.toBe(first)
  writeFiles(cwd, { 'notice.txt': 'two' })
  expect(keyOf()).not.toBe(first)
})
