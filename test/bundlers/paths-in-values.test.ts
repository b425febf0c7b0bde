import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { attribute } from '../unit/rewrite/readers.ts'
import { createApp } from '../support/app.ts'
import { build, load, viteConfig } from '../support/bundlers.ts'

const NAMES = { a: 'my logo (1).png', b: "O'Neil.png", c: "O'Neil 2.png" }

test.each(['vite', 'webpack', 'esbuild'] as const)(
  '%s finds a file whose name needs escapes',
  async (bundler) => {
    const dir = createApp({
      'index.html': '<script type="module" src="/src/main.js"></script>',
      'src/main.js': "import './a.css'",
      'src/a.css': `a { background: url(./$<a>), url("./$<b>"), url('./$<c>') }`,
      ...Object.fromEntries(Object.entries(NAMES).map(([key, name]) => [`src/${name}`, key.repeat(5000)])),
    })
    const config = {
      vite: {},
      webpack: { module: { rules: [{ test: /\.css$/, type: 'javascript/auto', use: 'css-loader' }] } },
      esbuild: { loader: { '.png': 'file' } },
    }[bundler]
    const output = await build(bundler, dir, { config, options: { overrides: NAMES } })
    expect(output.names('.png')).toHaveLength(3)
  },
)

const query = `"a" 'b' &lt; %22 <c>&d=e`
const job = { config: { base: '/shop/' }, options: { overrides: { query } } }
const site = (tag: string) => ({ 'index.html': tag, 'public/a.png': 'a', 'b.png': 'b'.repeat(5000) })

test.each([
  '<img id src="/a.png?alt=$<query>">',
  "<img id src='/a.png#alt=$<query>'>",
  '<img id src="./b.png?alt=$<query>">',
])('Vite keeps a value in the query of %s', async (tag) => {
  const output = await build('vite', createApp(site(tag)), job)
  const [path, value] = attribute(output.text('.html')).split(/[?#]alt=/)
  expect(path).toMatch(/^\/shop\/.+\.png$/)
  expect(value).toBe(query)
})

test("and so does Vite's dev server", async () => {
  const dir = createApp(site('<img id src="/a.png?alt=$<query>">'))
  const server = await load('vite').createServer(viteConfig(dir, job))
  onTestFinished(() => server.close())
  const page = await server.transformIndexHtml('/index.html', fs.readFileSync(`${dir}/index.html`, 'utf8'))
  expect(attribute(page)).toBe(`/shop/a.png?alt=${query}`)
})
