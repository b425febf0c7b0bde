import path from 'node:path'
import { expect, test } from 'vitest'
import { PACKAGE_ROOT, writeFiles } from '../../support/app.ts'
import { describeInBrowser, PATIENCE, serveFolder } from '../../support/browser.ts'
import {
  all,
  AWKWARD,
  createApp,
  errorsOf,
  ESCAPED,
  faultsOf,
  faultsOfCheck,
  readOutput,
  serve,
  start,
  succeed,
  svg,
} from '../../support/frameworks.ts'

const RSBUILD = path.join(import.meta.dirname, 'node_modules/@rsbuild/core/bin/rsbuild.js')
const SECRET = 'correct-horse-battery'

const configOf = (config: string, options: object = {}, plugins = '') => ({
  'rsbuild.config.js': `import Placeholders from 'unplugin-placeholders/rsbuild'
export default { plugins: [Placeholders(${JSON.stringify(options)}), ${plugins}],
${config} }`,
})

const build = (dir: string, ...flags: string[]) => start(dir, [RSBUILD, 'build', ...flags]).result

const siteOf = (key: string, options?: object) => ({
  ...configOf(
    `html: {
      template: './index.html',
      title: '$<${key}>',
      meta: { description: '$<${key}>' },
      tags: [{ tag: 'script', children: 'window.tag = "$<${key}>"' }],
    }`,
    options,
  ),
  'index.html': `<!doctype html><html><head></head><body><p title="$<${key}>"><%= 1 + 1 %></p><i title="$<$><name>"></i></body></html>`,
  'src/index.js': `import './a.css'\nwindow.script = '$<${key}>'`,
  'src/a.css': 'p { color: $<brand> }',
  'public/a.webmanifest': `{ "name": "$<${key}>" }`,
  'public/favicon.svg': svg('icon-$<name>'),
})

const SHOWN = `fetch('/a.webmanifest').then(async (response) => ({
  title: document.querySelector('title').textContent,
  meta: document.querySelector('[name=description]').content,
  template: document.querySelector('p').title,
  tag: window.tag,
  script: window.script,
  public: (await response.json()).name,
}))`
const everywhere = (value: string) => all(value, 'title', 'meta', 'template', 'tag', 'script', 'public')

const TWO_ENVIRONMENTS = `environments: {
  web: {},
  node: { source: { entry: { index: './src/server.js' } }, output: { target: 'node', distPath: 'dist/server' } },
}`

describeInBrowser('Rsbuild', (open) => {
  test('values reach the template, the tags, scripts, styles and public files', async () => {
    const dir = createApp(siteOf('awkward'))
    expect(await succeed(build(dir))).not.toMatch(/warn|unplugin-placeholders/i)
    const page = await open(await serveFolder(path.join(dir, 'dist'), '/'))
    const errors = await errorsOf(page)
    expect(await page.evaluate(SHOWN)).toEqual(everywhere(AWKWARD))
    expect([await page.textContent('p'), await page.getAttribute('i', 'title')]).toEqual(['2', ESCAPED])
    expect(readOutput(dir, 'dist', /\.css$/)).toContain('#123456')
    expect(readOutput(dir, 'dist', /\.svg$/)).toContain('icon-twice')
    expect(errors).toEqual([])
  })

  test('deferred keys are filled in after the build', async () => {
    const dir = createApp(siteOf('later', { deferred: ['later'] }))
    await succeed(build(dir))
    await succeed(
      start(dir, [path.join(PACKAGE_ROOT, 'dist/cli.mjs'), 'fill', 'dist'], { LATER: AWKWARD }).result,
    )
    const page = await open(await serveFolder(path.join(dir, 'dist'), '/'))
    expect(await page.evaluate(SHOWN)).toEqual(everywhere(AWKWARD))
  })

  test('the dev server shows an edit of a source, and of a public file', async () => {
    const dir = createApp({
      ...siteOf('word', { sources: 'app.yaml', deferred: ['word'] }),
      'app.yaml': 'word: one',
    })
    const { origin, get, output } = await serve(dir, [RSBUILD, 'dev', '--host', '127.0.0.1'])
    const page = await open(origin)
    const shown = () => page.evaluate(SHOWN).catch(() => 'reloading')
    expect(await shown()).toEqual(everywhere('one'))
    writeFiles(dir, { 'app.yaml': 'word: two' })
    await expect.poll(shown, PATIENCE).toEqual(everywhere('two'))
    writeFiles(dir, { 'public/a.webmanifest': '{}', 'public/new.txt': '$<word>' })
    await expect
      .poll(async () => (await get('/a.webmanifest')) + (await get('/new.txt')), PATIENCE)
      .toBe('{}two')
    writeFiles(dir, { 'public/new.txt': null })
    await expect.poll(() => get('/new.txt'), PATIENCE).not.toBe('two')
    writeFiles(dir, { 'app.yaml': 'other: two' })
    await expect.poll(output, PATIENCE).toMatch(/index\.html:1:\d+ {2}unresolved/)
  })
})

test('the flags choose the dotenv files, and what Rsbuild has copied from them hides no profile', async () => {
  const dir = createApp({
    ...configOf('', { profiles: ['eu'] }),
    'env/.env.staging': 'STAGE=staging\nREGION=base',
    'env/.env.eu': 'REGION=eu',
    'src/index.js': `console.log('$<build.mode> $<stage> $<region>')`,
  })
  await succeed(build(dir, '--env-mode', 'staging', '--env-dir', 'env'))
  expect(readOutput(dir, 'dist', /\.js$/)).toContain('staging staging eu')
})

test.each([
  [[], 'https://a.test production'],
  [['--mode', 'development'], 'https://a.test production'],
  [['--env-dir', 'env'], 'https://b.test none'],
  [['--no-env'], 'none none'],
])('with %j, it reads the files that Rsbuild reads, and none of its copies', async (flags, expected) => {
  const dir = createApp({
    ...configOf(''),
    '.env': 'X=https://${SERVER:=a.test}',
    '.env.production': 'FILE=production\nNODE_ENV=development',
    '.env.development': 'FILE=development',
    'env/.env': 'X=https://${SERVER}\nSERVER=b.test',
    'src/index.js': `console.log('$<x:none> $<file:none>')`,
  })
  await succeed(build(dir, ...flags))
  expect(readOutput(dir, 'dist', /\.js$/)).toContain(expected)
})

test("each fault is named once, in the user's own file, and only server code holds a secret", async () => {
  const dir = createApp({
    ...configOf(`html: { title: '$<no.title>' }, ${TWO_ENVIRONMENTS}`),
    '.env': `DB_PASSWORD=${SECRET}\nLOGIN=admin/\${DB_PASSWORD}`,
    'src/index.js': `import './shared.js'\nconsole.log('$<login>')`,
    'src/server.js': `import './shared.js'\nconsole.log('$<login>')`,
    'src/shared.js': `console.log('$<no.key>')`,
    'public/a.txt': '$<login>',
    '.gitignore': 'dist',
  })
  const result = await build(dir)
  expect(faultsOf(result)).toEqual([
    'public/a.txt:1:1 secret',
    'rsbuild.config.js:3:17 unresolved',
    'src/index.js:2:14 secret',
    'src/shared.js:1:14 unresolved',
  ])
  expect(await faultsOfCheck(dir)).toEqual(faultsOf(result))
  expect(result.output).not.toContain(SECRET)
})

test('the check runs after a plugin has prerendered a page', async () => {
  const prerender = `{ name: 'prerender', setup: (api) => api.onAfterBuild(async () => {
    const { page } = await import(api.context.rootPath + '/dist/server/index.js')
    process.getBuiltinModule('fs').writeFileSync('dist/about.html', page)
  }) }`
  const dir = createApp({
    ...configOf(TWO_ENVIRONMENTS, {}, prerender),
    '.env': `DB_PASSWORD=${SECRET}`,
    'src/index.js': '',
    'src/server.js': `export const page = '<p>$<db.password></p>'`,
  })
  const result = await build(dir)
  expect(faultsOf(result)).toEqual(['dist/about.html:1:4 secret'])
  expect(result.output).toContain('must not be shipped')
})

test('the plugin for Rspack, added by hand, names the entry', async () => {
  const dir = createApp({
    'rsbuild.config.js': `import Placeholders from 'unplugin-placeholders/rspack'
export default { html: { template: './index.html' }, tools: { rspack: { plugins: [Placeholders()] } } }`,
    'index.html': '<title>$<name></title>',
    'src/index.js': '',
  })
  const { status, output } = await build(dir)
  expect([status, output]).toEqual([1, expect.stringContaining('"unplugin-placeholders/rsbuild"')])
  expect(output).not.toMatch(/^\s+at /m)
})

test('a chunk that is put into the page is not resolved again', async () => {
  const dir = createApp({
    ...configOf('output: { inlineScripts: true, inlineStyles: true }'),
    'src/index.js': `import './a.css'\nconsole.log('script $<$><name> $<name>')`,
    'src/a.css': 'p::after { content: "style $<$><name>" }',
  })
  await succeed(build(dir))
  expect(readOutput(dir, 'dist').match(/script \$<name> twice|style \$<name>/g)).toHaveLength(2)
})

test('no file may hold a secret in a folder that a browser gets too', async () => {
  const environments = `environments: { web: {}, node: { source: { entry: { server: './src/server.js' } }, output: { target: 'node' } } }`
  const dir = createApp({
    ...configOf(environments),
    '.env': `DB_PASSWORD=${SECRET}`,
    'src/index.js': '',
    'src/server.js': `export const password = '$<db.password>'`,
  })
  expect(faultsOf(await build(dir))).toEqual([expect.stringMatching(/^dist.server.js:.* secret/)])
})
