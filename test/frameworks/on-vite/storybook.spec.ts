import { expect, test } from 'vitest'
import { faultsOf, succeed } from '../../support/frameworks.ts'
import { describeInBrowser, serveFolder } from '../../support/browser.ts'
import { App, fetchText, QUOTED } from '../../support/framework-app.ts'

const create = (files = {}) =>
  new App(import.meta.dirname, {
    'vite.config.js': `import Placeholders from 'unplugin-placeholders/vite'\nexport default { plugins: [Placeholders()] }`,
    '.storybook/main.js': `export default {
      framework: '@storybook/html-vite',
      stories: ['../src/*.stories.js'],
      staticDirs: [{ from: '../fixtures', to: '/data' }],
      core: { disableTelemetry: true, disableWhatsNewNotifications: true },
    }`,
    '.storybook/preview-head.html':
      '<meta name="d" content="$<quoted>"><meta name="e" content="%NODE_ENV% $<which>">',
    'src/a.stories.js': `export default { title: 'A' }\nexport const One = () => '<p id="story">$<which></p>'`,
    'fixtures/a.json': '"$<quoted>"',
    ...files,
  })

describeInBrowser('Storybook', (open) => {
  async function expectStory(origin: string, head: string, which: string) {
    const page = await open(`${origin}/iframe.html?id=a--one`)
    expect(await page.textContent('#story')).toBe(which)
    expect(await page.getAttribute('meta[name=d]', 'content')).toBe(QUOTED)
    expect(await page.getAttribute('meta[name=e]', 'content')).toBe(head)
  }

  test('a build resolves stories, the head and static folders', async () => {
    const app = create()
    expect(await succeed(app.run('storybook build'))).not.toContain('unplugin-placeholders')
    await expectStory(
      (await serveFolder(`${app.dir}/storybook-static`, '/')).slice(0, -1),
      'production live',
      'live',
    )
    expect(JSON.parse(app.read('storybook-static/data/a.json'))).toBe(QUOTED)
  })

  test('so does the dev server', async () => {
    const origin = await create().serve(
      'storybook dev --ci --no-version-updates --host 127.0.0.1 --port PORT',
    )
    await expectStory(origin, 'development base', 'base')
    expect(JSON.parse(await fetchText(`${origin}/data/a.json`))).toBe(QUOTED)
  })
})

test('a fault in the head names that file', async () => {
  const result = await create({ '.storybook/preview-head.html': '\n<meta content="$<no.key>">' }).run(
    'storybook build',
  )
  expect([...new Set(faultsOf(result))]).toEqual(['.storybook/preview-head.html:2:16 unresolved'])
})
