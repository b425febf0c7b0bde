import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import { pathToFileURL } from 'node:url'
import { stripVTControlCharacters } from 'node:util'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createApp, writeFiles } from '../support/app.ts'
import {
  build,
  BUNDLERS,
  esbuildConfig,
  failure,
  load,
  Output,
  pluginFor,
  viteConfig,
} from '../support/bundlers.ts'

const PAGE = '<script type="module" src="/src/main.js"></script>'

test('two modes can share a config object, which stays as it was', async () => {
  const dir = createApp({
    'index.html': PAGE,
    'src/main.js': `import './a.scss'`,
    'src/a.scss': 'a { content: $word }',
    'src/_v.scss': '$word: "$<word>";',
    '.env.a': 'WORD=first',
    '.env.b': 'WORD=second',
  })
  const scss = Object.freeze({ additionalData: `@use "${dir}/src/v" as *;` })
  const buildIn = (mode: string) =>
    load('vite').build({
      ...viteConfig(dir, {
        options: { mode },
        config: {
          build: {
            outDir: `dist/${mode}`,
            assetsDir: '.',
            rollupOptions: { output: { assetFileNames: `${mode}.css` } },
          },
        },
      }),
      css: Object.freeze({ preprocessorOptions: Object.freeze({ scss }) }),
    })
  await Promise.all(['a', 'b'].map(buildIn))
  const output = new Output(dir)
  expect([output.text('a.css'), output.text('b.css')]).toEqual([
    expect.stringContaining('first'),
    expect.stringContaining('second'),
  ])
})

test("esbuild's config gains no field", async () => {
  const config = esbuildConfig(createApp({ 'src/main.js': `'$<a:1>'` }), {})
  const before = { ...config }
  await load('esbuild').build(config)
  expect({ ...config }).toEqual(before)
})

test('an esbuild plugin after ours still loads the files that we leave alone', async () => {
  const setup = ({ onLoad }: any) =>
    onLoad({ filter: /main\.js$/ }, () => ({ contents: `export default 'theirs'` }))
  const output = await build('esbuild', createApp({ 'src/main.js': 'export default 1' }), {
    plugins: [{ name: 'other', setup }],
  })
  expect(await output.run()).toBe('theirs')
})

test('a fault fails every build of one builder, until it is mended', async () => {
  const dir = createApp({ 'index.html': PAGE, 'src/main.js': `console.log('$<a>')` })
  const builder = await load('vite').createBuilder(viteConfig(dir, {}))
  const once = () => builder.build(builder.environments.client)
  await expect(once()).rejects.toThrow('no value for "a"')
  await expect(once()).rejects.toThrow('no value for "a"')
  writeFiles(dir, { '.env': 'A=mended' })
  await once()
  expect(new Output(dir).text('.js')).toContain('mended')
})

test.each([true, false])(
  'a builder ships no worker of an earlier build (Vite hears of changes: %s)',
  async (hears) => {
    const dir = createApp({
      'index.html': PAGE,
      'src/main.js': `new Worker(new URL('./worker.js', import.meta.url))`,
      'src/worker.js': `postMessage('$<a>')`,
    })
    const builder = await load('vite').createBuilder(viteConfig(dir, {}))
    const { client } = builder.environments
    if (!hears) delete client.config.plugins.find(({ name }: any) => name === 'vite:worker').watchChange
    await expect(builder.build(client)).rejects.toThrow('no value for "a"')
    for (const value of ['first', 'the second']) {
      writeFiles(dir, { '.env': `A=${value}` })
      const outcome = await builder.build(client).then(() => new Output(dir).text('.js'), String)
      expect(outcome).toContain(hears ? value : 'createBuilder')
    }
  },
)

test('on Vite, a plugin that is listed again, and for workers too, leaves an escape as it is', async () => {
  const dir = createApp({
    'index.html': PAGE,
    'src/main.js': `new Worker(new URL('./worker.js', import.meta.url)); console.log('page $<$><a>')`,
    'src/worker.js': `postMessage('worker $<$><a>')`,
    '.env': 'A=1',
  })
  const plugins = () => [pluginFor('vite', dir)]
  const text = (await build('vite', dir, { plugins: plugins(), config: { worker: { plugins } } })).text('.js')
  expect(text.match(/(page|worker) \$<a>/g)).toHaveLength(2)
})

test('a NODE_ENV that a tool has set during one build does not choose the mode of the next', async () => {
  const dir = createApp({ 'src/main.js': `export default '$<build.mode>'` })
  vi.stubEnv('NODE_ENV', undefined)
  onTestFinished(() => void vi.unstubAllEnvs())
  const plugins = [{ name: 'postcss', transform: () => void (process.env.NODE_ENV ??= 'development') }]
  const mode = async () =>
    (await build('rollup', dir, { options: { mode: undefined, processEnv: undefined }, plugins })).run()
  expect([await mode(), await mode()]).toEqual(['production', 'production'])
  process.env.NODE_ENV = 'staging'
  expect(await mode()).toBe('staging')
})

test.each(['vite', 'webpack', 'rspack', 'esbuild'] as const)(
  '%s resolves a workspace package whose link it preserves',
  async (bundler) => {
    const dir = createApp({
      'src/main.js': `import ui from 'ui'; import own from 'installed'; export default [ui, own]`,
      'packages/ui/index.js': `export default '$<a>'`,
      'node_modules/installed/index.js': `export default '$<a>'`,
      '.env': 'A=1',
    })
    fs.symlinkSync('../packages/ui', `${dir}/node_modules/ui`)
    const config = { vite: { resolve: { preserveSymlinks: true } }, esbuild: { preserveSymlinks: true } }[
      bundler as string
    ]
    const output = await build(bundler, dir, { config: config ?? { resolve: { symlinks: false } } })
    expect(await output.run()).toEqual(['1', '$<a>'])
  },
)

describe('on Rollup, with a compiler that loads TypeScript and writes declarations', () => {
  const DECLARATION = `export declare const a = "$<a>"; export declare const enum E { A = "$<a>" }`
  const compiler = {
    name: 'typescript',
    load: (id: string) =>
      load('typescript').transpile(fs.readFileSync(id, 'utf8'), { module: 'esnext', removeComments: true }),
    generateBundle(this: any) {
      this.emitFile({ type: 'asset', fileName: 'main.d.ts', source: DECLARATION })
    },
    writeBundle: ({ dir }: any) => fs.writeFileSync(`${dir}/late.d.ts`, DECLARATION),
  }
  const job = { plugins: [compiler] }
  const app = (code: string) => createApp({ 'src/main.ts': code, '.env': 'A=1' })

  test('the declarations are true', async () => {
    const output = await build('rollup', app(`export default '$<a>'`), job)
    expect(output.text('.d.ts').match(/a: string.*A = "1"/g)).toHaveLength(2)
  })

  test('a comment still opts out, of the declarations too', async () => {
    const output = await build('rollup', app(`// placeholders-ignore-file\nexport default '$<a>'`), job)
    expect(await output.run()).toBe('$<a>')
    expect(output.text('.d.ts')).toBe(`${DECLARATION}\n${DECLARATION}`)
  })

  test.each([
    [`type A = 1\n\nexport default '$<b>' as string`, 'src/main.ts:3:17  unresolved'],
    [
      `// placeholders-ignore-next-line\nconst a = '$<a>'\nexport default a + '$<a>'`,
      'has dropped a comment',
    ],
  ])('a fault in %j has its true place', async (code, expected) => {
    expect(await failure('rollup', app(code), job)).toContain(expected)
  })
})

test('a warning is printed once for an app of two environments', async () => {
  const dir = createApp({
    'index.html': PAGE,
    'src/main.js': `console.log('$<room>')`,
  })
  const warnings: string[] = []
  const customLogger = { ...load('vite').createLogger('silent'), warn: (text: string) => warnings.push(text) }
  const environments = { ssr: { build: { outDir: 'server', rollupOptions: { input: 'src/main.js' } } } }
  const builder = await load('vite').createBuilder({
    ...viteConfig(dir, { options: { lenient: true }, config: { builder: {}, environments } }),
    logLevel: 'warn',
    customLogger,
  })
  await builder.buildApp()
  expect(warnings).toEqual([expect.stringContaining('src/main.js:1:14')])
})

test.each(BUNDLERS)('%s prints a warning once, with its place', async (bundler) => {
  const dir = createApp({ 'src/main.js': `export default ['$<room>']` })
  expect((await build(bundler, dir, { options: { lenient: true } })).warnings).toEqual([
    expect.stringContaining('src/main.js:1:18'),
  ])
})

test.each(BUNDLERS)('%s keeps the declaration file of the keys fresh', async (bundler) => {
  const dir = createApp({ 'src/main.js': 'export default 1', '.env.staging': 'PAGE_SIZE=1' })
  await build(bundler, dir, { options: { dts: 'keys.d.ts' } })
  expect(fs.readFileSync(`${dir}/keys.d.ts`, 'utf8')).toContain('page.size')
})

test('"include" matches under a root that is a link', async () => {
  const dir = createApp({ 'src/main.js': `export default '$<a>'`, '.env': 'A=found' })
  fs.symlinkSync(dir, `${dir}-link`)
  const job = { options: { include: 'src/**' }, config: { resolve: { symlinks: false } } }
  expect(await (await build('webpack', `${dir}-link`, job)).run()).toBe('found')
})

test.each([
  ['vite', 'let let', 'malformed'],
  ['vite', `import './absent.js'`, 'absent'],
  ['rolldown', 'let let', 'malformed'],
  ['rolldown', `eval('1')`, 'eval'],
  ['rolldown', `import './absent.js'`, 'absent'],
  ['rolldown', `export { absent } from './empty.js'`, 'absent'],
  ['vite', `export { absent } from './empty.js'`, 'absent'],
  ['esbuild', 'let let', 'malformed'],
  [
    'esbuild',
    `import './absent.js'; import { inline } from 'unplugin-placeholders/inline'; inline('$<db.password>')`,
    'absent',
  ],
  ['esbuild', `import './absent.js'`, 'absent'],
] as const)("%s's message about `%s` shows no secret of that line", async (bundler, rest, sign) => {
  const dir = createApp({
    '.env': 'DB_PASSWORD=sample-value',
    'src/main.js': `export const a = '$<db.password>'; ${rest}`,
    'src/empty.js': 'export {}',
  })
  const building =
    bundler === 'vite'
      ? (
          await load('vite').createBuilder(
            viteConfig(dir, { config: { build: { ssr: 'src/main.js' } } }),
            true,
          )
        ).buildApp()
      : build(bundler, dir, { config: { platform: 'node' } })
  const text = await building.then(
    ({ warnings }: Output) => warnings.join(),
    (error: any) =>
      JSON.stringify([error.message, error.errors], ['message', 'text', 'location', 'lineText']),
  )
  expect(stripVTControlCharacters(text)).toContain(sign)
  expect(stripVTControlCharacters(text)).not.toContain('sample-value')
})

test('the warning that esbuild prints by itself shows no secret of its line', () => {
  const dir = createApp({
    '.env': 'DB_PASSWORD=sample-value',
    'main.js': `export const a = { twice: '$<db.password>', twice: 1 }`,
    'build.mjs': `import Placeholders from 'unplugin-placeholders/esbuild'
      import esbuild from ${JSON.stringify(pathToFileURL(load.resolve('esbuild')))}
      await esbuild.build({ entryPoints: ['main.js'], outdir: 'dist', platform: 'node', plugins: [Placeholders()] })`,
  })
  const { stderr } = spawnSync(process.execPath, ['build.mjs'], { cwd: dir, encoding: 'utf8' })
  expect(stderr).toContain('Duplicate key')
  expect(stderr).not.toContain('sample-value')
})

test('a bundler that is too old stops the build, and the message names the lowest that works', async () => {
  const dir = createApp()
  await expect(
    pluginFor('rollup', dir).options.call({ meta: { rollupVersion: '2.79.2' } }, {}),
  ).rejects.toThrow('needs Rollup 4.0.0 or later')
  expect(() => pluginFor('vite', dir).configResolved({ root: dir })).toThrow('needs Vite 6.0.15 or later')
})

test.each(['nuxt:layer-aliasing', 'astro:scripts'])(
  'beside the plugin %s, /vite names the right entry',
  async (name) => {
    const message = await failure('vite', createApp({ 'src/main.js': '' }), { plugins: [{ name }] })
    expect(message).toContain(`unplugin-placeholders/${name.split(':')[0]}`)
  },
)

test("Vite's bundled dev server follows an edit of a source", async () => {
  const dir = createApp({ 'index.html': PAGE, 'src/main.js': `console.log('is $<a>')`, 'app.yaml': 'a: 1' })
  const config = { experimental: { bundledDev: true }, server: { host: '127.0.0.1', port: 0 } }
  const server = await load('vite').createServer(
    viteConfig(dir, { options: { sources: 'app.yaml' }, config }),
  )
  onTestFinished(() => server.close())
  await server.listen()
  async function script() {
    const [origin] = server.resolvedUrls.local
    const [, src] = /src="\/(assets\/[^"]+)"/.exec(await (await fetch(origin)).text())!
    return (await fetch(origin + src)).text()
  }
  await expect.poll(script, { timeout: 30_000 }).toContain('is 1')
  writeFiles(dir, { 'app.yaml': 'a: 2' })
  await expect.poll(script, { timeout: 30_000 }).toContain('is 2')
})

test.each(BUNDLERS)('on %s, a plugin that is listed twice leaves an escape as it is', async (bundler) => {
  const dir = createApp({ 'src/main.js': `export default '$<$><a> $<a>'`, '.env': 'A=1' })
  expect(await (await build(bundler, dir, { plugins: [pluginFor(bundler, dir)] })).run()).toBe('$<a> 1')
})

test('esbuild names the faults behind a module with a fault, and leaves the old output', async () => {
  const dir = createApp({
    'src/main.js': `import './a.css'\nimport './$<one>.js'\nimport './b.cjs'`,
    'src/a.css': '@import "./b.css";\na { font: $<two> }',
    'src/b.css': 'b { font: $<three> }',
    'src/b.cjs': `module.exports = '$<four>'`,
    'dist/main.mjs': 'old',
  })
  const { errors } = await load('esbuild')
    .build(esbuildConfig(dir, {}))
    .catch((error: Error) => error)
  const keys = errors.map(({ text }: any) => /no value for "(\w+)"/.exec(text)?.[1] ?? text)
  expect(keys.toSorted()).toEqual(['four', 'one', 'three', 'two'])
  expect(fs.readFileSync(`${dir}/dist/main.mjs`, 'utf8')).toBe('old')
})

test('a Vite that drops the plugin of the last check fails the build', async () => {
  const configResolved = ({ plugins }: any) =>
    void plugins.splice(
      plugins.findIndex(({ name }: any) => name === 'unplugin-placeholders:last'),
      1,
    )
  const plugins = [{ name: 'a later Vite', configResolved }]
  expect(await failure('vite', createApp({ 'src/main.js': 'export default 1' }), { plugins })).toContain(
    'Vite has not let unplugin-placeholders check',
  )
})

test.each([
  ['deny the sources', ({ config }: any) => void Reflect.deleteProperty(config, 'fsDenyGlob')],
  [
    'resolve the files',
    ({ middlewares }: any) =>
      () =>
        middlewares.stack.splice(0),
  ],
])('a dev server that does not let us %s does not start', async (job, handler) => {
  const plugins = [{ name: 'a later Vite', configureServer: { order: 'pre', handler } }]
  const config = { server: { middlewareMode: true, ws: false, watch: null } }
  const dir = createApp({ 'src/main.js': '' })
  await expect(load('vite').createServer(viteConfig(dir, { plugins, config }))).rejects.toThrow(job)
})

test('an esbuild that takes no late callback fails the process', () => {
  const dir = createApp({
    'main.js': 'export default 1',
    'build.mjs': `import Placeholders from 'unplugin-placeholders/esbuild'
      import esbuild from ${JSON.stringify(pathToFileURL(load.resolve('esbuild')))}
      const { name, setup } = Placeholders()
      let isOpen = true
      const closing = async (build) => {
        await setup({ ...build, onEnd: (callback) => isOpen && build.onEnd(callback) })
        isOpen = false
      }
      await esbuild.build({ entryPoints: ['main.js'], outdir: 'dist', plugins: [{ name, setup: closing }] })`,
  })
  const { status, stderr } = spawnSync(process.execPath, ['build.mjs'], { cwd: dir, encoding: 'utf8' })
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining('esbuild has not let unplugin-placeholders check'),
  ])
})

test.each(['rolldown', 'esbuild'] as const)(
  'on %s, a secret reads back exactly in any string',
  async (bundler) => {
    const forms = [`'a$<db.password>$<db.password>1'`, '`a$<db.password>${0}`', 'String.raw`$<db.password>`']
    const dir = createApp({ '.env': `DB_PASSWORD='p\\$'`, 'src/main.js': `export default [${forms.join()}]` })
    const output = await build(bundler, dir, { config: { platform: 'node' } })
    expect(await output.run()).toEqual(['ap\\$p\\$1', 'ap\\$0', 'p\\$'])
  },
)
