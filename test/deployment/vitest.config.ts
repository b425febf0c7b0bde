import { defineConfig } from 'vitest/config'

export default defineConfig({
  root: import.meta.dirname,
  test: { include: ['*.spec.ts'], testTimeout: 120_000, server: { deps: { external: [/\/dist\//] } } },
})
