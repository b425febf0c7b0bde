import path from 'node:path'
import type { Plugin } from 'vite'
import type { DeferredKeys } from '../../deferred/deferred-keys.ts'
import type { App } from '../../deferred/delivery.ts'
import { type Output, writtenOutput } from '../../files/output.ts'
import { namesIn, statOf } from '../../files/files.ts'
import { nameIn, withoutQuery } from '../../files/paths.ts'
import type { Run } from '../../build/run.ts'
import { applyEdits, type Edit } from '../../core/text/range.ts'
import { pathPattern } from '../../core/rewrite/file-types.ts'
import { entriesOf, runtimePlugin } from '../rollup/deferred.ts'
import { NAME } from '../../build/session.ts'
import { serverEntryPlugin } from './server.ts'
import type { ViteEnvironment, ViteSetup } from './setup.ts'

const INLINE_WORKER_ID = /[?&](shared)?worker&inline|[?&]inline&(shared)?worker/
const IN_QUERY = {
  message: 'Vite parses the condition of an at-rule, which cannot wait for a value',
  hint: 'Move the rule to a stylesheet in the public folder.',
}
const IN_ASSET_PATH = {
  message: 'Vite bundles the file that this path names, and must know it now',
  hint: 'Move the files to the public folder, and start the path with "/".',
}
const IN_COLOR_SCHEME = {
  message: 'Lightning CSS rewrites light-dark() for older browsers, and must know the color scheme for that',
  hint: 'Set build.cssTarget to browsers that have light-dark(), or choose the scheme by a class.',
}
/** A function that no browser knows. A minifier leaves a declaration that holds it as it is. */
const UNKNOWN_FUNCTION = '__ph()'

/** Without an environment, it is that of a worker, which gets its values from the client's plan. */
export function appOf({ config, frameworks }: ViteSetup, environment?: ViteEnvironment): App {
  const name = environment?.name ?? 'client'
  const { lib, rollupOptions } = (config.environments[name] ?? config).build
  const library = lib && [entriesOf(lib.entry), lib.name, lib.fileName]
  const isServer = environment?.config.consumer === 'server'
  return {
    identity: [name, config.base, entriesOf(rollupOptions.input), library],
    isServer,
    isWorker: !environment,
    onlyPrerenders: isServer && frameworks.some(({ staticSite }) => staticSite),
    mayPrerender: isServer,
  }
}

/** An environment's output as it is deployed. A framework puts that of a static app together in another folder. */
export function deployedOutput(
  { frameworks, session }: ViteSetup,
  run: Run,
  own: Output,
  isClient: boolean,
): Output {
  const site = frameworks.map(({ staticSite }) => staticSite?.()).find(Boolean)
  if (!site || !isClient) return own
  // The page around the app comes from the server's build.
  for (const { deferred } of session.runs) if (deferred && !deferred.unfilled) run.deferred?.addAll(deferred)
  return { ...writtenOutput(site, own.audience), builtIn: own.folder }
}

export function deferredPlugins(setup: ViteSetup, current: () => Run, isWorker = false): Plugin[] {
  const pages: Plugin = {
    name: `${NAME}:deferred-pages`,
    // Vite would silently put our script in the place of a public file.
    buildStart() {
      const { deferred } = current()
      const { root, publicDir } = setup.config
      const file = deferred?.unfilled && publicDir && path.join(publicDir, deferred.unfilled.name)
      if (file && statOf(file)) deferred.refuseOwnScript(nameIn(root, file))
    },
    transform: {
      order: 'pre',
      filter: { id: pathPattern((name) => name === 'html') },
      async handler(html, id) {
        const keys = current().deferred
        if (!keys || !id.endsWith('.html') || !keys.isIn(html)) return undefined
        const edits = await keepPathsTrue(setup, keys, html, id)
        // A plain word keeps Vite's parser going, so that our own fault is the one that is shown.
        const code = applyEdits(html, edits).replace(
          /@(media|container|supports|import)\b[^{};<]*/g,
          (rule) => {
            if (!keys.isIn(rule.replace(/^@import\s*(url\([^)]*\)|\S+)/, ''))) return rule
            keys.refuse(rule, IN_QUERY)
            return rule.startsWith('@import') ? rule : '@media all'
          },
        )
        return { code: keepFromMinifier(keys, code), map: null }
      },
    },
    generateBundle: {
      order: 'post',
      handler(_, bundle) {
        const keys = current().deferred
        const assets = keys ? Object.values(bundle).filter((file) => file.type === 'asset') : []
        const texts = assets.flatMap(({ source }) => (typeof source === 'string' ? source : []))
        for (const asset of assets) {
          if (typeof asset.source !== 'string' || !asset.source.includes(UNKNOWN_FUNCTION)) continue
          asset.source = asset.source.replaceAll(`${UNKNOWN_FUNCTION} `, '').replaceAll(UNKNOWN_FUNCTION, '')
          if (texts.some((text) => text.includes('var(--lightningcss-light')))
            keys!.refuse(
              asset.source.match(/(?<![\w-])color-scheme:[^;}"'<>]*/g)?.join() ?? '',
              IN_COLOR_SCHEME,
            )
        }
      },
    },
  }
  const inlineWorkers: Plugin = {
    name: `${NAME}:deferred-workers`,
    transform: {
      filter: { id: INLINE_WORKER_ID },
      handler(code, id) {
        if (!INLINE_WORKER_ID.test(id)) return
        for (const { deferred } of setup.workerRuns.values()) deferred?.refuseInlineWorker(code)
      },
    },
  }
  return [pages, inlineWorkers, serverEntryPlugin(), runtimePlugin(current, isWorker) as Plugin]
}

/**
 * A minifier would take a marker for one word of CSS, and so reorder its declaration or merge it into a shorthand.
 * So each such declaration gets an unknown function, which is removed from the finished page.
 */
function keepFromMinifier(keys: DeferredKeys, html: string): string {
  return html.replace(/<style\b[^>]*>[^]*?<\/style/gi, (style) => {
    const code = style.replace(/\/\*[^]*?\*\/|"[^"\n]*"|'[^'\n]*'|url\([^)"']*\)/gi, (text) =>
      ' '.repeat(text.length),
    )
    const edits = [...code.matchAll(/([{;]\s*-?[a-z][\w-]*\s*:)([^{};]*)(?=[;}])/gi)].flatMap(
      ({ 1: name, 2: value, index }) => {
        const start = index + name!.length
        return keys.isIn(value!) ? { start, end: start, text: `${UNKNOWN_FUNCTION} ` } : []
      },
    )
    return applyEdits(style, edits)
  })
}

/** Vite cannot find the file that a path with a marker names. So it adds no base, and bundles nothing. */
async function keepPathsTrue(
  { config }: ViteSetup,
  keys: DeferredKeys,
  html: string,
  page: string,
): Promise<Edit[]> {
  const { root, publicDir, base } = config
  const isRelative = base === '' || base === './'
  const prefix = isRelative ? `${nameIn(path.dirname(page), root) || '.'}/` : base
  const { urlsInPage } = await import('../../core/rewrite/references/markup.ts')
  return (await urlsInPage(html)).flatMap(({ kind, specifier, start, end, spell }) => {
    const file = withoutQuery(specifier)
    // A marker that starts a URL has two slashes before it.
    const [, first, rest] = /^\/\/(\w+)(.*)/.exec(file) ?? []
    if (first && keys.isIn(first) && base !== '/' && publicDir)
      keys.prefixUrl(first, { prefix: prefix.slice(0, -1), when: publicPaths(publicDir, rest!) })
    if (kind === 'anchor' || !keys.isIn(file) || /^(\/\/|[a-z][\w+.-]*:)/i.test(file)) return []
    const steps = file.split('/')
    const folder = steps
      .slice(
        0,
        steps.findIndex((step) => keys.isIn(step)),
      )
      .join('/')
    const isAbsolute = file.startsWith('/')
    if (isAbsolute && publicDir && statOf(path.join(publicDir, folder)))
      return { start, end, text: spell(prefix + specifier.slice(1)) }
    if (statOf(path.join(isAbsolute ? root : path.dirname(page), folder)) && (folder !== '' || !isAbsolute))
      keys.refuse(file, IN_ASSET_PATH)
    return []
  })
}

/** A pattern for the values that lead into the public folder, with `rest` after them. It means the same in awk. */
function publicPaths(publicDir: string, rest: string): string {
  const names = namesIn(publicDir).map((name) =>
    name.replace(/[.$*+?(){}|[]/g, '[$&]').replace(/[\\^]|(?<!\[.)\]/g, '.'),
  )
  const pattern = `^/(${[...names, 'placeholders[.]js'].join('|')})([/?#]|$)`
  const starts = ['', '/'].filter((start) => new RegExp(pattern).test(start + rest))
  return [pattern, ...starts.map((start) => `^${start}$`)].join('|')
}
