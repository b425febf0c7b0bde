import { defineBuildConfig } from 'unbuild'

const entries = [
  'index',
  'vite',
  'rollup',
  'rolldown',
  'webpack',
  'rspack',
  'esbuild',
  'loader',
  'environment',
  'inline',
  'cli',
]

export default defineBuildConfig({
  // With its extension, an entry builds in less than half the time.
  entries: entries.map((name) => `src/${name}.ts`),
  declaration: 'node16',
  rollup: { esbuild: { target: 'es2022' } },
})
