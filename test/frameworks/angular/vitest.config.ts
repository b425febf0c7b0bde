import { defineConfig } from 'vitest/config'

export default defineConfig({
  root: import.meta.dirname,
  test: { include: ['*.spec.ts'], testTimeout: 240_000 },
})
