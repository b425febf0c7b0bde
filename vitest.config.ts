import { configDefaults, defineConfig } from 'vitest/config'

const UNIT = 'test/unit/**/*.test.ts'

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // The bundler tests load the built package as Node does, not through Vite.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      // To load the source anew for each file would take longer than the tests do.
      { extends: true, test: { name: 'unit', include: [UNIT], isolate: false } },
      {
        extends: true,
        test: { name: 'built', include: ['test/**/*.test.ts'], exclude: [...configDefaults.exclude, UNIT] },
      },
    ],
  },
})
