import { expect, test } from 'vitest'
import { config } from '../cli/bin.ts'
import { edit } from './support.ts'

const SECRET = 'x9Tq-sample-0001'
const SHOP = {
  '.env': `# Where the API lives.\nAPI_HOST=dev.test\nAPI_URL=https://\${API_HOST}/v1\nDB_PASSWORD=${SECRET}\n`,
  '.env.production': 'API_HOST=live.test\n',
  '.env.staging': 'BANNER=Staging\n',
  '.env.example': '# The text above each page.\nBANNER=\nAPI_HOST=\nONLY_IN_TEMPLATE=\n',
  'src/api.ts': `export const url = '$<api.url>'\nexport const host = '$<api.host:none>'\n`,
}
const WHOLE = { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } }

test('diagnostics stand over the placeholder in every file type, with any line end', async () => {
  const { editor, shows } = await edit(SHOP)
  const files = {
    'a.js': `\uFEFF'😀 $<no.pe>' // $<in.comment>`,
    'a.tsx': `const a = 1\r\nconst b = <a href="$<no.pe>" />\r\n`,
    'broken.ts': `function f( {\r  g('$<no.pe>'`,
    'a.css': 'a { color: $<no.pe> }',
    'a.scss': 'a { b { color: $<no.pe> } }',
    'a.html': '<p>$<no.pe></p>',
    'a.vue': '<template><p>$<no.pe></p></template>',
    'a.svelte': '<p title="$<no.pe>"></p>',
    'a.astro': `---\nconst a = '$<no.pe>'\n---\n`,
    'a.json': '{ "a": "$<no.pe>" }',
    'a.yaml': 'a: $<no.pe>',
    'a.svg': '<svg><text>$<no.pe></text></svg>',
    'a.md': '# $<no.pe>',
    'a.mdx': '<A b="$<no.pe>" />',
    'a.txt': '$<no.pe>',
    _redirects: '/a $<no.pe> 301',
  }
  for (const [name, text] of Object.entries(files)) editor.type(`src/${name}`, text)
  for (const name of Object.keys(files)) await shows(`src/${name}`, ['error unresolved $<no.pe>'])
  editor.close('src/a.js')
  await shows('src/a.js', [])
})

test('diagnostics name the modes, compare closed files, and show in the config and the sources', async () => {
  const { editor, shows, messages, save } = await edit({
    ...SHOP,
    ...config({ schema: { 'auth.type': { type: 'string' } } }),
    '.gitignore': 'dist',
  })
  await shows('placeholders.config.json', ['error missing-required auth.type'])
  editor.type('dist/old.js', `'$<no.pe>'`)
  editor.type('src/b.js', `'$<banner>'; '$<api.host:other>'`)
  await shows('src/b.js', ['warning ambiguous $<api.host:other>', 'warning unresolved $<banner>'])
  expect(messages('src/b.js')).toContain('In modes: development, production')
  expect(editor.shown('dist/old.js')).toEqual([])

  save({ 'src/api.ts': null, '.env.staging': 'BANNER=Staging\nno assignment\n' })
  await shows('.env.staging', ['error invalid-source no assignment'])
  save({ '.env.staging': 'BANNER=Staging\n', '.env.local': 'AUTH_TYPE=token' })
  await shows('.env.staging', [])
  await shows('placeholders.config.json', [])
  await shows('src/b.js', ['warning unresolved $<banner>'])
})

test('a test file counts only in the mode test, as in check', async () => {
  const { editor, shows } = await edit({ '.env.test': 'FIXTURE=a' })
  editor.type('a.test.js', `'$<fixture>'; '$<no.pe>'`)
  editor.type('a.js', `'$<fixture>'`)
  await shows('a.js', ['warning unresolved $<fixture>'])
  await shows('a.test.js', ['error unresolved $<no.pe>'])
})

test('a warning shows once, wherever each mode defines its key', async () => {
  const { editor, shows } = await edit({
    '.env': 'API_HOST=a',
    '.env.production': 'API_HOST=b',
    'a.js': `'$<api.hots:c>'`,
  })
  editor.type('a.js')
  await shows('a.js', ['warning ambiguous $<api.hots:c>'])
})

test('hover and hints show each mode, and no secret', async () => {
  const { editor, hover } = await edit(
    {
      ...SHOP,
      '.env.local': `# OLD_TOKEN=x9Tq-sample-0002\nRAW=x9Tq-sample-0003\n# Was ${SECRET} once\nNOTE=a|b\`c\n`,
      '.env.staging': 'BANNER=Staging\nAPI_SECRET=${RAW}\n',
      ...config({
        deferred: ['cdn.url'],
        schema: {
          'auth.type': {
            type: 'string',
            oneOf: ['token', 'sso'],
            default: 'sso',
            description: 'How users sign in',
          },
        },
      }),
      'src/b.js': `['$<banner>', '$<db.password>', '$<page.size:20>', '$<cdn.url>', '$<auth.type>', '$<raw>', '$<note>',
        '$<ci.token:x9Tq-sample-0004>', '$<api.$<part:host>>', '$<npm.token>']`,
    },
    { env: { NPM_TOKEN: 'x9Tq-sample-0005' } },
  )
  expect(await hover('src/api.ts', '|$<api.host')).toBe(
    [
      '**api.host**\n\nWhere the API lives.\n',
      '| mode | value | from |\n| :-- | :-- | :-- |',
      '| development, staging | `dev.test` | .env:2 |',
      '| production | `live.test` | .env.production:1 |',
    ].join('\n'),
  )
  expect(await hover('.env', 'API_U|RL')).toContain('| production | `https://live.test/v1` | .env:3 |')
  expect(await hover('.env', '${API_|HOST}')).toContain('**API_HOST**')
  const of = (key: string) => hover('src/b.js', `$<|${key}`)
  expect(await of('banner')).toMatch(/The text above each page[^]*development, production \| \*not set\*/)
  expect(await of('page.size')).toContain('`20` *default*')
  expect(await of('cdn.url')).toContain('*deferred*')
  expect(await of('auth.type')).toContain('**auth.type**: `string`\n\nHow users sign in. One of: token, sso.')
  expect(await of('note')).toContain('`` a\\|b`c ``')
  expect(await of('api.$')).toContain('`live.test`')
  for (const key of ['db.password', 'raw', 'ci.token', 'npm.token'])
    expect(await of(key)).toContain('*secret')
  expect(await hover('src/api.ts', 'ex|port')).toBeUndefined()

  const hints = await editor.request('textDocument/inlayHint', {
    textDocument: { uri: editor.uri('src/b.js') },
    range: WHOLE,
  })
  const mask = '••••••'
  expect(hints.map(({ label }) => label)).toEqual([
    mask,
    '20',
    'deferred',
    'sso',
    mask,
    'a|b`c',
    mask,
    'dev.test',
    mask,
  ])
  expect(hints[0].position).toEqual({ line: 0, character: 29 })
  await editor.ask('completion', 'src/b.js', '$<|banner')
  expect(editor.received).not.toContain('x9Tq')
})

test('completion leaves one closing delimiter, and offers choices', async () => {
  const { editor } = await edit({
    ...SHOP,
    ...config({ schema: { 'auth.type': { oneOf: ['token', 'sso'] } } }),
  })
  async function complete(file: string, place: string, label: string) {
    editor.type(file, place.replace('|', ''))
    const item = (await editor.ask('completion', file, place))?.find((each) => each.label === label)
    return item && editor.edited({ changes: { [editor.uri(file)]: [item.textEdit] } })[file]
  }
  expect(await complete('a.ts', `f('$<|`, 'api.url')).toBe(`f('$<api.url>`)
  expect(await complete('a.ts', `f('$<api.|>')`, 'api.url')).toBe(`f('$<api.url>')`)
  expect(await complete('a.ts', `f('$<a|pi.host:x>')`, 'api.url')).toBe(`f('$<api.url:x>')`)
  expect(await complete('a.ts', `f('$<api.|/users')`, 'api.url')).toBe(`f('$<api.url>/users')`)
  expect(await complete('a.ts', `f('$<API_|')`, 'API_URL')).toBe(`f('$<API_URL>')`)
  expect(await complete('a.vue', '<p>$<ba|</p>', 'banner')).toBe('<p>$<banner></p>')
  expect(await complete('a.css', 'a { b: $<auth.type:t|', 'token')).toBe('a { b: $<auth.type:token>')
  expect(await complete('.env.local', 'AUTH_TYPE=|', 'sso')).toBe('AUTH_TYPE=sso')
  expect(await complete('a.ts', `f('$<a> b.|')`, 'api.url')).toBeUndefined()

  editor.close('.env.local')
  editor.type('a.ts', `'$<`)
  const items = await editor.ask('completion', 'a.ts', '$<|')
  const offered = items
    .map(({ label, detail }) => `${label} = ${detail}`)
    .filter((each) => !/^(build|package|git)\./.test(each))
  expect(offered).toEqual([
    'api.host = dev.test',
    'api.url = https://dev.test/v1',
    'auth.type = not set',
    'banner = Staging (staging)',
    'db.password = •••••• (secret)',
    'only.in.template = not set',
  ])
})

test('the option modes replaces the modes, and the syntax is the project’s', async () => {
  const files = {
    ...SHOP,
    ...config({ syntax: { prefix: '{{', suffix: '}}' } }),
    'a.html': '{{banner}} {{ap',
  }
  const { editor, hover, shows, definition } = await edit(files, { modes: ['staging'] })
  expect(await hover('a.html', '{{ban|ner')).toMatch(/:-- \|\n\| staging \| `Staging` \| .env.staging:1 \|$/)
  await shows('a.html', [])
  expect((await editor.ask('completion', 'a.html', '{{ap|'))[0].textEdit.newText).toBe('api.host}}')
  editor.type('a.html', '{{api.host}}')
  expect(await definition('a.html', 'api|.host')).toEqual(['.env.production:1 API_HOST', '.env:2 API_HOST'])
})

test('each quick fix cures its fault', async () => {
  const text = `'$<api.ulr>'`
  const { editor, shows, save } = await edit({ '.env.local': 'API_URL=a\r\nB=1', 'a.js': text })
  async function fixes(file: string, wanted: string) {
    await shows(file, [wanted])
    const diagnostics = editor.published.get(file)
    const params = {
      textDocument: { uri: editor.uri(file) },
      range: diagnostics[0].range,
      context: { diagnostics },
    }
    return editor.request('textDocument/codeAction', params)
  }
  editor.type('a.js')
  const offered = await fixes('a.js', 'error unresolved $<api.ulr>')
  expect(offered[1].edit.documentChanges[0]).toMatchObject({ kind: 'create', uri: editor.uri('.env') })
  const results = offered.map(({ edit }) => editor.edited(edit))
  expect(results).toEqual([
    { 'a.js': `'$<api.url>'` },
    { '.env': 'API_ULR=\n' },
    { 'a.js': `'$<api.ulr:>'` },
    { 'a.js': `'$<$><api.ulr>'` },
  ])
  for (const index of [0, 3]) {
    editor.type('a.js', results[index]['a.js'])
    await shows('a.js', [])
    editor.type('a.js', text)
    await shows('a.js', ['error unresolved $<api.ulr>'])
  }

  save({ '.env': 'A=1\r\nC=2' })
  expect(editor.edited((await fixes('a.js', 'error unresolved $<api.ulr>'))[1].edit)).toEqual({
    '.env': 'A=1\r\nC=2\r\nAPI_ULR=\r\n',
  })
  editor.type('a.html', '<p>$<b>5</b></p>')
  const [keep] = await fixes('a.html', 'error ambiguous $<b>')
  expect(editor.edited(keep.edit)).toEqual({ 'a.html': '<p>$<$><b>5</b></p>' })
})

test('a short secret does not show through the key that it is made from', async () => {
  const { editor, hover } = await edit({
    '.env': 'RAW=x9Tq-1\nDB_PASSWORD=${RAW}\nDB_USER=postgres\nADMIN_PASSWORD=postgres\nGAP=${NO_VALUE}',
    'a.js': `'$<raw>'; '$<db.user>'`,
  })
  expect(await hover('a.js', 'db.|user')).toContain('`postgres`')
  expect(await hover('.env', 'G|AP')).toContain('*needs NO_VALUE*')
  expect(await hover('a.js', 'r|aw')).toContain('*secret*')
  await editor.ask('completion', 'a.js', '$<|raw')
  expect(editor.received).not.toContain('x9Tq')
})

test('a module may hold a secret for as long as only a server imports it', async () => {
  const uses = `import { password } from '../lib/db'\nexport const load = () => password`
  const { editor, shows, save } = await edit({
    ...SHOP,
    'package.json': '{ "devDependencies": { "@sveltejs/kit": "*" } }',
    'svelte.config.js': 'export default {}',
    'src/lib/db.ts': `export const password = '$<db.password>'`,
    'src/routes/+page.server.ts': uses,
    'src/routes/+page.ts': '',
  })
  const leak = ['error secret $<db.password>']
  editor.type('src/lib/db.ts')
  await shows('src/lib/db.ts', [])
  editor.type('src/routes/+page.ts', uses)
  await shows('src/lib/db.ts', leak)
  editor.close('src/routes/+page.ts')
  await shows('src/lib/db.ts', [])
  save({ 'src/routes/+layout.ts': uses })
  await shows('src/lib/db.ts', leak)
})
