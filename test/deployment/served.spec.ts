// Deferred keys as they are used: behind a real server, in a real browser.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import net, { type AddressInfo } from 'node:net'
import path from 'node:path'
import { gzipSync } from 'node:zlib'
import { parse as parseDotenv } from 'dotenv'
import type { Page } from 'playwright-core'
import { VitePWA } from 'vite-plugin-pwa'
import { expect, onTestFinished, test } from 'vitest'
import { placeholders } from '../tools/cli/bin.ts'
import { createApp, PACKAGE_ROOT, writeFiles } from '../support/app.ts'
import { describeInBrowser, PATIENCE, serveFolder } from '../support/browser.ts'
import { build, load } from '../support/bundlers.ts'
import { ordinaryUser } from '../support/permissions.ts'
import { AWKWARD, filled, page, pathWith, readTree, type Variables } from './fillers.ts'

const RECIPES = fs.readFileSync(path.join(PACKAGE_ROOT, 'docs/guide/deployment-recipes.md'), 'utf8')
const HASHED = /assetsDir: '(.*?)'/.exec(RECIPES)![1]!
const STARTED = new Date()
const STRICT_POLICY = "default-src 'self'"
const options = { deferred: ['app.*'] }

const SHOW = `const show = (name, value) => (window.shown = { ...window.shown, [name]: value })`
const WORKERS = {
  'src/main.js': `${SHOW}
    show('page', '$<app.name>')
    const worker = new Worker(new URL('./worker.js', import.meta.url))
    worker.onmessage = ({ data }) => show('worker', data)
    worker.onerror = ({ message }) => show('worker', message)`,
  'src/worker.js': `postMessage('$<app.name>')`,
}
const shownIn = (tab: Page) =>
  expect.poll(() => tab.evaluate('window.shown').catch(() => undefined), PATIENCE)

async function freePort(): Promise<number> {
  const server = net.createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

/** Does what a container of the recipe does, with its paths moved into `dir`. It gives a way to stop it. */
async function startContainer(dir: string, port: number, variables: Variables, policy = '') {
  const here = (text: string): string =>
    text
      .replaceAll('/app/dist', `${dir}/dist`)
      .replaceAll('/tmp/site', `${dir}/site`)
      .replace('/docker-entrypoint.sh', `${dir}/bin/entrypoint`)
  const server = here(/```nginx\n([^]*?)```/.exec(RECIPES)![1]!).replace('8080', `127.0.0.1:${port}`)
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${dir}/nginx;`,
  )
  writeFiles(dir, {
    'nginx.conf': `pid ${dir}/nginx.pid; events {} http { include /etc/nginx/mime.types; access_log off; add_header Content-Security-Policy "${policy}" always; ${temporary.join(' ')} ${server} }`,
    'bin/nginx': `#!/bin/sh\nexec /usr/sbin/nginx -e stderr -c ${dir}/nginx.conf "$@"`,
    // The image's own runs its scripts only when the command is nginx.
    'bin/entrypoint': `#!/bin/sh\n[ "$1" = nginx ] && echo 'The scripts of the image ran.' >&2\nexec "$@"`,
  })
  for (const name of ['nginx', 'entrypoint']) fs.chmodSync(path.join(dir, 'bin', name), 0o755)
  fs.rmSync(path.join(dir, 'site'), { recursive: true, force: true })

  const [program, ...args]: string[] = JSON.parse(here(/^CMD (.*)/m.exec(RECIPES)![1]!))
  const env = { ...variables, PATH: `${dir}/bin:${pathWith('busybox')}` }
  const child = spawn(program!, args, { env, ...ordinaryUser(dir) })
  const closed = once(child, 'close')
  let log = ''
  child.stderr.on('data', (text) => (log += text))
  const stop = () => (child.kill(), closed)
  onTestFinished(() => stop().then(() => {}))
  const answers = () =>
    fetch(`http://127.0.0.1:${port}/`).then(
      () => true,
      () => false,
    )
  await expect.poll(async () => child.exitCode !== null || (await answers()), PATIENCE).toBe(true)
  // Containers that start together fill within one second, so here all of them do.
  if (child.exitCode === null)
    for (const name of Object.keys(readTree(`${dir}/site`)))
      fs.utimesSync(`${dir}/site/${name}`, STARTED, STARTED)
  return { stop, status: child.exitCode, log: () => log }
}

/** Runs a `placeholders` command of the recipes, with its redirection. */
function runRecipe(dir: string, command: string) {
  const [, args, out] = new RegExp(`^npx placeholders (${command} .*?)(?: > (.*))?$`, 'm').exec(RECIPES)!
  const { status, stdout } = placeholders(dir, args!)
  expect(status).toBe(0)
  if (out) writeFiles(dir, { [out]: stdout })
}

/** The variables that Compose would give the container. It needs no engine for that. */
function composeVariables(dir: string): Variables {
  const { status, stdout, stderr } = spawnSync('docker-compose', ['config', '--format', 'json'], {
    cwd: dir,
    encoding: 'utf8',
  })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  return JSON.parse(stdout).services.shop.environment ?? {}
}

const lacksCompose =
  process.env.REQUIRE_SHELLS !== '1' && spawnSync('docker-compose', ['version']).status !== 0
if (lacksCompose)
  process.stderr.write('SKIPPED the test of the Compose recipe: docker-compose was not found\n')

describeInBrowser('a deployed build', (open) => {
  test("nginx renews a public file, and serves an inlined image and a folder's page", async () => {
    const dir = createApp({
      'index.html': page(),
      'src/main.js': `${SHOW}
        import logo from './logo.svg'
        const image = Object.assign(new Image(), { src: logo })
        image.decode().then(() => show('image', logo.slice(0, 5)))
        fetch('/assets/site-settings.json').then((response) => response.json()).then((value) => show('file', value))`,
      'src/logo.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>',
      'public/assets/site-settings.json': '"$<app.name>"',
      'public/docs/index.html': '<title>Docs</title>',
      'public/photo.png': 'A picture.',
    })
    await build('vite', dir, { options, config: { build: { assetsDir: HASHED, assetsInlineLimit: 4096 } } })
    const port = await freePort()
    const url = `http://127.0.0.1:${port}/`
    let tab: Page | undefined
    for (const name of ['first', 'other']) {
      const container = await startContainer(dir, port, { APP_NAME: name })
      if (tab) await tab.goto(`${url}some/route`)
      else tab = await open(url)
      await shownIn(tab).toEqual({ image: 'data:', file: name })
      expect((await fetch(`${url}docs`, { redirect: 'manual' })).headers.get('location')).toBe('/docs/')
      expect((await fetch(`${url}${HASHED}/gone.js`)).status).toBe(404)
      expect((await fetch(`${url}${HASHED}/gone.png`)).status).toBe(404)
      const { headers } = await fetch(`${url}photo.png`)
      expect([headers.get('cache-control'), headers.has('etag')]).toEqual(['no-cache', true])
      expect(await (await fetch(`${url}a/route.png`)).text()).toContain('<script')
      expect(container.log()).toContain('The scripts of the image ran.')
      await container.stop()
    }
  })

  test.skipIf(lacksCompose)(
    "Compose, Docker and a dotenv reader take the operator's template alike",
    async () => {
      const schema = {
        'app.url': { deferred: true, description: 'Costs $5, or "more".' },
        'app.auth': { oneOf: ['token', 'password'], default: 'token', deferred: true },
      }
      const dir = createApp({
        'placeholders.config.json': JSON.stringify({ schema, ...options }),
        'compose.yaml': /```yaml\n(services:[^]*?)```/.exec(RECIPES)![1]!,
        'index.html': page(),
        'src/main.js': `window.shown = ['$<app.url>', '$<app.auth>', '$<app.name:Corner Shop>', '$<app.color:#fff>']`,
      })
      await build('vite', dir)
      runRecipe(dir, 'list')
      const template = fs.readFileSync(path.join(dir, 'shop.env'), 'utf8')
      function variablesOf(text: string): Variables {
        writeFiles(dir, { 'shop.env': text })
        const variables = composeVariables(dir)
        // Docker takes all that follows the first `=`, as it is.
        const ofDocker = Array.from(text.matchAll(/^([^#=\n]+)=(.*)$/gm), ([, name, value]) => [name, value])
        expect([Object.fromEntries(ofDocker), parseDotenv(text)]).toEqual([variables, variables])
        return variables
      }

      const port = await freePort()
      const unedited = await startContainer(dir, port, variablesOf(template))
      expect([unedited.status, unedited.log()]).toEqual([1, expect.stringContaining('APP_URL')])

      const edited = template
        .replace('# APP_URL=', 'APP_URL=https://a.test/?b=c')
        .replace(/^# (\w+=.)/gm, '$1')
      expect(variablesOf(edited)).toMatchObject({ APP_NAME: 'Corner Shop' })
      await startContainer(dir, port, variablesOf(edited))
      const tab = await open(`http://127.0.0.1:${port}/`)
      await shownIn(tab).toEqual(['https://a.test/?b=c', 'token', 'Corner Shop', '#fff'])
    },
  )

  test.for(['generateSW', 'injectManifest'] as const)(
    'behind nginx, a returning visitor gets the new values (Workbox, %s)',
    async (strategies) => {
      const dir = createApp({
        ...WORKERS,
        'index.html': page('<title>$<app.name></title>'),
        'src/main.js': `${WORKERS['src/main.js']}
          show('title', document.querySelector('title').text)
          fetch('/app.json').then((response) => response.json()).then((value) => show('file', value))
          addEventListener('securitypolicyviolation', ({ blockedURI }) => show('blocked', blockedURI))
          navigator.serviceWorker.oncontrollerchange = () => location.reload()
          if (navigator.serviceWorker.controller) fetch('/who').then((response) => response.text()).then((text) => (window.who = text))`,
        'src/sw.js': `import { precacheAndRoute } from 'workbox-precaching'
          precacheAndRoute(self.__WB_MANIFEST)
          addEventListener('install', () => self.skipWaiting())
          addEventListener('activate', () => self.clients.claim())
          addEventListener('fetch', (event) => event.request.url.endsWith('/who') && event.respondWith(new Response('$<app.name>')))`,
        'public/app.json': '"$<app.name>"',
      })
      fs.symlinkSync(path.join(import.meta.dirname, 'node_modules'), path.join(dir, '../node_modules'))
      const glob = { globPatterns: ['**/*.{js,html,json}'] }
      const pwa = VitePWA({
        strategies,
        srcDir: 'src',
        registerType: 'autoUpdate',
        injectRegister: 'script',
        manifest: { name: '$<app.name>', description: '', theme_color: '#fff' },
        workbox: { ...glob, skipWaiting: true, clientsClaim: true },
        injectManifest: glob,
      })
      await build('vite', dir, {
        options,
        plugins: [pwa],
        config: { build: { minify: true, assetsDir: HASHED } },
      })
      const dist = path.join(dir, 'dist')
      for (const [name, text] of Object.entries(readTree(dist)))
        writeFiles(dist, { [`${name}.gz`]: gzipSync(text) })
      spawnSync('chmod', ['-R', 'a-w', dist])
      onTestFinished(() => void spawnSync('chmod', ['-R', 'u+w', dist]))

      const port = await freePort()
      const url = `http://127.0.0.1:${port}/`
      const broken = await startContainer(dir, port, {})
      expect(broken.status).toBe(1)
      expect(broken.log()).toContain('Set APP_NAME')

      let tab: Page | undefined
      for (const name of ['first', AWKWARD]) {
        const container = await startContainer(dir, port, { APP_NAME: name }, STRICT_POLICY)
        const { headers } = await fetch(url)
        expect([headers.get('content-encoding'), headers.get('content-security-policy')]).toEqual([
          'gzip',
          STRICT_POLICY,
        ])
        const script = new RegExp(`${HASHED}/[^"]+`).exec(await (await fetch(url)).text())![0]
        expect((await fetch(url + script)).headers.get('cache-control')).toBe('max-age=31536000')
        expect(await (await fetch(`${url}manifest.webmanifest`)).json()).toMatchObject({ name })

        if (tab) await tab.goto(url, { waitUntil: 'commit' })
        else tab = await open(url)
        const expected = { page: name, worker: name, title: name, file: name }
        await shownIn(tab).toEqual(expected)
        const who = expect.poll(() => tab!.evaluate('window.who').catch(() => undefined), PATIENCE)
        await (strategies === 'injectManifest' ? who.toBe(name) : who.toBeTypeOf('string'))

        // The service worker alone serves this visit.
        await container.stop()
        await tab.reload()
        await shownIn(tab).toEqual(expected)
      }
    },
  )

  test.for(['vite', 'webpack', 'rspack'] as const)(
    "%s's worker finds its values under any base",
    async (bundler) => {
      const dir = createApp({ ...WORKERS, 'index.html': bundler === 'vite' ? page() : '<p>' })
      const output = {
        path: path.join(dir, 'dist'),
        publicPath: 'auto',
        filename: 'js/[name].[contenthash].js',
      }
      const job =
        bundler === 'vite'
          ? { config: { base: './', worker: { format: 'es' } } }
          : {
              config: { output, optimization: { minimize: true } },
              plugins: [new (load('html-webpack-plugin'))({ template: 'index.html' })],
            }
      await build(bundler, dir, { options, ...job })
      const files = filled(dir, { APP_NAME: AWKWARD })
      const url = await serveFolder(path.join(dir, 'site'), '/any/base/')
      await shownIn(await open(url)).toEqual({ page: AWKWARD, worker: AWKWARD })

      // A server that falls back to the page answers so where the script is missing.
      writeFiles(dir, { 'site/placeholders.js': files['index.html']! })
      await shownIn(await open(url)).toEqual({
        page: AWKWARD,
        worker: expect.stringContaining('No value for app.name'),
      })
    },
  )

  test.for(['vite', 'webpack', 'rspack', 'esbuild'] as const)(
    'on %s, a worker gets its values from a chunk in another folder, whatever globals it shims',
    async (bundler) => {
      const url =
        bundler === 'esbuild'
          ? `'deep/er/worker.mjs'`
          : `${bundler === 'vite' ? '' : '/* webpackChunkName: "deep/er/worker" */'}new URL('./worker.js', import.meta.url)`
      const dir = createApp({
        'index.html': bundler === 'vite' ? page() : '<!doctype html><html><head></head></html>',
        'src/main.js': `new Worker(${url}, { type: 'module' }).onmessage = ({ data }) => (window.shown = data)`,
        'src/worker.js': `self.document = {}; import('./lazy.js').then(({ JSON }) => postMessage(JSON.name))`,
        'src/lazy.js': `export const JSON = { name: '$<app.name>' }`,
      })
      const jobs = {
        vite: {
          config: {
            worker: { format: 'es', rollupOptions: { output: { entryFileNames: 'deep/er/worker.js' } } },
          },
        },
        esbuild: {
          config: {
            splitting: true,
            entryPoints: { main: 'src/main.js', 'deep/er/worker': 'src/worker.js' },
          },
        },
      }
      const pages = { plugins: [new (load('html-webpack-plugin'))({ template: 'index.html' })] }
      await build(bundler, dir, {
        options,
        ...(bundler === 'vite' || bundler === 'esbuild' ? jobs[bundler] : pages),
      })
      filled(dir, { APP_NAME: 'live' }, ['command'])
      if (bundler === 'esbuild')
        writeFiles(dir, { 'site/index.html': '<script type="module" src="main.mjs"></script>' })
      await shownIn(await open(await serveFolder(path.join(dir, 'site'), '/'))).toBe('live')
    },
  )

  test('two apps share a page, unless nothing tells them apart', async () => {
    const host = createApp()
    for (const [folder, name] of Object.entries({ a: 'first', b: 'second', c: 'first' })) {
      const dir = createApp({
        'package.json': JSON.stringify({ name }),
        'src/main.js': `addEventListener('load', () => (window.shown = [...(window.shown ?? []), '$<app.name>']))`,
      })
      const lib = { formats: ['iife'], name: 'app', fileName: () => 'main.js' }
      await build('vite', dir, { options, config: { build: { lib, minify: true } } })
      filled(dir, { APP_NAME: `é ${folder}` }, ['command'])
      fs.cpSync(path.join(dir, 'site'), path.join(host, folder), { recursive: true })
    }
    const pageOf = (...folders: string[]): string =>
      `<script>onerror = (message) => { window.shown = [message] }</script>` +
      folders
        .map(
          (folder) =>
            `<script src="${folder}/placeholders.js"></script><script src="${folder}/main.js"></script>`,
        )
        .join('')
    writeFiles(host, { 'index.html': pageOf('a', 'b'), 'clash.html': pageOf('a', 'c') })
    const url = await serveFolder(host, '/')
    await shownIn(await open(url)).toEqual(['é a', 'é b'])
    await shownIn(await open(`${url}clash.html`)).toContainEqual(expect.stringContaining('Two apps'))
  })
})

test('the bucket recipe caches only hashed files, and uploads no plan', async () => {
  const dir = createApp({
    ...WORKERS,
    'index.html': page(),
    'public/assets/config.json': '"$<app.name>"',
    '.env.staging': 'APP_NAME=staged',
  })
  await build('vite', dir, { options, config: { build: { assetsDir: HASHED } } })
  runRecipe(dir, 'fill')
  const site = readTree(path.join(dir, 'site'))
  expect(site['index.html']).toContain('staged')
  const [, cached] = /^aws s3 sync site\/(\S+) .*max-age/m.exec(RECIPES)!
  expect(RECIPES).toContain(`--exclude '${cached}/*' --cache-control no-cache`)
  expect(Object.keys(site).filter((name) => !name.startsWith(`${cached}/`))).toEqual([
    'assets/config.json',
    'index.html',
    'placeholders.js',
  ])
})
