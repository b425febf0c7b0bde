import path from 'node:path'
import type { Compilation } from 'webpack'
import { findLeaks, type OutputFile } from '../../project/net.ts'
import { withoutQuery } from '../../project/paths.ts'
import { languageOf } from '../../rewrite/languages/index.ts'
import type { Session } from '../session.ts'

/** What the copy plugins add passes through no loader. */
export async function resolveCopiedAssets(
  compilation: Compilation,
  { build, report }: Session,
): Promise<void> {
  const { compiler } = compilation
  for (const { name, source, info } of compilation.getAssets()) {
    if (!info.copied || !info.sourceFilename) continue
    const file = path.resolve(compiler.context, info.sourceFilename)
    const outcome = build.settings.files.includes(file)
      ? await build.rewrite(file, source.buffer())
      : undefined
    if (!outcome) continue
    report.add(outcome)
    if (outcome.edits.length === 0) continue
    compilation.updateAsset(name, new compiler.webpack.sources.RawSource(outcome.text))

    // The name's hash is that of the unresolved file. Rspack does not say which part of the name it is.
    const [hash] = info.contenthash
      ? [info.contenthash].flat()
      : (path
          .basename(name)
          .replace(path.parse(file).name, '')
          .match(/[\da-f]{8,}/) ?? [])
    if (!hash || !name.includes(hash) || path.basename(name) === path.basename(file)) continue
    const { createHash } = await import('node:crypto')
    const fresh = createHash('sha256').update(outcome.text).digest('hex').slice(0, hash.length)
    const renamed = name.replace(hash, fresh)
    compilation.renameAsset(name, renamed)
    if (info.contenthash) compilation.updateAsset(renamed, (same) => same, { contenthash: fresh })
  }
}

export async function checkAssets(compilation: Compilation, { build, report }: Session): Promise<void> {
  function* output(): Generator<OutputFile> {
    for (const { name, source } of compilation.getAssets()) {
      if (languageOf(withoutQuery(name))) yield { name, content: source.source() as string | Buffer }
    }
  }
  report.add({ faults: await findLeaks(build, output(), () => compilation.fileDependencies) })
}
