import path from 'node:path'
import { escapeRegExp } from '../../placeholder/syntax.ts'
import { type Range, rangeOf } from '../../rewrite/language.ts'
import { isScript, languageOf } from '../../rewrite/file-types.ts'
import type { Project, ResolvedFile } from '../project.ts'
import { readIfPresent } from '../content.ts'
import { type FileFault, FileText } from '../file-text.ts'
import { STAGING_FOLDER } from '../file-filter.ts'
import { slash, withoutQuery } from '../paths.ts'
import { filesIn } from '../walk.ts'
import { Excuses } from './excuses.ts'
import { findSuspects, KEY, type OutputFile, type Suspect } from './suspects.ts'

export type { OutputFile }

/** The ids of all that the bundler read. It is asked only if the output holds a suspect. */
export type FilesRead = () => Iterable<string> | Promise<Iterable<string>>

const CURE =
  'Another tool reads this file from disk. Import it directly, or move the placeholder to a file that is imported.'

/**
 * The last check of a strict build: finds placeholders that reached the output by a way that we did not
 * see. Whatever a file that the bundler read may rightly put there, such as an escape or a dependency's
 * text, is excused.
 */
export async function findLeaks(
  build: Project,
  output: Iterable<OutputFile>,
  filesRead: FilesRead,
): Promise<FileFault[]> {
  const files = [...output]
  const deadLinks = files.flatMap(findDeadLink)
  if (build.settings.options.lenient || deadLinks.length > 0) return deadLinks
  const { resolver } = await build.ready()
  const suspects = [...findSuspects(files, resolver)]
  if (suspects.length === 0) return []

  const holders: ResolvedFile[] = []
  const read = new Set([
    ...build.written.keys(),
    ...Array.from(await filesRead(), (id) => slash(withoutQuery(id))),
  ])
  const excuses = new Excuses(resolver.syntax.prefix)
  for (const file of read) {
    const content = build.inputs.has(file) && !build.written.has(file) ? undefined : readIfPresent(file)
    const isCode = isScript(languageOf(file)) || /\.(vue|svelte)$/.test(file)
    // A stylesheet or an asset can come in twice, and be seen only once.
    const outcome =
      content && !(isCode && build.written.has(file)) ? await build.preview(file, content) : undefined
    if (outcome) holders.push(outcome)
    excuses.learn(build.written.get(file) ?? outcome?.text ?? content?.toString() ?? '')
  }
  const leaks = suspects.filter((suspect) => !excuses.covers(suspect))
  return leaks.length > 0 ? blame(build, leaks, [...holders, ...(await unreadHolders(build, read))]) : []
}

/** A URL in a resolved copy that we failed to keep true still leads into the cache folder. */
function findDeadLink({ name, content }: OutputFile): FileFault[] {
  if (!/\.(css|html)$/.test(withoutQuery(name)) || !content.includes(STAGING_FOLDER)) return []
  const source = new FileText(name, content.toString())
  const link = new RegExp(`(?:url\\(|@import|=) ?["']?[./\\w-]{0,200}/${STAGING_FOLDER}/`).exec(source.text)
  const message =
    'this URL comes from an imported stylesheet that holds a placeholder, and leads nowhere\nWrite it as a plain url("./path") to a file that exists.'
  return link ? [{ ...rangeOf(link), code: 'unsupported', message, source }] : []
}

async function blame(build: Project, suspects: Suspect[], holders: ResolvedFile[]): Promise<FileFault[]> {
  const { resolver } = await build.ready()
  const spelling = new RegExp(`${escapeRegExp(resolver.syntax.prefix)}(${KEY})`, 'gu')
  const places = new Map<string, Array<Range & { source: FileText }>>()
  for (const { source, uses } of holders) {
    for (const { start, end } of uses) {
      for (const [, key = ''] of source.text.slice(start, end).matchAll(spelling)) {
        if (!places.has(key)) places.set(key, [])
        places.get(key)!.push({ start, end, source })
      }
    }
  }
  return suspects.flatMap((suspect): FileFault[] => {
    const { key, source } = suspect
    const own = places.get(key) ?? []
    // Of the files that use the key, those that we never saw are the likelier way.
    const unseen = own.filter(
      (place) => !build.written.has(slash(path.resolve(build.settings.root, place.source.name))),
    )
    const message = `this placeholder reached ${source.name} unresolved\n${CURE}`
    if (own.length > 0)
      return (unseen.length > 0 ? unseen : own).map((place) => ({
        ...place,
        code: 'unsupported',
        key,
        message,
      }))
    // With no file of the user's to show for it, only a defined key proves that it is the user's.
    const generated =
      'this placeholder reached the output unresolved\nA plugin or an option wrote it. Resolve it there, with loadEnvironment().'
    return resolver.has(key) ? [{ ...suspect, code: 'unsupported', message: generated }] : []
  })
}

/** A plugin may read a file without telling the bundler. */
async function unreadHolders(build: Project, read: ReadonlySet<string>): Promise<ResolvedFile[]> {
  const holders: ResolvedFile[] = []
  const enters = (folder: string): boolean =>
    !/^(\..*|node_modules|dist|build|out|coverage)$/.test(path.basename(folder))
  for (const file of filesIn(build.settings.root, enters)) {
    if (read.has(slash(file)) || build.inputs.has(file) || !build.settings.files.includes(file)) continue
    // An unread script is far more often a test than a way into the output.
    const content = isScript(languageOf(file)) ? undefined : readIfPresent(file)
    const outcome = content && (await build.preview(file, content))
    if (outcome) holders.push(outcome)
  }
  return holders
}
