import { expect, test } from 'vitest'
import {
  createApp,
  faultsOf,
  readOutput,
  succeed,
  viteBuild,
  viteConfig,
  viteDev,
} from '../../support/frameworks.ts'

const APP = {
  'vite.config.js': viteConfig('tailwind', '@tailwindcss/vite'),
  '.env': 'ACCENT="#abcdef"',
  'index.html': '<link rel="stylesheet" href="/main.css"><p class="text-brand bg-accent card">',
  'main.css': `@import 'tailwindcss' source(none);
@import './styles/theme.css';
@source './index.html';
@theme { --color-brand: $<brand>; }
.root::after { content: '$<$><name>'; }`,
  'styles/theme.css': `@theme { --color-accent: $<accent>; }
@source './more.html';
@utility card { @apply border-accent; }
.imported::after { content: '$<$><name>'; }`,
  'styles/more.html': '<p class="fill-accent">',
  'empty.js': '',
}

function expectTheme(output: string): void {
  const css = output.replace(/\s/g, '').replaceAll("'", '"').replaceAll('::', ':')
  for (const rule of [
    '--color-brand:#123456',
    '--color-accent:#abcdef',
    '.text-brand{color:var(--color-brand)',
    '.bg-accent{background-color:var(--color-accent)',
    '.fill-accent{fill:var(--color-accent)',
    '.card{border-color:var(--color-accent)',
  ]) {
    expect(css).toContain(rule)
  }
  expect(css).toMatch(/\.root:after[^{]*\{content:"\$<name>"/)
  expect(css).toMatch(/\.imported:after[^{]*\{content:"\$<name>"/)
}

test('a build makes utilities from a theme in the root stylesheet and in an imported one', async () => {
  const dir = createApp(APP)
  expect(await succeed(viteBuild(dir))).toBe('')
  expectTheme(readOutput(dir, 'dist', /\.css$/))
})

test('so does the dev server', async () => {
  const print = `console.log((await server.transformRequest('/main.css?direct')).code)`
  expectTheme(await succeed(viteDev(createApp(APP), '/empty.js', print)))
})

test('a fault in an imported theme is reported once, at its place', async () => {
  const dir = createApp({ ...APP, '.env': '' })
  expect(faultsOf(await viteBuild(dir))).toEqual(['styles/theme.css:1:26 unresolved'])
})
