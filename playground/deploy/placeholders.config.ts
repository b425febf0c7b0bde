import { defineConfig } from 'unplugin-placeholders/environment'

export default defineConfig({
  // The build needs no value for these keys. Each deployment gives its own.
  deferred: ['app.name', 'api.url', 'feature.*'],
  schema: { 'api.url': 'url' },
})
