import type { Language } from '../language.ts'

export type LanguageName = keyof typeof LANGUAGES

/** Each is imported when a file first needs it. */
const LANGUAGES = {
  js: async () => (await import('./script.ts')).script('js'),
  jsx: async () => (await import('./script.ts')).script('jsx'),
  ts: async () => (await import('./script.ts')).script('ts'),
  tsx: async () => (await import('./script.ts')).script('tsx'),
  dts: async () => (await import('./script.ts')).script('dts'),
  quickJs: async () => (await import('./script.ts')).quickScript,
  css: async () => (await import('./stylesheet.ts')).stylesheet('css'),
  scss: async () => (await import('./stylesheet.ts')).stylesheet('scss'),
  less: async () => (await import('./stylesheet.ts')).stylesheet('less'),
  json: async () => (await import('./json.ts')).json,
  yaml: async () => (await import('./yaml.ts')).yaml,
  html: async () => (await import('./html.ts')).html,
  xml: async () => (await import('./xml.ts')).xml,
  vue: async () => (await import('./vue.ts')).vue,
  svelte: async () => (await import('./svelte.ts')).svelte,
  markdown: async () => (await import('./text.ts')).markdown,
  text: async () => (await import('./text.ts')).plainText,
}

/** The files that are included by default. */
export const EXTENSIONS: ReadonlyMap<string, LanguageName> = new Map(
  Object.entries({
    js: 'js',
    mjs: 'js',
    cjs: 'js',
    jsx: 'jsx',
    ts: 'ts',
    mts: 'ts',
    cts: 'ts',
    tsx: 'tsx',
    css: 'css',
    pcss: 'css',
    postcss: 'css',
    scss: 'scss',
    sass: 'scss',
    less: 'less',
    json: 'json',
    webmanifest: 'json',
    yaml: 'yaml',
    yml: 'yaml',
    html: 'html',
    htm: 'html',
    svg: 'xml',
    xml: 'xml',
    vue: 'vue',
    svelte: 'svelte',
    md: 'markdown',
    txt: 'text',
  } as const),
)

export function languageOf(path: string): LanguageName | undefined {
  if (/\.d\.[cm]?ts$/.test(path)) return 'dts'
  return EXTENSIONS.get(/\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? '')
}

export function isScript(name: LanguageName | undefined): boolean {
  return name === 'js' || name === 'jsx' || name === 'ts' || name === 'tsx'
}

export function isStylesheet(name: LanguageName | undefined): boolean {
  return name === 'css' || name === 'scss' || name === 'less'
}

const loaded = new Map<LanguageName, Promise<Language>>()

export function language(name: LanguageName): Language {
  return async (source) => {
    if (!loaded.has(name)) loaded.set(name, LANGUAGES[name]())
    return (await loaded.get(name)!)(source)
  }
}
