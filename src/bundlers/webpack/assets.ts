import path from 'node:path'
import type { Compilation } from 'webpack'
import { mayHoldPlaceholders, readIfPresent } from '../../project/content.ts'
import { statOf } from '../../project/inputs.ts'
import { findLeaks, type OutputFile } from '../../project/net/index.ts'
import { withoutQuery } from '../../project/paths.ts'
import { languageOf } from '../../rewrite/file-types.ts'
import type { Session } from '../session.ts'

/** What the copy plugins add passes through no loader. */
export async function resolveCopiedAssets(compilation: Compilation, session: Session): Promise<void> {
  for (const { name, source, info } of compilation.getAssets()) {
    if (
      !info.copied ||
      !info.sourceFilename ||
      !mayHoldPlaceholders(source.buffer(), session.build.settings.syntax)
    )
      continue
    await resolveAsset(
      compilation,
      session,
      name,
      originOf(compilation, info.sourceFilename, source.buffer()),
    )
  }
}

/** Resolves an asset that is a copy of `file`. */
export async function resolveAsset(
  compilation: Compilation,
  { build, report }: Session,
  name: string,
  file: string,
): Promise<void> {
  const asset = compilation.getAsset(name)
  const outcome = asset && (await build.rewrite(file, asset.source.buffer()))
  if (!outcome) return
  report.add(outcome)
  if (outcome.edits.length === 0) return
  compilation.updateAsset(name, new compilation.compiler.webpack.sources.RawSource(outcome.text))
  await rehash(compilation, name, file, outcome.text)
}

/** The hash in a copy's name is that of the unresolved file. Rspack does not say which part of the name it is. */
async function rehash(compilation: Compilation, name: string, file: string, text: string): Promise<void> {
  const [known] = [compilation.getAsset(name)!.info.contenthash ?? []].flat()
  const hash = known ?? name.match(/[\da-f]{8,}/g)?.findLast((part) => !file.includes(part))
  if (!hash || !name.includes(hash)) return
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

export async function checkAssets(compilation: Compilation, { build, report }: Session): Promise<void> {
  function* output(): Generator<OutputFile> {
    for (const { name, source } of compilation.getAssets()) {
      if (languageOf(withoutQuery(name))) yield { name, content: source.buffer() }
    }
  }
  report.add({ faults: await findLeaks(build, output(), () => compilation.fileDependencies) })
}
