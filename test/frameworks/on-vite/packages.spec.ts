import { expect, test } from 'vitest'
import { faultsOf, succeed } from '../../support/frameworks.ts'
import { PATIENCE } from '../../support/browser.ts'
import { App, SECRET } from '../../support/framework-app.ts'

const CONFIGS = {
  tsdown: `import Placeholders from 'unplugin-placeholders/rolldown'
    export default { entry: 'src/index.ts', dts: true, copy: ['public/a.json'], fixedExtension: false, plugins: [Placeholders()] }`,
  tsup: `import Placeholders from 'unplugin-placeholders/esbuild'
    export default { entry: ['src/index.ts'], format: 'esm', dts: true, publicDir: true, esbuildPlugins: [Placeholders()] }`,
}

test.each(Object.entries(CONFIGS))(
  '%s may build a secret into a server and not into a package, and its declarations are true',
  async (tool, config) => {
    const app = new App(import.meta.dirname, {
      [`${tool}.config.js`]: config,
      'tsconfig.json':
        '{ "compilerOptions": { "strict": true, "module": "preserve", "ignoreDeprecations": "6.0", "types": [] } }',
      'public/a.json': '"$<which>"',
      'src/index.ts': `export const which = '$<which>'
      export const site = { name: '$<which>', fixed: 'a', '$<which>': 1 } as const
      export class Api { static readonly mode = '$<which>' }
      export enum Mode { Now = '$<which>' }
      export const login = (): string => '$<db.login>'`,
      'use.ts': `import { Api, site, which } from './dist/index.js'
      export const all: [boolean, 'a'] = [which === 'live' && site.name === 'live' && Api.mode === 'live', site.fixed]`,
    })
    await succeed(app.run(tool))
    expect(app.read('dist/index.js')).toContain('which = "live"')
    expect(app.read('dist/a.json')).toBe('"live"')
    expect(app.read('dist/index.d.ts')).not.toContain('$<')
    await succeed(app.run('tsc --ignoreConfig --noEmit --strict --module preserve use.ts'))

    app.write({ 'package.json': '{ "name": "shop", "type": "module", "files": ["dist"] }' })
    const result = await app.run(`${tool} --no-dts`)
    expect(faultsOf(result)).toEqual(['src/index.ts:5:43 secret'])
    expect(result.output).not.toContain(SECRET)
  },
)

test('each tsdown config resolves its own copies, also in a folder within another', async () => {
  const app = new App(import.meta.dirname, {
    'tsdown.config.js': `import Placeholders from 'unplugin-placeholders/rolldown'
      export default Object.entries({ production: 'dist', eu: 'dist/eu' }).map(([mode, outDir]) =>
        ({ outDir, clean: false, copy: ['a.json', 'kept.json'], plugins: [Placeholders({ mode, exclude: './kept.json' })] }))`,
    'src/index.ts': 'export default 1',
    'a.json': '"$<which>"',
    'kept.json': '["$<which>"]',
  })
  await succeed(app.run('tsdown'))
  const names = ['a.json', 'eu/a.json', 'kept.json', 'eu/kept.json']
  expect(names.map((name) => JSON.parse(app.read(`dist/${name}`)))).toEqual([
    'live',
    'eu',
    ['$<which>'],
    ['$<which>'],
  ])
})

test("tsup's watcher follows a dotenv file, also a new one", async () => {
  const app = new App(import.meta.dirname, {
    'tsup.config.js': CONFIGS.tsup,
    'src/index.ts': `export default '$<which>'`,
  })
  // By default it would first walk through the link to this whole package.
  const { output } = app.start('tsup --watch src --no-dts')
  await expect.poll(output, PATIENCE).toContain('Watching for changes')
  for (const name of ['.env.production', '.env.production.local']) {
    // The watcher may still be starting, so the file is written until it has been seen.
    const built = () => (app.write({ [name]: `WHICH=${name}` }), app.read('dist/index.js'))
    await expect.poll(built, { ...PATIENCE, interval: 1000 }).toContain(`"${name}"`)
  }
})
