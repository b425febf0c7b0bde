import { describe, expect, test } from 'vitest'
import { createApp, evaluate, succeed } from '../../support/frameworks.ts'

describe.each([
  ['webpack', `import compile from 'webpack'`],
  ['rspack', `import { rspack as compile } from '@rspack/core'`],
])('on %s', (bundler, importCompiler) => {
  /** Builds src/main.ts with these loaders, runs it, and gives what it prints. */
  const run = (dir: string, use: unknown[]) =>
    succeed(
      evaluate(
        dir,
        `${importCompiler}
        import Placeholders from 'unplugin-placeholders/${bundler}'
        compile({
          mode: 'none',
          entry: './src/main.ts',
          module: { rules: [{ test: /\\.ts$/, use: ${JSON.stringify(use)} }] },
          plugins: [Placeholders({ mode: 'staging', overrides: { computed: () => 'here' } })],
        }, async (error, stats) => {
          if (error || stats.hasErrors()) throw error ?? stats.toString('errors-only')
          await import('./dist/main.js')
          process.exit()
        })`,
      ),
    )
  const compilerOptions = {
    strict: true,
    module: 'esnext',
    moduleResolution: 'bundler',
    types: [],
    skipLibCheck: true,
  }
  const base = { 'tsconfig.json': JSON.stringify({ compilerOptions }) }

  test('thread-loader works, with options that could not cross to its threads', async () => {
    const dir = createApp({ ...base, 'src/main.ts': `const a: string = '$<computed>'\nconsole.log(a)` })
    const use = ['thread-loader', { loader: 'ts-loader', options: { happyPackMode: true } }]
    expect(await run(dir, use)).toBe('here\n')
  })

  test('ts-loader sees the type of an inline() call, and not that of its value', async () => {
    const dir = createApp({
      ...base,
      'src/main.ts': `import { inline } from 'unplugin-placeholders/inline'
console.log(inline('$<build.mode>') === 'production')`,
    })
    expect(await run(dir, ['ts-loader'])).toBe('false\n')
  })
})
