import path from 'node:path'
import { expect, test } from 'vitest'
import { placeholders } from '../../tools/cli/bin.ts'
import { describeInBrowser, PATIENCE, serveFolder } from '../../support/browser.ts'
import { App, QUOTED } from '../../support/framework-app.ts'

const PLUGIN = `import Placeholders from 'unplugin-placeholders/vite'\n`
const CONFIG = { 'placeholders.config.json': '{ "deferred": ["late"] }' }

const kitConfig = (adapter: string, options = ''): string =>
  `${PLUGIN}import adapter from '@sveltejs/adapter-${adapter}'\nimport { sveltekit } from '@sveltejs/kit/vite'
  export default { plugins: [Placeholders(), sveltekit({ adapter: adapter(${options}) })] }`

const FRAMEWORKS = [
  {
    name: 'SvelteKit',
    command: 'vite build',
    site: 'build',
    files: {
      'vite.config.js': kitConfig('static', `{ fallback: 'index.html' }`),
      'src/app.html':
        '<!doctype html><html><head><meta charset="utf-8"><title>$<late></title>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
      'src/routes/+layout.js': 'export const ssr = false',
      'src/routes/+page.svelte': '<p>$<late></p>',
      'static/a.json': '"$<late>"',
    },
    prerendered: { 'src/routes/+layout.js': 'export const prerender = true' },
  },
  {
    name: 'React Router',
    command: 'react-router build',
    site: 'build/client',
    files: {
      'package.json': '{ "type": "module", "dependencies": { "@react-router/node": "*", "isbot": "*" } }',
      'vite.config.js': `${PLUGIN}import { reactRouter } from '@react-router/dev/vite'\nexport default { plugins: [Placeholders(), reactRouter()] }`,
      'react-router.config.js': 'export default { ssr: false }',
      'app/routes.js': `import { index } from '@react-router/dev/routes'\nexport default [index('home.jsx')]`,
      'app/root.jsx': `import { Outlet, Scripts } from 'react-router'
        export const Layout = ({ children }) => <html><head><meta charSet="utf-8" /></head><body>{children}<Scripts /></body></html>
        export default () => <Outlet />`,
      'app/home.jsx': `export default () => <><title>{'$<late>'}</title><p>{'$<late>'}</p></>`,
      'public/a.json': '"$<late>"',
    },
    prerendered: { 'react-router.config.js': `export default { ssr: false, prerender: ['/'] }` },
  },
]

describeInBrowser('deferred keys', (open) => {
  test.for(FRAMEWORKS)('$name fills a single-page app, and refuses what it prerenders', async (framework) => {
    const app = new App(import.meta.dirname, { ...CONFIG, ...framework.files })
    const built = await app.run(framework.command)
    expect(built.status, built.output).toBe(0)
    expect(placeholders(app.dir, `fill ${framework.site}`, { LATE: QUOTED })).toMatchObject({
      status: 0,
      stderr: '',
    })
    expect(JSON.parse(app.read(`${framework.site}/a.json`))).toBe(QUOTED)

    const page = await open(await serveFolder(path.join(app.dir, framework.site), '/'))
    const errors: string[] = []
    page.on('pageerror', ({ message }) => errors.push(message))
    await page.reload()
    await expect.poll(() => page.textContent('p'), PATIENCE).toBe(QUOTED)
    expect([await page.title(), errors]).toEqual([QUOTED, []])

    app.write(framework.prerendered)
    const prerendered = await app.run(framework.command)
    expect(prerendered.output).toContain(
      'unsupported: "late" is deferred, and was read while a page was prerendered',
    )
    expect(prerendered.status).not.toBe(0)
  })

  test('a built Storybook is filled like any site', async () => {
    const app = new App(import.meta.dirname, {
      ...CONFIG,
      'vite.config.js': `${PLUGIN}export default { plugins: [Placeholders()] }`,
      '.storybook/main.js': `export default { framework: '@storybook/html-vite', stories: ['../*.stories.js'], staticDirs: ['../data'] }`,
      'a.stories.js': `export default { title: 'A' }\nexport const One = () => Object.assign(document.createElement('output'), { value: '$<late>' })`,
      'data/a.json': '"$<late>"',
    })
    const built = await app.run('storybook build')
    expect(built.status, built.output).toBe(0)
    expect(placeholders(app.dir, 'fill storybook-static', { LATE: QUOTED })).toMatchObject({ status: 0 })
    expect(JSON.parse(app.read('storybook-static/a.json'))).toBe(QUOTED)
    const page = await open(
      `${await serveFolder(path.join(app.dir, 'storybook-static'), '/')}iframe.html?id=a--one`,
    )
    expect(await page.textContent('output')).toBe(QUOTED)
  })
})
