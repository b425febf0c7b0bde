import { defineConfig } from 'vitest/config'

// Apart from the other tests: these need the registry, and packing rebuilds `dist` under whoever reads it.
export default defineConfig({
  test: { include: ['test/package/*.spec.ts'], testTimeout: 180_000, hookTimeout: 600_000 },
})
