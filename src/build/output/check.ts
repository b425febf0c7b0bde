import { languageOf } from '../../core/rewrite/file-types.ts'
import { FileText } from '../../core/text/file-text.ts'
import type { Content } from '../../files/content.ts'
import { statOf } from '../../files/files.ts'
import {
  contentOf,
  fileOnDisk,
  isJavaScript,
  type Output,
  type OutputFile,
  unpacked,
  withoutCompression,
} from '../../files/output.ts'
import { nameIn } from '../../files/paths.ts'
import { memory } from '../../workspace/memory.ts'
import type { CheckedRun } from './checked-run.ts'
import { findDeadLink, findGarbledValue, wordsOutsideAscii } from './pages.ts'
import type { Foreign, PlaceholderSearch } from './placeholders.ts'
import { decoded, hasSuspectPiece, holds, layersOf } from './search.ts'
import { isClientFolder, secretSearch } from './secrets.ts'
import { spellingsOf } from './spellings.ts'

export interface CheckOptions {
  /** All runs that had a part in the output, such as a server's that prerendered its pages. */
  runs?: readonly CheckedRun[]
  /** For a folder that no run of ours has built. Every searchable secret is then searched for. */
  foreign?: Foreign
}

const MAP_NAME = /\.map(\.json)?$/
const DIGEST = /sha\d{3}-/g

/** The last step of a build. It searches the output for what must not ship, and adds that to the run's report. */
export async function checkOutput(
  run: CheckedRun,
  outputs: readonly Output[],
  { runs = [run], foreign }: CheckOptions = {},
): Promise<void> {
  const { project, report } = run
  const { root, options, syntax, host } = project.settings
  const { env, resolver } = await project.ready()
  const given = runs.flatMap((each) => [...each.secretsWritten])
  memory.secretsGiven.set(root, new Set([...(memory.secretsGiven.get(root) ?? []), ...given]))
  const secrets =
    options.secrets === false
      ? undefined
      : secretSearch(root, env.catalog.searchableSecrets(), foreign !== undefined)
  const earlier = (memory.outputs.get(root) ?? []).filter(
    (old) => !outputs.some(({ folder, audience }) => folder === old.folder && audience === old.audience),
  )
  const isShared = (output: Output, others: readonly Output[]): boolean =>
    secrets !== undefined && !host.movesServerCode && isClientFolder(output, others)
  const prefix = new RegExp(spellingsOf(syntax.prefix), 'g')
  const words = wordsOutsideAscii(runs)
  let placeholders: PlaceholderSearch | undefined

  /** Scripts and their maps are the largest files, and few hold anything that the checks below start from. */
  function needsReading(output: Output, file: OutputFile, isServed: boolean): boolean {
    if (MAP_NAME.test(file.path)) return secrets !== undefined
    if (!file.isOnDisk || !isJavaScript(file.path)) return true
    return hasSuspectPiece(
      file.path,
      (piece) =>
        [prefix, DIGEST].some((pattern) => piece.search(pattern) >= 0) ||
        [...layersOf(piece, { withMaps: secrets !== undefined })].length > 1 ||
        secrets?.mayBeIn(output, file, piece, isServed) === true,
    )
  }

  for (const output of outputs) {
    const isServed = isShared(output, [...outputs, ...earlier])
    const files = output.files.filter((file) => needsReading(output, file, isServed))
    for await (const [file, content] of textFilesOf({ ...output, files }, foreign !== undefined)) {
      const name = nameIn(root, file.path)
      if (secrets) report.add(secrets.in(output, file, content, isServed))
      if (isSourceMap(name, content)) continue
      report.add([...findDeadLink(name, content), ...findGarbledValue(name, content, words)])
      if (mayHoldIntegrity(content)) {
        const { findStaleIntegrity } = await import('./integrity.ts')
        report.add(findStaleIntegrity(new FileText(name, content.toString()), [...output.files], runs))
      }
      // Types hold no placeholder. A lenient build marks its own files as passed, and no others in its folder.
      if (languageOf(name) === 'dts' || (options.lenient && output.isWritten)) continue
      for (const layer of layersOf(content)) {
        if (!holds(layer.content, prefix)) continue
        placeholders ??= new (await import('./placeholders.ts')).PlaceholderSearch(run, resolver, foreign)
        placeholders.scan(output, file, content, layer)
      }
    }
  }
  await placeholders?.report(runs)
  if (foreign) return

  // What an earlier build wrote holds a secret only now that a server was given it, or a client shares its folder.
  const hadFaults = report.hasFaults
  for (const old of earlier) {
    const isServed = isShared(old, outputs)
    if (!secrets || !(isServed || (old.audience === 'browser' && given.length > 0))) continue
    for await (const [file, content] of textFilesOf(old)) report.add(secrets.in(old, file, content, isServed))
  }
  const written = outputs.filter(({ isWritten }) => isWritten)
  if (report.hasFaults && (written.length > 0 || !hadFaults))
    report.footer = 'The output is already written, and must not be shipped.'
  const onDisk = written.map((output) => ({
    ...output,
    files: Array.from(output.files, ({ path }) => fileOnDisk(path)),
  }))
  memory.outputs.set(root, [...earlier, ...onDisk])
}

async function* textFilesOf(
  { files, isWritten }: Output,
  unpacksAll = false,
): AsyncGenerator<[OutputFile, Content]> {
  for (const each of files) {
    const original = withoutCompression(each.path)
    // A compressed twin is served in its file's place. Any other archive that a build copies is a binary file.
    const isPacked =
      original !== each.path && (unpacksAll || each.isCompressed || (isWritten && statOf(original)))
    const file = isPacked ? await unpacked(each) : each
    const content = contentOf(file)
    if (content) yield [file, content]
  }
}

/** A source map holds the sources, with their placeholders. A bundler's config may give it any name. */
function isSourceMap(name: string, content: Content): boolean {
  if (MAP_NAME.test(withoutCompression(name))) return true
  return /^\{\s*"version": ?3,/.test(decoded(content, 0, 100)) && content.includes('"mappings"')
}

function mayHoldIntegrity(content: Content): boolean {
  return holds(content, DIGEST) && holds(content, /integrity/gi)
}
