import type { Files } from '../support/app.ts'

/** A project that knows the package only by its name. Without a "type", its `.js` files are CommonJS. */
export const CONSUMER: Files = {
  'package.json': '{ "name": "shop", "private": true }',
  '.env.production': 'API_URL=https://example.com',

  'placeholders.config.ts': `
    import { defineConfig } from 'unplugin-placeholders/environment'
    export default defineConfig({ defaults: { port: 3000 } })`,

  'src/main.mjs': `
    import { inline } from 'unplugin-placeholders/inline'
    console.log('$<api.url>/users', String(inline('$<port>', 'integer') + 1))`,

  'vite.config.ts': `
    import Placeholders from 'unplugin-placeholders/vite'
    import { defineConfig } from 'vite'
    export default defineConfig({
      plugins: [Placeholders()],
      build: { outDir: 'dist/vite', lib: { entry: 'src/main.mjs', formats: ['es'], fileName: 'main' } },
    })`,

  'webpack.config.js': `
    const Placeholders = require('unplugin-placeholders/webpack')
    module.exports = {
      mode: 'production',
      entry: './src/main.mjs',
      output: { path: require('node:path').join(__dirname, 'dist/webpack') },
      plugins: [Placeholders()],
    }`,

  'types.mts': `
    import unplugin, { type DeclarationOptions, type Options } from 'unplugin-placeholders'
    import { defineConfig, Environment, loadEnvironment, MapPropertySource, PlaceholderError } from 'unplugin-placeholders/environment'
    import esbuild from 'unplugin-placeholders/esbuild'
    import { inline } from 'unplugin-placeholders/inline'
    import { createResolver } from 'unplugin-placeholders/resolver'
    import rolldown from 'unplugin-placeholders/rolldown'
    import rollup from 'unplugin-placeholders/rollup'
    import rspack from 'unplugin-placeholders/rspack'
    import vite from 'unplugin-placeholders/vite'
    import webpack from 'unplugin-placeholders/webpack'
    import type { UserConfig } from 'vite'
    import type { Configuration } from 'webpack'

    declare module 'unplugin-placeholders/inline' {
      interface PlaceholderTypes { size: [number, number] }
    }

    // Assignability would let \`any\` pass.
    type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
    declare function typeOf<A>(value: A): { is<B>(proof: Same<A, B>): void }

    const options: Options = defineConfig({ lenient: true, schema: { port: 'integer' } })
    export const declared: DeclarationOptions = { type: 'integer' }
    export const forVite: UserConfig = { plugins: [vite(options), unplugin.vite()] }
    export const forWebpack: Configuration = { plugins: [webpack(options)] }
    export const others = [rollup(options), rolldown(options), rspack(options), esbuild(options)]

    const env: Environment = await loadEnvironment(options)
    env.propertySources.addFirst(new MapPropertySource('mine', { a: { b: 1 } }))
    typeOf(env.getProperty('a')).is<string | undefined>(true)
    typeOf(env.getProperty('a', 'integer')).is<number | undefined>(true)
    typeOf(env.getProperty('a', 'integer', 1)).is<number>(true)
    typeOf(env.getRequiredProperty('a', 'list')).is<string[]>(true)
    typeOf(env.getProperty('a', 'size')).is<[number, number] | undefined>(true)
    typeOf(inline('$<a>', 'boolean')).is<boolean>(true)
    typeOf(inline('$<a>', 'size')).is<[number, number]>(true)
    typeOf((await (await createResolver(options)).resolve('a.js', '', { server: true })).text).is<string>(true)
    export const isCycle = (error: unknown) => error instanceof PlaceholderError && error.code === 'circular'

    // @ts-expect-error
    inline('$<a>', 'intger')
    // @ts-expect-error
    env.getProperty('a', 'integer', 'text')
    // @ts-expect-error: internals stay out of the declarations
    env.catalog
    
    ${['unplugin.vite', 'vite', 'rollup', 'rolldown', 'webpack', 'rspack', 'esbuild', 'defineConfig']
      .map((name) => `// @ts-expect-error\n${name}({ lenent: true })`)
      .join('\n')}`,
}
