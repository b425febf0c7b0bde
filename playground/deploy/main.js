import { inline } from 'unplugin-placeholders/inline'

const version = inline('$<feature.beta:false>', 'boolean') ? 'beta' : 'v1'
document.querySelector('output').textContent = `$<api.url>/${version}`
