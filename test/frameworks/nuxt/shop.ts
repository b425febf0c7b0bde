import { App } from '../../support/framework-app.ts'
import type { Files } from '../../support/app.ts'

export const at = (place: string): string => `[${place}|$<which>]`

/** What `$<$><which>` must read as. The key is defined, so a second pass would show. */
export const ESCAPED = '$<which>'

export function configWith(more = ''): string {
  return `export default defineNuxtConfig({
  compatibilityDate: '2026-01-01',
  telemetry: false,
  devtools: { enabled: false },
  modules: ['unplugin-placeholders/nuxt'],
  ${more}
})`
}

export const CONFIG = `placeholders: { defaults: { section: 'offers', count: 3 } },
  css: ['~/global.css'],
  routeRules: { '/spa': { ssr: false } },
  runtimeConfig: { login: '$<db.login>', note: '$<note:>', public: { which: '${at('runtime')}', escape: '$<$><which>' } },
  app: {
    head: {
      meta: [{ name: 'description', content: '$<quoted>' }],
      script: [{ innerHTML: 'window.fromHead = "$<quoted>"' }],
    },
  },`

const FILES = {
  'nuxt.config.ts': configWith(CONFIG),
  'app/app.config.ts': `export default defineAppConfig({ which: '${at('app-config')}' })`,
  'app/app.vue': `<script setup lang="ts">
useHead({ title: '${at('title')}' })
onMounted(() => (document.documentElement.dataset.hydrated = ''))
</script>
<template><NuxtPage /></template>`,
  'app/pages/index.vue': `<script setup lang="ts">
import { inline } from 'unplugin-placeholders/inline'
const script = '${at('script')}'
const count = inline('$<count>', 'integer')
const runtime = useRuntimeConfig().public
const { data } = await useFetch('/api/values')
</script>
<template>
  <main>
    <p id="places">{{ script }} ${at('template')} {{ runtime.which }} {{ useAppConfig().which }} {{ data.places }}</p>
    <p id="quoted" title="$<quoted>">$<quoted></p>
    <p id="escapes">{{ '$<$><which>' }} {{ runtime.escape }} {{ data.escape }}</p>
    <p id="typed">{{ count + 1 }} {{ data.lengths }}</p>
    <Badge />
  </main>
</template>`,
  'app/components/Badge.vue': `<template><b>$<which></b></template>
<style scoped>b::after { content: "${at('scoped')}" }</style>`,
  'app/pages/section.vue': `<script setup>definePageMeta({ path: '/$<section>' })</script>
<template><p>${at('section')}</p></template>`,
  'app/pages/spa.vue': '<template><p>Loaded</p></template>',
  'app/spa-loading-template.html': `<p>${at('loading')}</p>`,
  'app/global.css': `body::after { content: "${at('global')}" }`,
  'app/plugins/login.server.ts': `export default defineNuxtPlugin(() => ({ provide: { login: '$<db.login>' } }))`,
  'public/site.json': `{ "which": "${at('public')}", "quoted": "$<quoted>", "padding": "${'x'.repeat(1100)}" }`,
  'server/assets/mail.txt': at('asset'),
  'server/note.txt': at('text'),
  'server/api/values.ts': `import note from '../note.txt'
export default defineEventHandler(async (event) => ({
  places: ['${at('route')}', note, await useStorage('assets:server').getItem('mail.txt')].join(' '),
  escape: '$<$><which>',
  lengths: ['$<db.login>'.length, useRuntimeConfig(event).login.length].join(' '),
}))`,
}

export const shop = (changes: Files = {}): App => new App(import.meta.dirname, { ...FILES, ...changes })
export const bare = (files: Files): App =>
  new App(import.meta.dirname, { 'nuxt.config.ts': configWith(), ...files })
