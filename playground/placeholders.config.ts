import { defineConfig } from 'unplugin-placeholders/environment'

export default defineConfig({
  sources: ['config/application.yaml'],
  defaults: { 'feature.beta': false },

  // Both are checked before anything is built.
  required: ['app.name', 'region.code'],
  schema: {
    'api.timeout': 'duration',
    'feature.beta': 'boolean',
  },
})
