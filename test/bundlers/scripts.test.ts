import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { describe, expect, test } from 'vitest'
import { createApp } from '../support/app.ts'
import { build, BUNDLERS, failure } from '../support/bundlers.ts'
import { scenarios } from './scenarios.ts'

describe.each(BUNDLERS)('%s', (bundler) => {
  for (const { name, files, options, except, gives, fails, lacks = [] } of scenarios) {
    if (except?.includes(bundler)) continue
    test(name, async () => {
      const dir = createApp(files, 'my [shop] (été)')
      if (fails) {
        const message = await failure(bundler, dir, { options })
        for (const part of fails) expect(message.split(part), `${part} in ${message}`).toHaveLength(2)
        for (const part of lacks) expect(message).not.toContain(part)
      } else {
        const output = await build(bundler, dir, { options })
        expect(await output.run()).toEqual(gives)
        expect(output.warnings).toEqual([])
        for (const part of lacks) expect(output.text() + output.text('.map')).not.toContain(part)
      }
    })
  }

  test('lenient mode leaves what it cannot resolve, and warns once', async () => {
    const dir = createApp({
      'src/main.js': `import other from './other.js'\nexport default ['$<db.$<region>>', other]`,
      'src/other.js': `export default '$<gone>'`,
      '.env': 'REGION=eu',
    })
    const output = await build(bundler, dir, { options: { lenient: true } })
    expect(await output.run()).toEqual(['$<db.eu>', '$<gone>'])
    expect(output.warnings).toHaveLength(1)
    expect(output.warnings[0]).toMatch(/src\/main\.js:2:18 .*"db\.eu"[^]*src\/other\.js:1:17 .*"gone"/)
  })

  test('the source map is exact to the column', async () => {
    const line = `export default ['$<long.value>', '$<x:>', globalThis.landmark]`
    const dir = createApp({ 'src/main.js': `\n${line}`, '.env': `LONG_VALUE="${'é\\n'.repeat(40)}"` })
    const output = await build(bundler, dir, {
      config: bundler === 'vite' ? { build: { sourcemap: true } } : {},
    })
    const before = output.text('.mjs').split('globalThis.landmark')[0].split('\n')
    const generated = { line: before.length, column: before.at(-1)!.length }
    const position = originalPositionFor(new TraceMap(output.text('.map')), generated)
    expect(position).toMatchObject({ line: 2, column: line.indexOf('globalThis') })
    expect(position.source).toMatch(/src\/main\.js$/)
    expect(output.text('.map')).not.toContain('é')
  })

  test('builds at the same time share nothing, and the folder changes no byte', async () => {
    const files = {
      'src/main.js': `export default '$<stage> $<build.mode>'`,
      '.env.a': 'STAGE=first',
      '.env.b': 'STAGE=second',
    }
    const outputs = await Promise.all(
      ['a', 'b', 'a'].map((mode, index) =>
        build(bundler, createApp(files, `app${index}`), { options: { mode } }),
      ),
    )
    expect(await Promise.all(outputs.map((output) => output.run()))).toEqual([
      'first a',
      'second b',
      'first a',
    ])
    // Vite and Rolldown write each module's path from the working directory into a comment.
    const code = (index: number) => outputs[index].text().replace(/^\/\/.*/gm, '')
    expect(code(0)).toBe(code(2))
  })

  const server = {
    vite: { build: { ssr: 'src/main.js', rollupOptions: { output: { entryFileNames: 'main.mjs' } } } },
    rolldown: { platform: 'node' },
    esbuild: { platform: 'node' },
    webpack: { target: 'node20' },
    rspack: { target: 'node20' },
    rollup: undefined,
  }[bundler]
  test.runIf(server)('a server build may hold a secret, and the client build beside it may not', async () => {
    const files = { 'src/main.js': `export default '$<api.token>'`, '.env': 'API_TOKEN=t0ken' }
    const [output, message] = await Promise.all([
      build(bundler, createApp(files), { config: server }),
      failure(bundler, createApp(files)),
    ])
    expect(await output.run()).toBe('t0ken')
    expect(message).toContain('secrets.allow')
  })
})
