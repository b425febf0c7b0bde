import { PlaceholderError } from '../../core/text/error.ts'
import { endingsOf, type LanguageName } from '../../core/rewrite/file-types.ts'
import type { Masks } from './masks.ts'

// Prettier is no dependency, so the little that we use of it is declared here.

interface PrettierOptions {
  parser: string
  /** Set for code that is embedded in another language. */
  parentParser?: string
  filepath?: string
  originalText: string
  plugins: Array<{
    languages?: Array<Partial<PrettierLanguage>>
    parsers?: Record<string, PrettierParser | (() => PrettierParser | Promise<PrettierParser>)>
  }>
  printer: { print: (path: { parent: unknown }, ...rest: unknown[]) => unknown }
  locStart: PrettierParser['locStart']
  locEnd: PrettierParser['locEnd']
}

interface PrettierLanguage {
  name: string
  parsers: string[]
  extensions: string[]
}

interface PrettierParser {
  astFormat: string
  preprocess?: (text: string, options: PrettierOptions) => string | Promise<string>
  parse: (text: string, options: PrettierOptions, again?: PrettierOptions) => unknown
  hasPragma: (text: string) => boolean
  hasIgnorePragma: (text: string) => boolean
  locStart: (node: unknown) => number
  locEnd: (node: unknown) => number
}

/** Prettier's parsers that we wrap, each with the format of its tree and with our language for its files. */
const WRAPPED: Record<string, [astFormat: string, language: LanguageName]> = {
  html: ['html', 'html'],
  angular: ['html', 'html'],
  vue: ['html', 'vue'],
  css: ['postcss', 'css'],
  scss: ['postcss', 'scss'],
  less: ['postcss', 'less'],
  markdown: ['mdast', 'markdown'],
  mdx: ['mdast', 'mdx'],
}

/**
 * Of several parsers with one name, Prettier takes the last plugin's. So these files get parsers with names of
 * our own, and the order of the plugins does not matter.
 */
const OWN_PREFIX = 'placeholders-'
const CLAIMED = ['html', 'vue', 'css', 'scss', 'less']

/** The languages that this plugin takes over from Prettier's own. */
export const languages: PrettierLanguage[] = CLAIMED.map((name) => ({
  name,
  parsers: [OWN_PREFIX + name],
  // Prettier cannot format indented Sass.
  extensions: endingsOf(WRAPPED[name]![1]).filter((ending) => ending !== '.sass'),
}))

/** Prettier's parsers, each made to accept placeholders. */
export const parsers: Record<string, object> = Object.fromEntries([
  ...Object.keys(WRAPPED).map((name) => [name, wrap(name, false)]),
  ...CLAIMED.map((name) => [OWN_PREFIX + name, wrap(name, true)]),
])

/** The real parser reads the text with masks, and the placeholders go back into what its printer gives. */
function wrap(name: string, isInferred: boolean): PrettierParser {
  const [astFormat, language] = WRAPPED[name]!

  async function parse(text: string, options: PrettierOptions): Promise<unknown> {
    const [{ Masks }, { syntaxFor }] = await Promise.all([import('./masks.ts'), import('./syntax.ts')])
    // In `preprocess`, the masks would stay in the text outside of a range that is formatted alone.
    const masks = await Masks.of(text, language, await syntaxFor(options.filepath))

    // Another plugin may look for the next parser as we do, and must not find ours.
    const own = options.plugins.filter((plugin) => plugin.parsers === parsers)
    const others = options.plugins.filter((plugin) => !own.includes(plugin))
    options.plugins = others
    options.parser = (isInferred && inferredParser(options)) || name
    try {
      const parser = await realParser(options, astFormat)
      options.originalText = (await parser.preprocess?.(masks.text, options)) ?? masks.text
      Object.assign(options, { locStart: parser.locStart, locEnd: parser.locEnd })
      if (!masks.isEmpty) options.printer = restoring(options.printer, masks)
      return await parser.parse(options.originalText, options, options)
    } catch (error) {
      if (error instanceof Error) error.message = masks.restore(error.message)
      throw error
    } finally {
      // What is embedded in this file comes to us first.
      options.plugins = [...others, ...own]
    }
  }

  const unused = (): number => 0
  return {
    astFormat,
    parse,
    hasPragma: (text) => /@(?:format|prettier)(?![\w-])/.test(firstComment(text)),
    hasIgnorePragma: (text) => /@no(?:format|prettier)(?![\w-])/.test(firstComment(text)),
    locStart: unused,
    locEnd: unused,
  }
}

function firstComment(text: string): string {
  return /^(?:---[^]*?\n---)?\s*(\{?\s*\/\*[^]*?\*\/|<!--[^]*?-->)/.exec(text)?.[1] ?? ''
}

/** The parser that the file would have got without us, such as Angular's for `a.component.html`. */
function inferredParser({ plugins, filepath = '', parentParser }: PrettierOptions): string | undefined {
  if (parentParser) return undefined
  const known = plugins.toReversed().flatMap((plugin) => plugin.languages ?? [])
  return known.find(({ extensions }) => extensions?.some((ending) => filepath.endsWith(ending)))?.parsers?.[0]
}

async function realParser(
  { plugins, parser: name }: PrettierOptions,
  astFormat: string,
): Promise<PrettierParser> {
  const entry = plugins.findLast((plugin) => plugin.parsers && name in plugin.parsers)?.parsers![name]
  const parser = typeof entry === 'function' ? await entry() : entry
  if (parser?.astFormat === astFormat) return parser
  const message = 'another Prettier plugin prints this file in a way of its own'
  const hint = `List that plugin last, and set "parser": "${name}" for such files in the overrides.`
  throw new PlaceholderError('unsupported', message, { hint })
}

function restoring(printer: PrettierOptions['printer'], masks: Masks): PrettierOptions['printer'] {
  function print(path: { parent: unknown }, ...rest: unknown[]): unknown {
    const doc = printer.print(path, ...rest)
    return path.parent ? doc : mapStrings(doc, (text) => masks.restore(text))
  }
  return { ...printer, print }
}

/** The fields of Prettier's documents that hold further documents. */
const NESTED = ['contents', 'parts', 'breakContents', 'flatContents', 'expandedStates']

/** A document shares its parts, so each is mapped only once. */
function mapStrings(root: unknown, change: (text: string) => string): unknown {
  const done = new Map<object, unknown>()
  function map(doc: unknown): unknown {
    if (typeof doc === 'string') return change(doc)
    if (typeof doc !== 'object' || doc === null) return doc
    if (!done.has(doc)) done.set(doc, Array.isArray(doc) ? doc.map(map) : mapFields(doc))
    return done.get(doc)
  }
  function mapFields(doc: object): object {
    const nested = Object.entries(doc).filter(([field]) => NESTED.includes(field))
    return { ...doc, ...Object.fromEntries(nested.map(([field, inner]) => [field, map(inner)])) }
  }
  return map(root)
}
