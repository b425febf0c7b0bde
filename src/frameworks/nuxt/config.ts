import type { Diagnostic } from '../../core/text/diagnostic.ts'
import type { FileFacts, ResolvedFile } from '../../workspace/project.ts'
import type { Run } from '../../build/run.ts'
import { type LanguageName, languageOf, languageOfElement } from '../../core/rewrite/file-types.ts'
import type { Range } from '../../core/text/range.ts'
import { OPT_OUT } from '../../core/rewrite/opt-outs.ts'
import { isServerOption } from '../../hosts/nuxt.ts'
import type { Nuxt } from './types.ts'

/** A string within the config. */
interface ConfigString {
  text: string
  /** The keys that lead to it, joined by dots. */
  option: string
  container: Record<string, unknown>
  key: string
}

/** Our own options, Nuxt's internals, the blocks of other environments, and the plugins' state. */
const SKIPPED = /^(placeholders|[_$].*|modules\.\d+\.1\.(overrides|defaults|sources)|.*\.plugins\.\d+\.api)$/

/** Nuxt keeps these options under both names. */
const MIRRORED = /^nitro\.(?=(runtimeConfig|routeRules)\.)/

/**
 * Resolves the strings of nuxt.config, which Nuxt has run before any module. It changes the merged options, so
 * it also reaches the copies that Nuxt has made of a string, as of `app.baseURL`.
 */
export async function resolveConfig({ options }: Nuxt, run: Run): Promise<void> {
  const { project } = run
  const { prefix } = project.settings.syntax
  let merged: ConfigString[] | undefined

  for (const [index, { configFile, config }] of options._layers.entries()) {
    const file = index === 0 ? options._nuxtConfigFile : configFile
    const own = new Set(Array.from(stringsIn(config, prefix), ({ text }) => text))
    if (!file || own.size === 0 || !project.settings.files.includes(file)) continue
    merged ??= [...stringsIn(options, prefix)]
    const entries = merged.filter(({ text }) => own.has(text))
    merged = merged.filter(({ text }) => !own.has(text))
    run.add(file, await resolveEntries(run, file, entries))
  }
}

/** Writes each entry's value into the config. The result stands for the whole file. */
async function resolveEntries(run: Run, file: string, entries: ConfigString[]): Promise<ResolvedFile> {
  const { project } = run
  // Read as a script, the file tells where each placeholder stands, and which of them a comment exempts.
  const written = (await project.inspect(file, project.read(file), { audience: 'trusted' }))!
  const { source } = written
  const places = [...written.uses, ...written.diagnostics.map(({ range }) => range!)]
  const result: ResolvedFile = { source, text: '', edits: [], uses: [], diagnostics: [] }
  // The options take no deferred key, and yet become a part of the server that travels.
  const travels = run.deferred && project.settings.facts.server !== undefined

  for (const entry of entries) {
    const facts = run.factsOf(file, { ...factsOf(entry), travels })
    const resolved = (await project.inspect(file, entry.text, facts))!
    const textAt = ({ start, end }: Range): string => entry.text.slice(start, end)
    const placeOf = (range: Range): Range | undefined => {
      const alike = places.filter(({ start, end }) => source.text.slice(start, end) === textAt(range))
      return alike.find(({ start }) => isAfterKey(source.text, start, entry.key)) ?? alike[0]
    }
    // A string that the file imports or computes has no place in it.
    const relocate = (diagnostic: Diagnostic): Diagnostic => ({
      ...diagnostic,
      ...source.at(placeOf(diagnostic.range!) ?? { start: 0, end: 0 }),
      message: diagnostic.message.replace(/$/m, () => `, in ${entry.option.replace(MIRRORED, '')}`),
    })
    const isExempt = (use: Range): boolean =>
      !placeOf(use) && source.text.includes(OPT_OUT) && source.text.includes(textAt(use))

    if (resolved.uses.length === 0 || !resolved.uses.every(isExempt)) {
      entry.container[entry.key] = resolved.text
      result.uses.push(...resolved.uses)
      result.diagnostics.push(...resolved.diagnostics.map(relocate))
    }
    result.text += `${String(entry.container[entry.key])}\n`
  }
  return result
}

/** Tells apart the uses of one placeholder in several options. */
function isAfterKey(text: string, offset: number, key: string): boolean {
  return text.slice(text.lastIndexOf('\n', offset) + 1, offset).includes(key)
}

function factsOf(entry: ConfigString): FileFacts {
  const audience = isServerOption(entry.option) ? 'server' : 'browser'
  return { audience, language: languageIn(entry), isParsedLater: true }
}

/** Nuxt escapes most strings for the place that it writes them to. These are code, and it takes them as they are. */
function languageIn({ option, container, key }: ConfigString): LanguageName {
  const [, element] =
    /^app\.head\.(script|style|noscript)\.\d+(\.(innerHTML|textContent|children))?$/.exec(option) ?? []
  if (element === 'noscript') return key === 'textContent' ? 'text' : 'html'
  if (element === 'script' || element === 'style')
    return languageOfElement(
      element,
      new Map([['type', typeof container.type === 'string' ? container.type : '']]),
    )
  if (/^app\.(head\..*|\w+Attrs)\.style$/.test(option)) return 'css'
  if (/^app\.(head\..*|\w+Attrs)\.on[a-z]+$|^vite\.(.*\.)?define\.|^nitro\.replace\./.test(option))
    return 'js'
  const [, preprocessor] = /^vite\.css\.preprocessorOptions\.(\w+)\.additionalData$/.exec(option) ?? []
  return (preprocessor && languageOf(`.${preprocessor}`)) || 'text'
}

function* stringsIn(
  container: object,
  prefix: string,
  keys: string[] = [],
  above: object[] = [],
): Generator<ConfigString> {
  for (const [key, value] of Object.entries(container) as Array<[string, unknown]>) {
    const option = [...keys, key].join('.')
    if (SKIPPED.test(option)) continue
    if (typeof value === 'string' && value.includes(prefix))
      yield { text: value, option, container: container as ConfigString['container'], key }
    else if (isData(value) && !above.includes(value))
      yield* stringsIn(value, prefix, [...keys, key], [...above, container])
  }
}

function isData(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false
  return (
    Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null)
  )
}
