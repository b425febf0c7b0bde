import type { Language } from './language.ts'
import type { ReferenceFinder } from './references.ts'

/** What a file is for. A component holds script, markup and styles, and is compiled to a script. */
export type FileKind = 'script' | 'component' | 'page' | 'stylesheet' | 'data' | 'text'

interface FileType {
  kind: FileKind
  /** Extensions with their dot, or whole names. Files with these endings are included by default. */
  endings: readonly string[]
  /** The language is imported when a file first needs it. */
  load: () => Promise<Language>
  /** Absent where bundlers follow no path in such a file. */
  loadReferenceFinder?: () => Promise<ReferenceFinder>
}

export type LanguageName = keyof typeof FILE_TYPES

const script = (name: 'js' | 'jsx' | 'ts' | 'tsx' | 'dts', ...endings: string[]): FileType => ({
  kind: 'script',
  endings,
  load: async () => (await import('./languages/script.ts')).script(name),
  async loadReferenceFinder() {
    const { inScript } = await import('./references/script.ts')
    return (text) => inScript(text, name)
  },
})

const stylesheet = (name: 'css' | 'scss' | 'less', ...endings: string[]): FileType => ({
  kind: 'stylesheet',
  endings,
  load: async () => (await import('./languages/stylesheet.ts')).stylesheet(name),
  async loadReferenceFinder() {
    const { inStylesheet } = await import('./references/stylesheet.ts')
    return (text) => inStylesheet(text, name)
  },
})

const component = (ending: string, load: FileType['load']): FileType => ({
  kind: 'component',
  endings: [ending],
  load,
  loadReferenceFinder: async () => (await import('./references/markup.ts')).inComponent,
})

const type = (kind: FileKind, endings: string[], load: FileType['load']): FileType => ({
  kind,
  endings,
  load,
})

/** All that is known of each file type. No other file names an extension. */
const FILE_TYPES = {
  js: script('js', '.js', '.mjs', '.cjs'),
  jsx: script('jsx', '.jsx'),
  ts: script('ts', '.ts', '.mts', '.cts'),
  tsx: script('tsx', '.tsx'),
  dts: script('dts'),
  css: stylesheet('css', '.css', '.pcss', '.postcss'),
  scss: stylesheet('scss', '.scss', '.sass'),
  less: stylesheet('less', '.less'),
  json: type('data', ['.json', '.webmanifest'], async () => (await import('./languages/json.ts')).json),
  yaml: type('data', ['.yaml', '.yml'], async () => (await import('./languages/yaml.ts')).yaml),
  html: {
    ...type('page', ['.html', '.htm'], async () => (await import('./languages/html.ts')).html),
    loadReferenceFinder: async () => (await import('./references/markup.ts')).inPage,
  },
  xml: type('text', ['.svg', '.xml'], async () => (await import('./languages/html.ts')).xml),
  vue: component('.vue', async () => (await import('./languages/vue.ts')).vue),
  vueTemplate: type('component', [], async () => (await import('./languages/vue.ts')).vueTemplate),
  svelte: component('.svelte', async () => (await import('./languages/svelte.ts')).svelte),
  astro: component('.astro', async () => (await import('./languages/astro.ts')).astro),
  mdx: type('component', ['.mdx'], async () => (await import('./languages/mdx.ts')).mdx),
  markdown: type('text', ['.md'], async () => (await import('./languages/text.ts')).markdown),
  renderedMarkdown: type(
    'text',
    [],
    async () => (await import('./languages/rendered-markdown.ts')).renderedMarkdown,
  ),
  redirects: type('text', ['_redirects'], async () => (await import('./languages/hosting.ts')).redirects),
  headers: type('text', ['_headers'], async () => (await import('./languages/hosting.ts')).ruleLines),
  cname: type('text', ['CNAME'], async () => (await import('./languages/hosting.ts')).ruleLines),
  htaccess: type('text', ['.htaccess'], async () => (await import('./languages/hosting.ts')).htaccess),
  text: type('text', ['.txt'], async () => (await import('./languages/text.ts')).plainText),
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

const loaded = new Map<LanguageName, Promise<Language>>()

export function language(name: LanguageName): Language {
  return async (input) => {
    if (!loaded.has(name)) loaded.set(name, FILE_TYPES[name].load())
    return (await loaded.get(name)!)(input)
  }
}

export function loadReferenceFinder(name: LanguageName): Promise<ReferenceFinder> | undefined {
  return FILE_TYPES[name].loadReferenceFinder?.()
}

export function isScript(name: LanguageName | undefined): boolean {
  return kindOf(name) === 'script'
}

export function isStylesheet(name: LanguageName | undefined): boolean {
  return kindOf(name) === 'stylesheet'
}
