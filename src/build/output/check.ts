import path from 'node:path'
import { PlaceholderError } from '../../core/text/error.ts'
import { declaresOtherCharset } from '../../core/rewrite/charset.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import { secretRule } from '../../core/rewrite/audience.ts'
import { COPIES_FOLDER } from '../../workspace/file-filter.ts'
import { FileText } from '../../core/text/file-text.ts'
import { statOf } from '../../files/inputs.ts'
import { nameIn } from '../../files/paths.ts'
import type { Run } from '../run.ts'
import { type Output, type OutputFile, unpacked, withoutCompression, textOf } from '../../files/output.ts'
import { PlaceholderSearch } from './placeholders.ts'
import { embeddedTexts, spellingsOf } from './spellings.ts'

export interface CheckOptions {
  /** All runs that had a part in the output, such as a server's that prerendered its pages. */
  runs?: readonly Run[]
  /** For a folder that no run of ours has built: the keys to search for. Every secret is then searched for too. */
  isKnown?: (key: string) => boolean
}

const SOURCE_MAP = /\.map(\.json)?(\.gz|\.br)?$/

/** What server code was given, by project. A page may be prerendered from it by a later build of this process. */
const secretsGiven = new Map<string, Set<string>>()

/** The last step of a build. It searches the output for what must not ship, and adds that to the run's report. */
export async function checkOutput(
  run: Run,
  outputs: readonly Output[],
  { runs = [run], isKnown }: CheckOptions = {},
): Promise<void> {
  const { root, options } = run.project.settings
  const { env, resolver } = await run.project.ready()
  const placeholders = new PlaceholderSearch(run, resolver, isKnown)
  const given = [...(secretsGiven.get(root) ?? []), ...runs.flatMap((each) => [...each.secretsWritten])]
  secretsGiven.set(root, new Set(given))
  const secrets = (
    options.secrets !== false && (isKnown || given.length > 0) ? [...env.catalog.tellingValues()] : []
  )
    .filter(([value]) => isKnown || given.some((text) => text.includes(value)))
    .map(([value, key]) => ({ key, find: finderOf(value) }))
  const faults: PlaceholderError[] = []

  for (const output of outputs) {
    const files = [...output.files]
    for (const written of files) {
      // A compressed twin is served in its file's place. Any other archive that a build copies is a binary file.
      const isServed =
        isKnown || written.isCompressed || (output.isWritten && statOf(withoutCompression(written.path)))
      const file = isServed ? await unpacked(written) : written
      const mayHoldSecrets = secrets.length === 0 || isPrivate(file, output)
      const text = mayHoldSecrets && SOURCE_MAP.test(file.path) ? undefined : textOf(file)
      if (!text) continue
      const source = new FileText(nameIn(root, file.path), text)
      if (!mayHoldSecrets) faults.push(...secrets.flatMap((secret) => findSecret(source, secret)))
      if (isSourceMap(file, text)) continue
      await placeholders.scan(file, text, output)
      faults.push(...findDeadLink(source))
      run.report.add(findUndoneEscapes(source, runs))
      if (isKnown) faults.push(...(await findUnfilled(source, output)))
      if (/integrity/i.test(text) && /sha\d{3}-/.test(text))
        faults.push(...(await import('./integrity.ts')).findStaleIntegrity(source, files, runs))
    }
  }
  run.report.add(faults)
  await placeholders.report(runs)
  if (run.report.hasFaults && outputs.some(({ isWritten }) => isWritten) && !isKnown)
    run.report.footer = 'The output is already written, and must not be shipped.'
}

/** A source map holds the sources, with their placeholders. A bundler's config may give it any name. */
function isSourceMap(file: OutputFile, text: string): boolean {
  return SOURCE_MAP.test(file.path) || (/^\{\s*"version": ?3,/.test(text) && text.includes('"mappings"'))
}

/** Beside its code, a server's build may write pages, stylesheets and assets, which a browser gets. */
function isPrivate(file: OutputFile, { audience }: Output): boolean {
  const name = withoutCompression(file.path).replace(SOURCE_MAP, '')
  const extension = path.extname(name)
  const language = languageOf(name)
  // A program for the command line often has no extension.
  const isCode =
    kindOf(language) === 'script' || ((extension === '.json' || extension === '') && !file.copyOf)
  return secretRule(language, { audience, isEmitted: !isCode }) !== 'refuse'
}

interface Secret {
  key: string
  find: (text: string) => number
}

/** The start of a long value, such as a private key, is enough to know it by. */
const LONGEST_PATTERN = 400

function finderOf(value: string): Secret['find'] {
  const start = value
    .slice(0, LONGEST_PATTERN)
    .toWellFormed()
    .replace(/\uFFFD$/, '')
  // Letters and digits have one spelling, so the longest word rules out most files at once.
  const word = start
    .split(/[^a-z\d]+/i)
    .reduce((longest, each) => (each.length > longest.length ? each : longest))
  const pattern = new RegExp(spellingsOf(start), 'u')
  return (text) => (text.includes(word) ? text.search(pattern) : -1)
}

/** The fault has no code frame, which would show the secret. */
function findSecret(source: FileText, { key, find }: Secret): PlaceholderError[] {
  const direct = find(source.text)
  const offset =
    direct >= 0
      ? direct
      : [...embeddedTexts(source.text, { withMaps: true })].find(({ text }) => find(text) >= 0)?.offset
  if (offset === undefined) return []
  const message = `this file is for a browser, and holds the value of the secret "${key}"\nKeep server code from rendering or returning it. If it is safe to publish, add "${key}" to secrets.allow.`
  return [new PlaceholderError('secret', message, { key, location: source.locate(offset) })]
}

/** A build with deferred keys is whole while its plan lies beside it. A filled site has neither. */
async function findUnfilled(source: FileText, { folder }: Output): Promise<PlaceholderError[]> {
  const { MARKER, PLAN_FOLDER } = await import('../../deferred/static/plan.ts')
  const offset = source.text.search(new RegExp(`${MARKER.prefix}[\\da-f]+${MARKER.suffix}`))
  if (offset < 0 || statOf(path.join(folder, PLAN_FOLDER))) return []
  const message =
    'a deferred key was never filled in here\nRun "placeholders fill" on the build, and ship what that writes.'
  return [new PlaceholderError('unresolved', message, { location: source.locate(offset) })]
}

const DEAD_LINK = new RegExp(`(?:url\\(|@import|=) ?["']?[./\\w-]{0,200}/${COPIES_FOLDER}/`)

/** A URL in a resolved copy that we failed to keep true still leads into the cache folder. */
function findDeadLink(source: FileText): PlaceholderError[] {
  const kind = kindOf(languageOf(source.name))
  const link =
    (kind === 'page' || kind === 'stylesheet') &&
    source.text.includes(COPIES_FOLDER) &&
    DEAD_LINK.exec(source.text)
  if (!link) return []
  const message =
    'this URL comes from an imported stylesheet that holds a placeholder, and leads nowhere\nWrite it as a plain url("./path") to a file that exists.'
  return [new PlaceholderError('unsupported', message, { location: source.locate(link.index) })]
}

/** A minifier may turn an escape back into UTF-8. It is a warning, since a server's header can overrule the page. */
function findUndoneEscapes({ name, text }: FileText, runs: readonly Run[]): PlaceholderError[] {
  if (kindOf(languageOf(name)) !== 'page' || !declaresOtherCharset(text)) return []
  const words = runs
    .flatMap((run) => [...run.valuesWritten])
    .flatMap((value) => value.match(/\w{0,20}\P{ASCII}+\w{0,20}/gu) ?? [])
  if (!words.some((word) => text.includes(word))) return []
  const message =
    'this page declares another encoding than UTF-8, and a tool has written a value into it as UTF-8\nDeclare UTF-8.'
  return [new PlaceholderError('unsafe-value', message, { location: { file: name } })]
}
