import path from 'node:path'
import type { Compilation } from 'webpack'
import { mayHoldPlaceholders, readIfPresent } from '../../project/content.ts'
import { statOf } from '../../project/inputs.ts'
import { asText, type Output } from '../../project/output/files.ts'
import { withoutQuery } from '../../project/paths.ts'
import type { Run } from '../../project/run.ts'

/** What the copy plugins add passes through no loader. */
export async function resolveCopiedAssets(compilation: Compilation, run: Run): Promise<void> {
  for (const { name, source, info } of compilation.getAssets()) {
    if (
      !info.copied ||
      !info.sourceFilename ||
      !mayHoldPlaceholders(source.buffer(), run.project.settings.syntax)
    )
      continue
    await resolveAsset(compilation, run, name, originOf(compilation, info.sourceFilename, source.buffer()))
  }
}

/** Resolves an asset that is a copy of `file`. */
export async function resolveAsset(
  compilation: Compilation,
  run: Run,
  name: string,
  file: string,
): Promise<void> {
  const asset = compilation.getAsset(name)
  const resolved =
    asset &&
    (await run.resolve(file, asset.source.buffer(), {
      isEmitted: true,
      isHashed: hashIn(compilation, name, file) !== undefined,
    }))
  if (!resolved?.edits.length) return
  // A minifier would take the marker of a deferred key for its value.
  const info = resolved.uses.some((use) => use.deferred) ? { minimized: true } : {}
  compilation.updateAsset(name, new compilation.compiler.webpack.sources.RawSource(resolved.text), info)
  await rehash(compilation, name, file, resolved.text)
}

/** Rspack does not say which part of a name is the hash, so it is the part that the file's own name lacks. */
function hashIn(compilation: Compilation, name: string, file: string): string | undefined {
  const [known] = [compilation.getAsset(name)!.info.contenthash ?? []].flat()
  if (known) return name.includes(known) ? known : undefined
  return path
    .basename(name)
    .match(/[\da-f]{4,}/g)
    ?.findLast((part) => !file.includes(part))
}

/** The hash in a copy's name is that of the unresolved file. */
async function rehash(compilation: Compilation, name: string, file: string, text: string): Promise<void> {
  const [known] = [compilation.getAsset(name)!.info.contenthash ?? []].flat()
  const hash = hashIn(compilation, name, file)
  if (!hash) return
  const { createHash } = await import('node:crypto')
  const fresh = createHash('sha256').update(text).digest('hex').slice(0, hash.length)
  if (known) compilation.updateAsset(name, (same) => same, { contenthash: fresh })
  compilation.renameAsset(name, name.replace(hash, fresh))
}

/** webpack gives the path from the project, and Rspack from the folder that was copied. */
function originOf(compilation: Compilation, name: string, content: Buffer): string {
  const fromProject = path.resolve(compilation.compiler.context, name)
  const candidates = [
    fromProject,
    ...Array.from(compilation.contextDependencies, (folder) => path.resolve(folder, name)),
    ...[...compilation.fileDependencies].filter((file) => file.endsWith(path.sep + path.normalize(name))),
  ]
  return (
    candidates.find((file) => readIfPresent(file)?.equals(content)) ?? candidates.find(statOf) ?? fromProject
  )
}

/** The assets, as the check of the output takes them. */
export function outputOf(compilation: Compilation, audience: Output['audience']): Output {
  const folder = compilation.getPath(compilation.outputOptions.path ?? '', {})
  const files = compilation.getAssets().map(({ name, source, info }) => ({
    path: path.join(folder, withoutQuery(name)),
    text: () => asText(source.source()),
    get copyOf() {
      return info.copied && info.sourceFilename
        ? originOf(compilation, info.sourceFilename, source.buffer())
        : undefined
    },
  }))
  return { folder, audience, files }
}
