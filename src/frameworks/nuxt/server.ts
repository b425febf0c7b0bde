import fs from 'node:fs'
import path from 'node:path'
import type { Plugin } from 'rollup'
import { RollupBuild } from '../../bundlers/rollup/build.ts'
import { serverEntryPlugin } from '../../bundlers/vite/server.ts'
import { NAME, type Session } from '../../build/session.ts'
import { safeDecode } from '../../core/rewrite/references/reference.ts'
import type { App } from '../../deferred/delivery.ts'
import { peek } from '../../files/content.ts'
import { statOf } from '../../files/files.ts'
import { isInside, slash, withoutQuery } from '../../files/paths.ts'
import type { FileFacts } from '../../workspace/project.ts'
import type { Run } from '../../build/run.ts'
import { filesIn, nearestHolding } from '../../files/walk.ts'
import { writeFile } from '../../files/write-file.ts'
import { isScript, languageOf } from '../../core/rewrite/file-types.ts'
import { protectValues } from './replace.ts'
import { copiesFolder } from './scanned.ts'
import type { Nitro, Nuxt } from './types.ts'

const SERVER_TEXT: FileFacts = { audience: 'server', isString: true }

/** Nitro bundles `server/` with Rollup, and does so once more to prerender pages. */
export function resolveServerCode(nuxt: Nuxt, nitro: Nitro, session: Session, app: App): void {
  nitro.hooks.hook('prerender:init', (prerenderer) => {
    // Its cache on disk would answer with the values of an earlier build.
    prerenderer.options.devStorage.cache = { driver: 'memory' }
    resolveServerCode(nuxt, prerenderer, session, app)
  })
  nitro.hooks.hook('build:before', () => resolveServerAssets(nuxt, nitro, session))
  let build: RollupBuild | undefined
  // In dev and while it prerenders, Nitro would let Node load the user's plain scripts from disk.
  ;(nitro.options.externals.inline ??= []).push(
    (id: string) => build !== undefined && mustBeBundled(build.run, id),
  )
  nitro.hooks.hook('rollup:before', async (_, { plugins }) => {
    build = await RollupBuild.create(session, {
      name: nitro.options.preset,
      audience: 'server',
      app,
    })
    plugins.unshift(
      serverEntryPlugin() as Plugin,
      textImports(build),
      ...build.plugins(),
      protectValues(session),
    )
  })
}

const packagesWithPlaceholders = new WeakMap<Run, Map<string, boolean>>()

/** A file without a placeholder may import one that has, so its whole package decides. */
function mustBeBundled(run: Run, id: string): boolean {
  const { project } = run
  const { files, facts } = project.settings
  if (!path.isAbsolute(id) || !files.includes(id) || facts.isGenerated?.(id)) return false
  const folder = nearestHolding(path.dirname(id), 'package.json') ?? path.dirname(id)
  const known = packagesWithPlaceholders.get(run) ?? new Map<string, boolean>()
  packagesWithPlaceholders.set(run, known)
  if (!known.has(folder)) {
    const all = [...filesIn(folder, (inner) => !/^(\.|node_modules$)/.test(path.basename(inner)))]
    known.set(
      folder,
      all.some((file) => isScript(languageOf(file)) && project.concerns(file, peek(file) ?? '')),
    )
  }
  return known.get(folder)!
}

/** Nitro imports text files as strings, under ids of its own. */
function textImports(build: RollupBuild): Plugin {
  return {
    name: `${NAME}:text`,
    async load(id) {
      const file = /^\0raw:(.+)/.exec(id)?.[1]
      const resolved = file && (await build.run.resolve(file, SERVER_TEXT))
      return resolved ? { code: resolved.text, meta: { [NAME]: true } } : undefined
    },
  }
}

/** Nitro reads `server/assets` from disk, in dev at each request. So it gets a copy of the whole folder. */
async function resolveServerAssets(nuxt: Nuxt, { options, logger }: Nitro, session: Session): Promise<void> {
  for (const [index, asset] of options.serverAssets.entries()) {
    const folder = asset.dir
    const copies = copiesFolder(nuxt, `${options.preset}-${index}`)
    const copy = async (): Promise<void> => {
      const run = await session.startRun(`${options.preset} ${folder}`)
      const texts = await resolveFolder(run, folder, SERVER_TEXT)
      if (texts.size === 0 && !nuxt.options.dev) return
      await run.tell(logger)
      fs.rmSync(copies, { recursive: true, force: true })
      if (statOf(folder)) fs.cpSync(folder, copies, { recursive: true, dereference: true })
      for (const [name, text] of texts) writeFile(path.join(copies, name), text)
      // The prerenderer shares the user's own entries.
      options.serverAssets[index] = { ...asset, dir: copies }
    }
    if (!nuxt.options.dev) {
      await copy()
      continue
    }
    const copyOrLog = (): Promise<void> => copy().catch((error: Error) => logger.error(error.message))
    options.serverAssets[index] = { ...asset, dir: copies }
    nuxt.hook('builder:watch', (_, file) => (isInside(folder, file) ? copyOrLog() : undefined))
    await copyOrLog()
  }
}

/**
 * Each public folder gets a folder of resolved copies before it. Nitro takes a file from the first folder that
 * has it, so it serves, copies and compresses ours as it would the user's.
 */
function publicFolders(nuxt: Nuxt, { options: { publicAssets } }: Nitro) {
  return publicAssets
    .filter(({ dir }) => !isInside(nuxt.options.buildDir, dir))
    .map((asset, index) => {
      const copies = copiesFolder(nuxt, `public-${index}`)
      const addCopies = (more?: object): void =>
        void publicAssets.splice(publicAssets.indexOf(asset), 0, { ...asset, dir: copies, ...more })
      return { ...asset, copies, addCopies }
    })
}

export async function copyPublicFiles(nuxt: Nuxt, nitro: Nitro, run: Run): Promise<void> {
  const { ignore, srcDir } = nitro.options
  for (const { dir, copies, addCopies } of publicFolders(nuxt, nitro)) {
    const texts = await resolveFolder(run, dir, { isEmitted: true })
    if (texts.size === 0) continue
    fs.rmSync(copies, { recursive: true, force: true })
    for (const [name, text] of texts) writeFile(path.join(copies, name), text)
    addCopies()
    ignore.push(...ignore.flatMap((pattern) => movedPattern(pattern, srcDir, dir, copies)))
  }
}

/** In dev, a file's copy is brought up to date just before Nitro serves it. */
export function servePublicFiles(nuxt: Nuxt, nitro: Nitro, session: Session): void {
  const { devHandlers, runtimeConfig } = nitro.options
  for (const { dir, baseURL = '', copies, addCopies } of publicFolders(nuxt, nitro)) {
    const base = path.posix.join('/', runtimeConfig.app.baseURL, baseURL)
    addCopies({ fallthrough: true })
    devHandlers.push({
      async handler(request) {
        const url = safeDecode(withoutQuery(request.path)).replace(/\/$/, '/index.html')
        const name = path.posix.relative(base, url)
        if (!isInside(dir, path.join(dir, name))) return
        const run = await session.untrackedRun()
        await refreshCopy(run, path.join(dir, name), path.join(copies, name))
        await run.tell(nitro.logger)
      },
    })
  }
}

async function refreshCopy(run: Run, file: string, copy: string): Promise<void> {
  const resolved = await run.resolve(file, { isEmitted: true })
  if (!resolved) return statOf(copy)?.isFile() ? fs.rmSync(copy) : undefined
  if (run.project.textOf(copy).text !== resolved.text) writeFile(copy, resolved.text)
}

/** A pattern that keeps files of the user's folder out of the output must keep out their copies too. */
function movedPattern(pattern: string, base: string, folder: string, copies: string): string[] {
  const [, negation = '', glob = ''] = /^(!?)(.*)$/.exec(pattern)!
  const target = path.resolve(base, glob)
  if (glob.startsWith('*') || !isInside(folder, target)) return []
  return [negation + slash(path.join(copies, path.relative(folder, target)))]
}

/** The resolved text of each file that holds a placeholder, by its path from the folder. */
async function resolveFolder(run: Run, folder: string, facts: FileFacts): Promise<Map<string, string>> {
  const files = [...filesIn(folder)]
  run.addFilesRead(() => files)
  const texts = new Map<string, string>()
  for (const file of files) {
    const resolved = await run.resolve(file, facts)
    if (resolved?.edits.length) texts.set(path.relative(folder, file), resolved.text)
  }
  return texts
}
