import { type FileKind, kindOf, type LanguageName, loadReferenceFinder } from './file-types.ts'
import type { Range } from './language.ts'
import { encodePath, safeDecode } from './references/percent-encoding.ts'
import { scanScript } from './script/scan.ts'

/** A path in a file, by which a bundler goes on to read another file. Its range leaves out `?…` and `#…`. */
export interface FileReference extends Range {
  /** `anchor` is only a path to keep true when the file moves, such as Tailwind's `@source`. */
  kind: 'stylesheet' | 'asset' | 'anchor'
  /** What holds the path: CSS, a `new URL()`, or an attribute of a page. */
  within: 'style' | 'script' | 'attribute'
  /** The `lang` of a component's `<style>` block, if it has one. */
  lang?: string
  /** The path without escapes, entities and percent-encoding. */
  specifier: string
  /** Writes another path so that it can stand in this one's range. */
  spell: (path: string) => string
}

export type ReferenceFinder = (text: string) => FileReference[] | Promise<FileReference[]>

const IN_STYLE =
  /url\(|@(?:import|use|forward|reference|source|plugin|config|value)|composes|(?:image-set|load-css|data-uri)\(/i
const hasNewUrl = (text: string): boolean => text.includes('import.meta.url') && /\bURL\s*\(/.test(text)

/** A file that fails its test is not parsed, and no parser is loaded for it. */
const MAY_REFER: Partial<Record<FileKind, (text: string) => boolean>> = {
  stylesheet: (text) => IN_STYLE.test(text),
  script: hasNewUrl,
  component: (text) => hasNewUrl(text) || (text.includes('<style') && IN_STYLE.test(text)),
  page: (text) => /(?:href|src|srcset|data|poster|content)\s*=/i.test(text),
}

/** The references of a file, in order. Those in a page's scripts and styles belong to modules of their own. */
export async function findReferences(text: string, language: LanguageName): Promise<FileReference[]> {
  const find = MAY_REFER[kindOf(language)!]?.(text) ? await loadReferenceFinder(language) : undefined
  return (await find?.(text))?.filter(({ start, end }) => end > start) ?? []
}

// The rest of this file serves callers that have not yet moved to findReferences.

/** White space and comments. */
const GAP = `\\s*(?:(?:/\\*[^*]*\\*/|//.*\\n)\\s*){0,20}`
const STRING = `"(?:[^"\\\\\\n]|\\\\.){0,4096}"|'(?:[^'\\\\\\n]|\\\\.){0,4096}'`
const BARE = `(?:[^\\s"'()\\\\]|\\\\.){1,4096}`
const URL = `url\\(\\s*(?:${STRING}|${BARE})\\s*\\)`
/** In indented Sass, paths may stand without quotes. */
const PATHS = `(?:${STRING})(?:\\s*,\\s*(?:${STRING}))*|[\\w./-]+(?: *, *[\\w./-]+)*(?= *$)`
const IMPORT = `@(?:import|use|forward|reference)${GAP}(?:\\([\\w\\s,-]*\\)\\s*)?(?:${URL}|${PATHS})`
const FROM = `(?:composes\\s*:|@value\\s)[^;{}"']*\\sfrom\\s+(?:${STRING})|load-css\\(\\s*(?:${STRING})`
const ANCHOR = `@(?:source|plugin|config)\\s*(?:not\\s*)?(?:${STRING})|data-uri\\([^()]*\\)`
const ASSET = `${URL}|image-set\\((?:[^()]|\\([^()]*\\)){0,4096}\\)`
const COMMENT = `/\\*[^]*?(?:\\*/|$(?![^]))|(?<![:\\w])//.*`
const STYLESHEET = new RegExp(`${COMMENT}|(${IMPORT}|${FROM})|(${ASSET})|(${ANCHOR})|${STRING}`, 'gim')
const PATH = new RegExp(
  `(?:type|format)\\([^)]*\\)|"([^"]*)"|'([^']*)'|url\\(\\s*(${BARE})|(?<=^@import [\\w./, -]*)([\\w./-]+)(?= *(?:,|$))`,
  'dgi',
)

export function inStylesheet(text: string): FileReference[] {
  return [...text.matchAll(STYLESHEET)].flatMap(({ 1: rule, 2: url, 3: anchor, index }) => {
    const kind = rule ? 'stylesheet' : url ? 'asset' : 'anchor'
    return [...(rule ?? url ?? anchor ?? '').matchAll(PATH)].flatMap((path) =>
      referenceAt(path, index, kind, kind === 'asset' || path[3] !== undefined),
    )
  })
}

export function inStyleElements(text: string): FileReference[] {
  return [...text.matchAll(/(<style\b[^>]*>)([^]*?)<\/style>/g)].flatMap(
    ({ 1: tag = '', 2: css = '', index }) =>
      inStylesheet(css).map((found) => shifted(found, index + tag.length)),
  )
}

const PAGE =
  /<!--[^]*?-->|<script\b[^]*?<\/script>|<(link|img|image|use|source|video|audio|track|embed|object|input|meta(?=[^>]*(?:og:|twitter:|msapplication-)(?:image|config|tileimage)["'\s]))\s(?:"[^"]*"|'[^']*'|[^"'>])*>/gi
const ATTRIBUTE =
  /\s(href|xlink:href|src|data|poster|content|(?:image)?srcset)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/dgi

/** The attributes that Vite treats as assets. A stylesheet link is a module, and needs no help. */
export function inPage(text: string): FileReference[] {
  return [...text.matchAll(PAGE)].flatMap(({ 0: tag, 1: name, index }) => {
    const isModule = /\srel=["']?stylesheet/.test(tag) && !/\s(media|disabled)\b/.test(tag)
    if (!name || isModule || tag.includes('vite-ignore')) return []
    return [...tag.matchAll(ATTRIBUTE)].flatMap((attribute) => {
      const [whole] = referenceAt(attribute, index, 'asset', true)
      if (!whole || !attribute[1]!.endsWith('srcset')) return whole ?? []
      return [...whole.specifier.matchAll(/(?:^|,)\s*([^\s,]+)/dg)].flatMap((url) =>
        referenceAt(url, whole.start, 'asset', true),
      )
    })
  })
}

const NEW_URL = new RegExp(
  `\\bnew\\s+(?:Shared)?Worker\\s*\\(\\s*new\\s+URL|\\bnew\\s+URL\\s*\\((?![^"'\`]{0,80}@vite-ignore)${GAP}(?:"([^"\\n]+)"|'([^'\\n]+)'|\`([^\`$]+)\`)${GAP},${GAP}import\\.meta\\.url`,
  'dg',
)

/** `new URL('./logo.svg', import.meta.url)`. A worker is bundled as a module, and needs no help. */
export function inScript(text: string): FileReference[] {
  const matches = [...text.matchAll(NEW_URL)]
  const { marks } = scanScript(text, 0, matches.at(-1)?.index ?? 0)
  const isCode = ({ index }: RegExpExecArray): boolean =>
    !marks.some(({ start, end }) => start <= index && index < end)
  return matches.filter(isCode).flatMap((match) => referenceAt(match, 0, 'asset', false))
}

/** The last group that matched is the path. */
function referenceAt(
  match: RegExpExecArray,
  offset: number,
  kind: FileReference['kind'],
  isEncoded: boolean,
): FileReference[] {
  const group = match.findLastIndex((text) => text !== undefined)
  const [start, end] = match.indices![group]!
  const written = match[group]!.replace(/(\?|#(?!\{)).*/, '')
  const path = written.replace(/\\(\W)/g, '$1')
  const [specifier, spell] = isEncoded ? [safeDecode(path), encodePath] : [path, String]
  return group > 0 && end > start
    ? [shifted({ start, end: start + written.length, kind, within: 'style', specifier, spell }, offset)]
    : []
}

function shifted(reference: FileReference, offset: number): FileReference {
  return { ...reference, start: reference.start + offset, end: reference.end + offset }
}
