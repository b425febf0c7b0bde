import { inline } from 'unplugin-placeholders/inline'

self.postMessage({
  'api.url': '$<api.url>',
  'api.timeout': inline('$<api.timeout>', 'duration'),
})
