import type { Files } from '../../support/app.ts'
import { App } from '../../support/framework-app.ts'

export const at = (place: string): string => `[${place}|$<which>]`

export function configWith(more = ''): string {
  return `import mdx from '@astrojs/mdx'
import node from '@astrojs/node'
import Placeholders from 'unplugin-placeholders/astro'
export default { integrations: [Placeholders(), mdx()], devToolbar: { enabled: false }, ${more} }`
}

export const ON_DEMAND = `output: 'server', adapter: node({ mode: 'standalone' })`

const FILES = {
  'astro.config.mjs': configWith(),
  'src/pages/index.astro': `---
import { getEntry, render } from 'astro:content'
import Logo from '../logo.svg'
import { login } from '../db.server.ts'
import * as Imported from '../imported.md'
const front = '${at('front')}'
const [post, guide, author, link] = await Promise.all([
  getEntry('blog', 'post'), getEntry('blog', 'guide'), getEntry('authors', 'ann'), getEntry('links', 'home'),
])
const [Post, Guide] = await Promise.all([post, guide].map(async (entry) => (await render(entry)).Content))
---
<html><head><meta charset="utf-8" /><meta name="description" content="$<quoted>" /></head><body>
<main>
  <p>{front} ${at('template')} {post.data.title} {post.data.byline} {author.data.name} {link.data.url}</p>
  <Post /> <Guide /> <Imported.Content /> <Logo />
</main>
<p id="quoted">$<quoted></p><p id="escape">{'$<$><which>'}</p><p id="login">{login.length}</p>
</body></html>
<script>
  document.title = '${at('client')}'
  document.documentElement.dataset.hydrated = ''
</script>
<style>
  @import '../partial.css';
  main::after { content: "${at('style')}" }
</style>`,
  'src/partial.css': `main::before { content: "${at('partial')}" }`,
  'src/logo.svg': `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><text>${at('svg')}</text></svg>`,
  'src/imported.md': at('imported'),
  'src/db.server.ts': `export const login = '$<db.login>'`,
  'src/content.config.ts': `import { defineCollection } from 'astro:content'
import { file, glob } from 'astro/loaders'
import { z } from 'astro/zod'
const schema = z.object({ title: z.string(), byline: z.string().default('${at('schema')}') })
export const collections = {
  blog: defineCollection({ loader: glob({ pattern: '*.{md,mdx}', base: './src/blog' }), schema }),
  authors: defineCollection({ loader: glob({ pattern: '*.yaml', base: './src/authors' }) }),
  links: defineCollection({ loader: file('src/links.json') }),
}`,
  'src/blog/post.md': `---\ntitle: "${at('title')}"\n---\n${at('post')} \`$<$><which>\``,
  'src/blog/guide.mdx': `---\ntitle: Guide\n---\n${at('guide')}`,
  'src/authors/ann.yaml': `name: "${at('yaml')}"`,
  'src/links.json': `[{ "id": "home", "url": "${at('file')}" }]`,
  'src/layout.astro': `<h1>{Astro.props.frontmatter.title}</h1><slot /><pre>{Astro.props.rawContent()}</pre>`,
  'src/pages/about.md': `---\nlayout: ../layout.astro\ntitle: "${at('heading')}"\n---\n${at('markdown')}`,
  'src/pages/help.mdx': `${at('mdx')}\n\n<p id="quoted">$<quoted></p>`,
  'src/pages/feed.json.ts': `export const GET = () => Response.json('${at('endpoint')}')`,
  'public/site.json': `["${at('public')}", "$<quoted>"]`,
}

export const site = (changes: Files = {}): App => new App(import.meta.dirname, { ...FILES, ...changes })
export const bare = (files: Files): App =>
  new App(import.meta.dirname, { 'astro.config.mjs': configWith(), ...files })
