// The same page in each framework: a table of 100 rows, and 50 keys that both the server and the browser read.
import path from 'node:path'

export const ROOT = path.resolve(import.meta.dirname, '../..')
const KEYS = Array.from({ length: 50 }, (_, index) => `app.key${index}x`)

export const VALUES = Object.fromEntries(
  KEYS.map((key, index) => [`APP_KEY${index}X`, `https://${key}.example.com/a?b=c`]),
)

const DATA = `const links = () => [${KEYS.map((key) => `'$<${key}>'`).join()}]
const rows = Array.from({ length: 100 }, (_, index) => index)\n`
const REACT_PAGE = `${DATA}export default () => <>
  {links().map((link) => <a key={link} href={link}>Link</a>)}
  <table><tbody>{rows.map((row) => <tr key={row}><td>Product {row}</td><td>{row * 3}</td></tr>)}</tbody></table>
</>`
const PLUGIN = `import Placeholders from 'unplugin-placeholders/vite'\n`

/** `home` is the folder of the package that has the framework installed. A slow app runs only when it is named. */
export const APPS = {
  SvelteKit: {
    home: 'test/frameworks/on-vite',
    build: 'vite build',
    start: 'build/index.js',
    files: {
      'vite.config.js': `${PLUGIN}import adapter from '@sveltejs/adapter-node'
        import { sveltekit } from '@sveltejs/kit/vite'
        export default { plugins: [Placeholders(), sveltekit({ adapter: adapter({ precompress: false }) })] }`,
      'src/app.html':
        '<!doctype html><html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
      'src/routes/+page.svelte': `<script>${DATA}</script>
        {#each links() as link}<a href={link}>Link</a>{/each}
        <table><tbody>{#each rows as row}<tr><td>Product {row}</td><td>{row * 3}</td></tr>{/each}</tbody></table>`,
    },
  },
  'React Router': {
    home: 'test/frameworks/on-vite',
    build: 'react-router build',
    start: '../../node_modules/.bin/react-router-serve build/server/index.js',
    files: {
      'package.json': '{ "type": "module", "dependencies": { "@react-router/node": "*", "isbot": "*" } }',
      'vite.config.js': `${PLUGIN}import { reactRouter } from '@react-router/dev/vite'
        export default { plugins: [Placeholders(), reactRouter()] }`,
      'app/routes.js': `import { index } from '@react-router/dev/routes'\nexport default [index('home.jsx')]`,
      'app/root.jsx': `import { Outlet, Scripts } from 'react-router'
        export default () => <html><head><meta charSet="utf-8" /></head><body><Outlet /><Scripts /></body></html>`,
      'app/home.jsx': REACT_PAGE,
    },
  },
  'Next.js': {
    isSlow: true,
    home: 'test/frameworks/next',
    build: 'next build',
    start: '../../node_modules/.bin/next start --hostname 127.0.0.1',
    files: {
      // `agentUpgrade` would ask the npm registry.
      'next.config.js': `import withPlaceholders from 'unplugin-placeholders/next'
        export default withPlaceholders({ outputFileTracingRoot: ${JSON.stringify(ROOT)}, experimental: { agentUpgrade: false } })`,
      'app/layout.js': `export const dynamic = 'force-dynamic'
        export default ({ children }) => <html><body>{children}</body></html>`,
      'app/page.js': `'use client'\n${REACT_PAGE}`,
    },
  },
}
