import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { config, placeholders } from '../cli/bin.ts'
import { edit } from './support.ts'

test('a key is found and renamed in every source and spelling', async () => {
  const files = (upper: string, last: string) => ({
    '.env': `\uFEFFexport ${upper}=a\r\nURL=\${${upper}:-b}/$${upper}/$<api.${last}>\r\nTEXT='\${API_HOST}' # $API_HOST\r\nAPI_HOSTNAME=c\r\nD=\\$API_HOST$API_HOSTNAME`,
    '.env.staging.local': `${upper}=b`,
    '.env.example': `${upper}=`,
    'config/app.yaml': `api:\n  ${last}: c\nother: $<api.${last}:d>\n---\nspring.config.activate.on-profile: eu\napi.${last}: e\n`,
    'config/app.json': `{ "api": { "${last}": "f" } }`,
    'config/app-qa.properties': `api.${last} = g`,
    'config/app.xml': `<properties><entry key="api.${last}">h</entry></properties>`,
    'boot/application.yml': `made: \${api.${last}}`,
    'boot/application-us.yml': `api:\n  ${last}: i`,
    'a.js': `['$<api.${last}>', '$<x.y:$<${upper}>>', '$<url>', '$<made>'] // $<api.host>`,
    'b.css': `\uFEFFa::after { content: "$<${upper.toLowerCase()}>" }`,
  })
  const sources = [
    'config/app.yaml',
    'config/app.json',
    'config/app.xml',
    { location: 'config/app-$<build.mode>.properties', optional: true },
    { location: 'boot', format: 'spring-boot' },
  ]
  const { dir, definition, references, rename, save } = await edit({
    ...files('API_HOST', 'host'),
    ...config({ sources }),
  })
  expect(await definition('a.js', 'api.h|ost')).toEqual([
    '.env.staging.local:1 API_HOST',
    '.env:1 API_HOST',
    'boot/application-us.yml:2 host',
    'config/app-qa.properties:1 api.host',
    'config/app.json:1 host',
    'config/app.xml:1 api.host',
    'config/app.yaml:2 host',
    'config/app.yaml:6 api.host',
  ])
  expect(await references('config/app.yaml', 'ho|st: c')).toEqual([
    '.env:2 API_HOST',
    '.env:2 API_HOST',
    '.env:2 api.host',
    'a.js:1 API_HOST',
    'a.js:1 api.host',
    'b.css:1 api_host',
    'boot/application.yml:1 api.host',
    'config/app.yaml:3 api.host',
  ])
  await expect(rename('a.js', 'api.h|ost', 'gateway.name')).rejects.toThrow('nests it below "api"')

  const before = placeholders(dir, 'render a.js').stdout
  const renamed = await rename('a.js', 'api.h|ost', 'api.server')
  const wanted = Object.entries(files('API_SERVER', 'server')).map(([name, text]) => [
    name,
    text.replace('\uFEFF', ''),
  ])
  expect(renamed).toEqual(Object.fromEntries(wanted))
  save(renamed)
  expect(before).toMatch(/^\['a', /)
  expect(placeholders(dir, 'render a.js').stdout).toBe(before)
})

test('rename refuses what it cannot do everywhere, and says why', async () => {
  const keys = 'vite.a node.b page.c named.d given.e shell.f db.eu cdn.g hosts free.h loaded.i kit.j'.split(
    ' ',
  )
  const { rename, editor, definition } = await edit(
    {
      '.env': `${keys.map((key) => `${key.toUpperCase().replace('.', '_')}=1`).join('\n')}\nREGION=eu`,
      '.env.staging': 'TAKEN=1',
      'placeholders.config.js': `export default { sources: 'app.yaml', secrets: { allow: ['NAMED_D'] }, deferred: ['cdn.*'],\n defaults: { given: { e: 1 } } }`,
      'vite.config.js': `export default () => ({ base: loadEnv().LOADED_I })`,
      'a.js': `import { inline } from 'unplugin-placeholders/inline'
        inline('$<mail>', 'object'), [${keys.map((key) => `'$<${key}>'`).join()}, '$<first.port>', '$<db.$<region>>', '$<hosts[0]>', '$<in.use:1>', '$<build.mode>']`,
      'b.ts': `import.meta.env.VITE_A; const { NODE_B } = process.env // process.env.FREE_H`,
      'c.ts': `import { KIT_J } from '$env/static/private'`,
      'app.yaml': 'first: &a\n  port: 1\nsecond: *a\nmail:\n  from: a',
      'index.html': '<title>%PAGE_C%</title>',
    },
    { env: { SHELL_F: '2' } },
  )
  const refuses = (key: string, reason: string, name = 'new.name') =>
    expect(rename('a.js', `$<|${key}>`, name)).rejects.toThrow(reason)
  await refuses('vite.a', 'import.meta.env reads it, in b.ts:1')
  await refuses('node.b', 'process.env reads it')
  await refuses('page.c', '%PAGE_C% reads it, in index.html:1')
  await refuses('loaded.i', 'vite.config.js:1 reads it')
  await refuses('kit.j', 'c.ts:1 reads it')
  await refuses('named.d', 'the config file names it, in placeholders.config.js:1')
  await refuses('given.e', 'it is set by defaults')
  await refuses('shell.f', 'it is set by process')
  await refuses('build.mode', 'it is set by')
  await refuses('db.eu', 'reads the keys "db.*"')
  await refuses('mail', 'reads the keys "mail.*"')
  await refuses('first.port', 'app.yaml:2 also defines "second.port"')
  await refuses('cdn.g', 'the option "deferred"')
  await refuses('hosts', 'item by item')
  await refuses('free.h', '"taken" is taken, in .env.staging:1', 'taken')
  await refuses('free.h', '"IN_USE" is taken', 'IN_USE')
  await refuses('free.h', 'a name starts with a letter', 'two words')
  expect(await definition('a.js', 'given|.e')).toEqual(['.env:5 GIVEN_E', 'placeholders.config.js:2 e'])

  const renamed = await rename('a.js', 'free|.h', 'NEW_NAME')
  expect(renamed).toEqual({
    '.env': editor.text('.env').replace('FREE_H', 'NEW_NAME'),
    'a.js': editor.text('a.js').replace('free.h', 'new.name'),
  })
})

test('rename follows a use to the other spelling that it finds, unless two keys would merge', async () => {
  const { rename, save } = await edit({
    '.env': 'API_BASE_URL=a',
    '.env.staging': 'API_BASEURL=b',
    'a.js': `'$<api.base-url>'`,
  })
  expect(await rename('.env', '|API', 'HOME_URL')).toEqual({
    '.env': 'HOME_URL=a',
    '.env.staging': 'HOME_URL=b',
    'a.js': `'$<home.url>'`,
  })
  save({ 'b.js': `'$<API_BASE_URL>'` })
  await expect(rename('.env', '|API', 'HOME_URL')).rejects.toThrow('one key with "API_BASEURL"')
})

test('rename refuses a read that no syntax tree shows', async () => {
  const reads = {
    'broken.js': 'const { KEY_A } = process.env +* (',
    'broken.vue': '<script>process.env.KEY_B +* (</script>',
    'page.astro': '---\nconst { KEY_C } = import.meta.env\n---',
    'page.mdx': '{import.meta.env.KEY_D}',
    'ignored.js': '// placeholders-ignore-next-line\nf(process.env.KEY_E)',
    'stub.test.js': "vi.stubEnv('KEY_F', 'a')",
    'setup.js': "process.env.KEY_G = 'a'",
    'tool.js': "import 'unplugin-placeholders/environment'\nenv.getProperty('key.h')",
    'package.json': '{ "scripts": { "build": "KEY_I=2 vite build" } }',
  }
  const names = Array.from('ABCDEFGHIJ', (letter) => `KEY_${letter}`)
  const { rename, save } = await edit({
    ...reads,
    '.env': names.map((name) => `${name}=1`).join('\n'),
    'free.js': `const KEY_J = '$<KEY_J>'; f(config.KEY_J, 'KEY_J', process.env.PORT) // env.KEY_J`,
  })
  for (const [index, file] of Object.keys(reads).entries())
    await expect(rename('.env', `|${names[index]}`, 'other')).rejects.toThrow(file)
  expect(Object.keys(await rename('.env', '|KEY_J', 'other'))).toEqual(['free.js', '.env'])
  await expect(rename('.env', '|KEY_J', 'path')).rejects.toThrow('PATH is taken by the operating system')

  save(config({ wrong: 1 }))
  await expect(rename('.env', '|KEY_J', 'other')).rejects.toThrow(/placeholders.config.\w+ has a fault/)
})

test('in a monorepo, each package has its own values, and a key reaches as far as its files are shared', async () => {
  const shared = JSON.stringify({ envDir: '../..' })
  const files = {
    '.env': 'SITE_NAME=shared',
    'apps/a/placeholders.config.json': shared,
    'apps/a/package.json': '{ "dependencies": { "ui": "*" } }',
    'apps/a/main.js': `'$<site.name>'`,
    'apps/b/placeholders.config.json': shared,
    'apps/b/main.js': `'$<site.name>'`,
    'apps/own/package.json': '{}',
    'apps/own/.env': 'SITE_NAME=own',
    'apps/own/main.js': `'$<site.name>'`,
    'packages/ui/package.json': '{}',
    'packages/ui/logo.js': `'$<site.name>'`,
  }
  const { dir, editor, hover, rename, shows } = await edit(files)
  fs.symlinkSync(path.join(dir, 'packages/ui'), path.join(dir, 'node_modules/ui'), 'junction')
  expect(await hover('apps/own/main.js', 'site|')).toContain('`own`')
  expect(await hover('apps/a/main.js', 'site|')).toContain('`shared`')

  const namesIn = async (file: string, place: string) =>
    Object.keys(await rename(file, place, 'shop.title')).toSorted()
  const sharing = ['.env', 'apps/a/main.js', 'apps/b/main.js', 'packages/ui/logo.js']
  expect(await namesIn('apps/a/main.js', 'site|')).toEqual(sharing)
  expect(await namesIn('.env', 'SITE|')).toEqual(sharing)
  expect(await namesIn('apps/own/main.js', 'site|')).toEqual(['apps/own/.env', 'apps/own/main.js'])

  editor.type('.env', 'broken')
  await shows('.env', ['error invalid-source broken'])
  editor.type('.env', '')
  await shows('apps/a/main.js', ['error unresolved $<site.name>'])
  await shows('apps/own/main.js', [])
})
