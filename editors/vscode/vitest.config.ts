import { defineConfig } from 'vitest/config'

export default defineConfig({
  root: import.meta.dirname,
  test: { include: ['*.spec.ts'], hookTimeout: 240_000 },
})
