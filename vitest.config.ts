import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // The bundler tests load the built package as Node does, not through Vite.
    server: { deps: { external: [/\/dist\//] } },
  },
})
