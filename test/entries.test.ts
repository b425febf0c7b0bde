import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp, PACKAGE_ROOT } from './support/app.ts'
import { build, BUNDLERS, load } from './support/bundlers.ts'

const PLUGIN = ['default', 'module.exports']

test('the exported names are these, and no others', async () => {
  const names: Record<string, string[]> = {}
  for (const [entry, file] of Object.entries<string>(load('./package.json').exports)) {
    if (file.endsWith('.mjs'))
      names[entry] = Object.keys(await import(path.join(PACKAGE_ROOT, file))).toSorted()
  }
  expect(names).toEqual({
    '.': ['default'],
    ...Object.fromEntries(BUNDLERS.map((bundler) => [`./${bundler}`, PLUGIN])),
    ...Object.fromEntries(['nuxt', 'astro', 'next', 'rsbuild'].map((name) => [`./${name}`, PLUGIN])),
    './jest': ['default'],
    './prettier': ['languages', 'parsers'],

    './environment': [
      'Environment',
      'MapPropertySource',
      'PlaceholderError',
      'defineConfig',
      'loadEnvironment',
    ],
    './inline': ['inline'],
    './resolver': ['createResolver'],
    './server': ['GET', 'valuesScript', 'withValues'],
  })
})

test('the exported types are these, and no others', () => {
  const typesOf = (entry: string) =>
    [
      ...fs
        .readFileSync(path.join(PACKAGE_ROOT, `src/${entry}.ts`), 'utf8')
        .matchAll(/export type \{([^}]*)\}|\btype (\w+)[, ]/g),
    ]
      .flatMap(([, list, one]) => (list ?? one).match(/\w+/g)!)
      .toSorted()
      .join(' ')
  expect(typesOf('index')).toBe('DeclarationOptions Options SecretsOptions SourceOptions Syntax')
  expect(typesOf('environment')).toBe(
    'ConversionService Converter DeclarationOptions ErrorCode Explanation Options PlaceholderTypes Properties PropertySource SourceOptions',
  )
  expect(typesOf('inline')).toBe(
    'PlaceholderChoices PlaceholderKeys PlaceholderNames PlaceholderSyntax PlaceholderTypes',
  )
  expect(typesOf('resolver')).toBe('FileResolver ResolvedText')
  expect(new Set(typesOf('jest').split(' '))).toEqual(new Set(['JestOptions']))
})

test('inline() imports nothing, and says so when it runs without the plugin', () => {
  expect(fs.readFileSync(path.join(PACKAGE_ROOT, 'dist/inline.mjs'), 'utf8')).not.toMatch(/^import /m)
  expect(() => load('unplugin-placeholders/inline').inline('$<port>', 'integer')).toThrow(
    'ran without the plugin',
  )
})

test.each([
  ['environment', 'loadEnvironment()', ['node:fs']],
  ['vite', 'default()', ['node:fs']],
])('/%s loads no parser until a file needs it', (entry, call, expected) => {
  const dir = createApp({
    '.env': 'A="1"',
    'hooks.mjs': `import fs from 'node:fs'
      export const resolve = (specifier, context, next) => (fs.writeSync(1, specifier + '\\n'), next(specifier, context))`,
    'main.mjs': `import { register } from 'node:module'
      register('./hooks.mjs', import.meta.url)
      await (await import('unplugin-placeholders/${entry}')).${call}`,
  })
  const imported = execFileSync(process.execPath, ['--no-warnings', 'main.mjs'], {
    cwd: dir,
    encoding: 'utf8',
  }).split('\n')
  expect(imported).toEqual(expect.arrayContaining(expected))
  const heavy = [
    'acorn',
    'oxc-parser',
    'htmlparser2',
    'yaml',
    'jsonc-parser',
    'jiti',
    'unplugin',
    'magic-string',
    ...BUNDLERS,
  ]
  expect(imported.filter((name) => heavy.includes(name))).toEqual([])
})

test.each(BUNDLERS)('the unplugin instance builds with %s as the entry does', async (bundler) => {
  const dir = createApp({ 'src/main.js': `export default '$<a>'`, '.env': 'A=1' })
  const plugins = [load('unplugin-placeholders').default[bundler]({ root: dir, processEnv: {} })]
  // The entry's plugin, which every test build has, is told to leave all files alone.
  const options = { exclude: '**' }
  expect(await (await build(bundler, dir, { options, plugins })).run()).toBe('1')
})
