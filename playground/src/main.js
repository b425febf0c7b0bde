import { inline } from 'unplugin-placeholders/inline'
import { showBeta } from './beta.js'
import { show } from './show.js'

show('#script', {
  'api.url': '$<api.url>',
  'region.name': '$<region.name>',
  'shop.currency': '$<shop.currency>',
  'shop.languages': inline('$<shop.languages>', 'list'),
  'page.size:20': inline('$<page.size:20>', 'integer'),
})

if (inline('$<feature.beta>', 'boolean')) showBeta()

// The other cards read their values back from the files that hold them.
show('#stylesheet', {
  'theme.accent': getComputedStyle(document.documentElement).getPropertyValue('--accent'),
})

document.querySelector('#badge').src = new URL('./badge.svg', import.meta.url).href

const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })
worker.addEventListener('message', ({ data }) => show('#worker', data))

const response = await fetch(document.querySelector('link[rel=manifest]').href)
const manifest = await response.json()
show('#manifest', { 'app.name': manifest.short_name, 'theme.accent': manifest.theme_color })
