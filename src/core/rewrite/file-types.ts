/** What a file is for. A component holds script, markup and styles, and is compiled to a script. */
export type FileKind = 'script' | 'component' | 'page' | 'stylesheet' | 'data' | 'text'

interface FileType {
  kind: FileKind
  /** Extensions with their dot, or whole names. Files with these endings are included by default. */
  endings: readonly string[]
}

export type LanguageName = keyof typeof FILE_TYPES

const type = (kind: FileKind, ...endings: string[]): FileType => ({ kind, endings })

/** No other file names an extension. */
const FILE_TYPES = {
  js: type('script', '.js', '.mjs', '.cjs'),
  jsx: type('script', '.jsx'),
  ts: type('script', '.ts', '.mts', '.cts'),
  tsx: type('script', '.tsx'),
  dts: type('script'),
  css: type('stylesheet', '.css', '.pcss', '.postcss'),
  scss: type('stylesheet', '.scss', '.sass'),
  less: type('stylesheet', '.less'),
  json: type('data', '.json', '.webmanifest'),
  json5: type('data'),
  toml: type('data'),
  yaml: type('data', '.yaml', '.yml'),
  html: type('page', '.html', '.htm'),
  xml: type('text', '.svg', '.xml'),
  vue: type('component', '.vue'),
  vueTemplate: type('component'),
  svelte: type('component', '.svelte'),
  astro: type('component', '.astro'),
  mdx: type('component', '.mdx'),
  markdown: type('text', '.md'),
  renderedMarkdown: type('text'),
  redirects: type('text', '_redirects'),
  headers: type('text', '_headers'),
  cname: type('text', 'CNAME'),
  htaccess: type('text', '.htaccess'),
  text: type('text', '.txt'),
}

const NAMES = Object.keys(FILE_TYPES) as LanguageName[]
const BY_ENDING = new Map(NAMES.flatMap((name) => FILE_TYPES[name].endings.map((ending) => [ending, name])))

/** A file without an extension, such as `_headers`, goes by its whole name. */
export function languageOf(path: string): LanguageName | undefined {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1)
  if (/\.d\.[cm]?ts$/.test(name)) return 'dts'
  const dot = name.lastIndexOf('.')
  return BY_ENDING.get(dot < 0 ? name : name.slice(dot).toLowerCase())
}

const ONLY_RENDERED: Record<string, LanguageName> = { '.jsonc': 'json', '.json5': 'json5', '.toml': 'toml' }

/** `render` knows more types than a build, to which any other included file is plain text. */
export function languageToRender(path: string): LanguageName | undefined {
  return languageOf(path) ?? ONLY_RENDERED[path.slice(path.lastIndexOf('.')).toLowerCase()]
}

/** The language that a module's query asks for, where that is not its file's own. */
export function languageOfQuery(path: string, query: string): LanguageName | undefined {
  return query.startsWith('?vue&type=template') && languageOf(path) === 'html' ? 'vueTemplate' : undefined
}

const SCRIPT_TYPES: Array<[type: RegExp, language: LanguageName]> = [
  [/^$|^module$|(java|ecma)script|babel|jsx|partytown/, 'js'],
  [/typescript/, 'ts'],
  [/json|importmap|speculationrules/, 'json'],
  [/html|template/, 'html'],
]

/** The language inside `<script>` or `<style>`. */
export function languageOfElement(name: 'script' | 'style', attributes: Map<string, string>): LanguageName {
  const lang = attributes.get('lang')?.toLowerCase()
  const named = lang && (lang === 'typescript' ? 'ts' : languageOf(`.${lang}`))
  if (named) return named
  // Stylus is close to Less in its comments and strings.
  if (name === 'style') return lang?.startsWith('styl') ? 'less' : 'css'
  const scriptType = attributes.get('type')?.toLowerCase().trim() ?? ''
  return SCRIPT_TYPES.find(([pattern]) => pattern.test(scriptType))?.[1] ?? 'text'
}

export function endingsOf(name: LanguageName): readonly string[] {
  return FILE_TYPES[name].endings
}

export function kindOf(name: LanguageName | undefined): FileKind | undefined {
  return name && FILE_TYPES[name].kind
}

/** Matches the paths of these file types, by default of all, for bundlers that filter outside JavaScript. */
export function pathPattern(isWanted: (name: LanguageName) => boolean = () => true): RegExp {
  const endings = NAMES.filter(isWanted).flatMap((name) => FILE_TYPES[name].endings)
  const spell = (ending: string): string => (ending.startsWith('.') ? `\\${ending}` : `[\\\\/]${ending}`)
  return new RegExp(`(${endings.map(spell).join('|')})$`, 'i')
}

export function isScript(name: LanguageName | undefined): boolean {
  return kindOf(name) === 'script'
}

export function isStylesheet(name: LanguageName | undefined): boolean {
  return kindOf(name) === 'stylesheet'
}
