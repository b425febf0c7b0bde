import { expect, test } from 'vitest'
import {
  all,
  AWKWARD,
  createApp,
  ESCAPED,
  faultsOf,
  readOutput,
  readPage,
  render,
  succeed,
  viteBuild,
  viteConfig,
  viteDev,
} from '../../support/frameworks.ts'

const APP = {
  'vite.config.js': viteConfig('react', '@vitejs/plugin-react'),
  '.env': 'SERVER_PORT=8080',
  'index.html': '<script type="module" src="/App.tsx"></script>',
  'App.tsx': `import { inline } from 'unplugin-placeholders/inline'
const text: string = '$<awkward>'
if (inline('$<feature.beta:false>', 'boolean')) console.log('beta only')
export const App = () => (
  <main>
    <p id="script">{text}</p>
    <p id="child">{'$<awkward>'}</p>
    <p id="template">{\`$<awkward>\`}</p>
    <p id="double" title="$<awkward>" />
    <p id="single" title='$<awkward>' />
    <p id="entity" title="&lt;$<awkward>&gt;" />
    <p id="port">{inline('$<server.port>', 'integer') + 1}</p>
    <p id="escape">{'$<$><name>'}</p>
    <p id="escapeInAttribute" title="$<$><name>" />
  </main>
)
Object.assign(globalThis, { App })`,
  'server.tsx': `import { renderToString } from 'react-dom/server'
import { App } from './App.tsx'
export const html = renderToString(<App />)`,
}

const PAGE = {
  ...all(AWKWARD, 'script', 'child', 'template', 'double', 'single'),
  ...all(ESCAPED, 'escape', 'escapeInAttribute'),
  entity: `<${AWKWARD}>`,
  port: '8081',
}

test('a Vite build renders every value exactly, and drops the branch of a false flag', async () => {
  const dir = createApp(APP)
  expect(await succeed(viteBuild(dir))).toBe('')
  expect(readOutput(dir, 'dist')).not.toContain('beta only')
  await succeed(viteBuild(dir, '--ssr', 'server.tsx'))
  expect(readPage(await render(dir, 'dist/server.js'))).toEqual(PAGE)
})

test('Vite’s dev server renders every value exactly', async () => {
  expect(readPage(await succeed(viteDev(createApp(APP), '/server.tsx')))).toEqual(PAGE)
})

test('each fault is reported once, at its place', async () => {
  const dir = createApp({
    ...APP,
    'App.tsx': `export const App = () => (\n  <a href="$<a.b>">{'$<c.d>'}</a>\n)`,
  })
  expect(faultsOf(await viteBuild(dir))).toEqual(['App.tsx:2:12 unresolved', 'App.tsx:2:22 unresolved'])
})
