import fs from 'node:fs'
import { build } from 'esbuild'
import { defineBuildConfig } from 'unbuild'

/** Each file at the top of `src` is an entry point. */
const entries = fs.readdirSync('src').filter((name) => name.endsWith('.ts'))

/**
 * Node takes half a millisecond for each file that it imports. Each chunk holds these files, and all that they
 * import unless an earlier chunk has it.
 */
const CHUNKS = {
  placeholder: [
    'src/core/placeholder/resolver.ts',
    'src/core/text/error.ts',
    'src/core/text/nearest.ts',
    'src/core/rewrite/file-types.ts',
  ],
  workspace: [
    'src/workspace/workspace.ts',
    'src/core/formats/dotenv.ts',
    'src/hosts/sveltekit.ts',
    'src/core/rewrite/references/reference.ts',
  ],
  build: [
    'src/build/session.ts',
    'src/build/source-map.ts',
    'src/bundlers/packages.ts',
    'src/bundlers/versions.ts',
  ],
  script: ['src/core/rewrite/languages/script.ts'],
}

/** The plugin copies this text into a server's chunks, so it must stand alone and be small. */
async function bundleAlone(source: string, outfile: string, globalName: string): Promise<void> {
  await build({
    entryPoints: [source],
    outfile,
    bundle: true,
    minify: true,
    format: 'iife',
    globalName,
    target: 'es2022',
    // Under a `syntax` of `${` and `}`, the check of the output would take a template for a placeholder.
    supported: { 'template-literal': false },
  })
}

export default defineBuildConfig({
  // With its extension, an entry builds in less than half the time.
  entries: entries.map((name) => `src/${name}`),
  declaration: 'node16',
  hooks: {
    async 'build:done'() {
      await bundleAlone('src/deferred/server/start.ts', 'dist/start.js', '__ph_start')
      await bundleAlone('src/frameworks/next/start.ts', 'dist/next-start.js', '__ph_next')
    },
  },
  rollup: {
    esbuild: { target: 'es2022' },
    output: {
      hoistTransitiveImports: false,
      manualChunks: CHUNKS,
    },
  },
})
