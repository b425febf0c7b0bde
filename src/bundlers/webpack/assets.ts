import path from 'node:path'
import type { Asset, Compilation } from 'webpack'
import { escapeRegExp } from '../../core/placeholder/syntax.ts'
import type { Audience } from '../../core/rewrite/audience.ts'
import { type Content, mayHoldPlaceholders, readIfPresent } from '../../files/content.ts'
import { statOf } from '../../files/files.ts'
import { fileOnDisk, type Output, type OutputFile, withoutCompression } from '../../files/output.ts'
import { isInside, nameIn, withoutQuery } from '../../files/paths.ts'
import type { Run } from '../../build/run.ts'
import { type LanguageName, languageOf } from '../../core/rewrite/file-types.ts'
import { chunkFiles, writesToMemory } from './deferred.ts'

/** What the copy plugins add passes through no loader. */
export async function resolveCopiedAssets(compilation: Compilation, run: Run): Promise<void> {
  for (const asset of compilation.getAssets()) {
    // Rspack copies an asset's text each time that its `source` is read.
    const { name, info } = asset
    if (!info.copied || !info.sourceFilename) continue
    const content = asset.source.buffer()
    if (mayHoldPlaceholders(content, run.project.settings.syntax))
      await resolveAsset(compilation, run, name, originOf(compilation, asset, content))
  }
}

/** The plugins that write pages copy their icons too. One that differs from its file is resolved already. */
export async function resolveIcons(compilation: Compilation, run: Run, files: string[]): Promise<void> {
  for (const file of new Set(files)) {
    const content = readIfPresent(file)
    if (!content || !run.project.concerns(file, content)) continue
    for (const asset of compilation.getAssets()) {
      if (path.basename(asset.name) === path.basename(file) && content.equals(asset.source.buffer()))
        await resolveAsset(compilation, run, asset.name, file)
    }
  }
}

/** Resolves an asset that is a copy of `file`. */
export async function resolveAsset(
  compilation: Compilation,
  run: Run,
  name: string,
  file: string,
): Promise<void> {
  const { source, info } = compilation.getAsset(name)!
  const hash = hashIn(compilation, name, file)
  const content = source.buffer()
  // A `transform` may have turned the file into one of another type.
  const language = readIfPresent(file)?.equals(content)
    ? undefined
    : await languageOfAsset(run, name, content)
  const resolved = await run.resolve(file, {
    content,
    isEmitted: true,
    isHashed: hash !== undefined,
    language,
  })
  if (!resolved?.edits.length) return
  // A minifier would take the marker of a deferred key for its value.
  const more = resolved.uses.some((use) => use.deferred) ? { minimized: true } : {}
  compilation.updateAsset(name, new compilation.compiler.webpack.sources.RawSource(resolved.text), more)
  if (!hash) return

  // The hash in the name is that of the unresolved file.
  const { createHash } = await import('node:crypto')
  const fresh = createHash('sha512').update(resolved.text).digest('hex').slice(0, hash.length)
  if (info.contenthash?.length) compilation.updateAsset(name, (same) => same, { contenthash: fresh })
  compilation.renameAsset(name, name.replaceAll(hash, fresh))
}

/** The language for generated text, by its name. A bare placeholder, as in `{ "port": $<port> }`, works while no value needs an escape. */
export async function languageOfAsset(
  { project }: Run,
  name: string,
  content: Content,
): Promise<LanguageName | undefined> {
  const language = languageOf(withoutQuery(name))
  if (!language || !mayHoldPlaceholders(content, project.settings.syntax)) return language
  const typed = await project.inspect(name, content, { language })
  if (!typed?.diagnostics.some(({ code }) => code === 'malformed')) return language
  const plain = await project.inspect(name, content, { language: 'text' })
  return plain?.edits.some(({ text }) => /["'`\\<\p{Cc}]|\$\{/u.test(text)) ? language : 'text'
}

/** The part of a copy's name that is the hash of its content. Rspack does not say, so its patterns must tell. */
function hashIn(compilation: Compilation, name: string, file: string): string | undefined {
  const { info } = compilation.getAsset(name)!
  const [known] = [info.contenthash ?? []].flat()
  if (known) return name.includes(known) ? known : undefined
  if (!info.copied) return undefined

  for (const target of copyTargetsOf(compilation)) {
    // All that can be said of a computed name is that the file's own name lacks the hash.
    const hash =
      typeof target === 'string'
        ? hashPatternOf(target, compilation.compiler.outputPath)?.exec(name)?.[1]
        : path
            .basename(name)
            .match(/[\da-f]{6,}/g)
            ?.findLast((part) => !file.includes(part))
    if (hash && !compilation.hash?.startsWith(hash)) return hash
  }
  return undefined
}

/** The `to` of each pattern of Rspack's copy plugin, which keeps its options in a private field. */
function copyTargetsOf({ compiler }: Compilation): unknown[] {
  return compiler.options.plugins.flatMap((plugin) => {
    const { name, _args: args } = (plugin || {}) as {
      name?: string
      _args?: [{ patterns: Array<{ to?: unknown }> }]
    }
    if (name !== 'CopyRspackPlugin') return []
    return args?.[0].patterns.flatMap(({ to }) => to ?? []) ?? [undefined]
  })
}

/** Matches the names that a template such as `[name].[contenthash:8][ext]` gives, and captures the hash. */
function hashPatternOf(template: string, folder: string): RegExp | undefined {
  if (!template.includes('[contenthash')) return undefined
  const parts = nameIn(folder, path.resolve(folder, template)).split(/\[(\w+(?::\w+)*)\]/)
  const spell = (part: string, index: number): string => {
    if (index % 2 === 0) return escapeRegExp(part)
    const [name, length = '8,'] = part.split(/:(?=\d)/)
    return name === 'contenthash' ? `([\\da-f]{${length}})` : name === 'ext' ? '(?:\\.[^./?]*)?' : '.*?'
  }
  return new RegExp(`^${parts.map(spell).join('')}$`)
}

/** webpack gives the path from the project, and Rspack from the folder that was copied. */
function originOf(compilation: Compilation, asset: Pick<Asset, 'name' | 'info'>, content: Buffer): string {
  const name = asset.info.sourceFilename!
  const fromProject = path.resolve(compilation.compiler.context, name)
  const candidates = [
    fromProject,
    ...Array.from(compilation.contextDependencies, (folder) => path.resolve(folder, name)),
    ...[...compilation.fileDependencies].filter((file) => file.endsWith(path.sep + path.normalize(name))),
  ]
  const equal = candidates.filter((file) => readIfPresent(file)?.equals(content))
  // Of equal files in two folders, the copy most likely keeps the name of its own.
  const [likeliest = equal[0]] = equal.filter((file) => file.endsWith(path.sep + path.normalize(asset.name)))
  return likeliest ?? candidates.find(statOf) ?? fromProject
}

/** The assets. On disk, the plan is written last: plugins change files late, and other compilers may share the folder. */
export function outputOf(compilation: Compilation, audience: Audience, { deferred }: Run): Output {
  const { compiler } = compilation
  const folder = compilation.getPath(compiler.outputPath, {})
  const chunks = deferred && chunkFiles(compilation)
  const entries = [...compilation.entrypoints.values()].flatMap((entry) => [
    ...entry.getEntrypointChunk().files,
  ])
  const files = compilation.getAssets().map(({ name, source, info }): OutputFile => ({
    path: path.join(folder, withoutQuery(name)),
    // Each bundler has one of these at hand, and makes a copy for the other.
    content: () => ('rspack' in compiler ? source.source() : source.buffer()),
    replace: (text) => compilation.updateAsset(name, new compiler.webpack.sources.RawSource(text)),
    isEntry: entries.includes(name),
    get copyOf() {
      return info.copied && info.sourceFilename
        ? originOf(compilation, { name, info }, source.buffer())
        : undefined
    },
    isChunk:
      chunks?.has(name) || (!info.copied && /\.[cm]?js$/.test(name) && name !== deferred?.unfilled?.name),
    isCopy: Boolean(info.copied),
    // html-webpack-plugin, for one, marks no page as immutable.
    isHashed: [info.contenthash, info.chunkhash, info.fullhash]
      .flat()
      .some((hash) => hash && name.includes(hash)),
  }))
  const emit = (name: string, text: string): void =>
    compilation.emitAsset(name, new compiler.webpack.sources.RawSource(text), { minimized: true })
  return { folder, audience, files, isComplete: true, ...(writesToMemory(compiler) && { emit }) }
}

/** The written assets that a walk through the folder misses: those outside it, and those that are only there compressed. */
export function lateAssets(compilation: Compilation, { folder, audience }: Output): Output {
  const files = compilation.getAssets().flatMap(({ name, info }) => {
    const file = path.join(folder, withoutQuery(name))
    const isCompressed = Boolean(info.compressed) && !statOf(withoutCompression(file))
    return isCompressed || !isInside(folder, file) ? { ...fileOnDisk(file), isCompressed } : []
  })
  return { folder, audience, files, isWritten: true }
}
