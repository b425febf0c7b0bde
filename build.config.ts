import fs from 'node:fs'
import { defineBuildConfig } from 'unbuild'

/** Each file at the top of `src` is an entry point. */
const entries = fs.readdirSync('src').filter((name) => name.endsWith('.ts'))

export default defineBuildConfig({
  // With its extension, an entry builds in less than half the time.
  entries: entries.map((name) => `src/${name}`),
  declaration: 'node16',
  // Node takes about a millisecond for each file that it imports.
  rollup: {
    esbuild: { target: 'es2022' },
    output: {
      hoistTransitiveImports: false,
      manualChunks: (id) => (/src[\\/]core[\\/](text|placeholder)[\\/]/.test(id) ? 'placeholder' : undefined),
    },
  },
})
