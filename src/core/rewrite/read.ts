import type { LanguageName } from './file-types.ts'
import { InputText, type ReadOptions } from './input-text.ts'
import type { Language, Mark } from './language.ts'
import type { KnownKeys } from './recognition.ts'
import { INLINE_MODULE } from './script/places.ts'

const script = (name: 'js' | 'jsx' | 'ts' | 'tsx' | 'dts') => async () =>
  (await import('./languages/script.ts')).script(name)
const stylesheet = (name: 'css' | 'scss' | 'less') => async () =>
  (await import('./languages/stylesheet.ts')).stylesheet(name)

/** A language is imported when a file first needs it. */
const LANGUAGES: Record<LanguageName, () => Promise<Language>> = {
  js: script('js'),
  jsx: script('jsx'),
  ts: script('ts'),
  tsx: script('tsx'),
  dts: script('dts'),
  css: stylesheet('css'),
  scss: stylesheet('scss'),
  less: stylesheet('less'),
  json: async () => (await import('./languages/json.ts')).json,
  json5: async () => (await import('./languages/json.ts')).json5,
  toml: async () => (await import('./languages/text.ts')).toml,
  yaml: async () => (await import('./languages/yaml.ts')).yaml,
  html: async () => (await import('./languages/html.ts')).html,
  xml: async () => (await import('./languages/html.ts')).xml,
  vue: async () => (await import('./languages/vue.ts')).vue,
  vueTemplate: async () => (await import('./languages/vue.ts')).vueTemplate,
  svelte: async () => (await import('./languages/svelte.ts')).svelte,
  astro: async () => (await import('./languages/astro.ts')).astro,
  mdx: async () => (await import('./languages/mdx.ts')).mdx,
  markdown: async () => (await import('./languages/text.ts')).markdown,
  renderedMarkdown: async () => (await import('./languages/rendered-markdown.ts')).renderedMarkdown,
  redirects: async () => (await import('./languages/hosting.ts')).redirects,
  headers: async () => (await import('./languages/hosting.ts')).ruleLines,
  cname: async () => (await import('./languages/hosting.ts')).ruleLines,
  htaccess: async () => (await import('./languages/hosting.ts')).htaccess,
  text: async () => (await import('./languages/text.ts')).plainText,
}

const loaded: Partial<Record<LanguageName, Promise<Language>>> = {}

export function loadLanguage(name: LanguageName): Promise<Language> {
  return (loaded[name] ??= LANGUAGES[name]())
}

export interface MarkedText {
  input: InputText
  marks: Mark[]
}

/** Finds where placeholders stand in a text, and resolves none. No language is loaded for a text without any. */
export async function findMarks(
  text: string,
  name: LanguageName,
  keys: KnownKeys,
  options?: ReadOptions,
): Promise<MarkedText> {
  const input = new InputText(text, keys, { ...options, loadLanguage })
  const isOfInterest = input.starts.length > 0 || text.includes(INLINE_MODULE)
  return { input, marks: isOfInterest ? await (await loadLanguage(name))(input) : [] }
}
