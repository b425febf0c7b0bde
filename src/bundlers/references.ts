import type { Range } from '../rewrite/language.ts'

/** A path in a file, by which a bundler goes on to read another file. */
export interface FileReference extends Range {
  /** `anchor` is only a path to keep true when the file moves, such as Tailwind's `@source`. */
  kind: 'stylesheet' | 'asset' | 'anchor'
  specifier: string
  /** Whether it stands without quotes. */
  isBare?: boolean
}

const STRING = `"[^"\\n]*"|'[^'\\n]*'`
const URL = `url\\(\\s*(?:${STRING}|[^\\s"'()]+)\\s*\\)`
const RULE = `@(?:import|use|forward|reference|source|plugin|config)\\s*(?:not\\s*|\\([\\w\\s,-]*\\)\\s*)?(?:${URL}|(?:${STRING})(?:\\s*,\\s*(?:${STRING}))*|[\\w./-]+$)`
const FROM = `(?:composes\\s*:|@value\\s)[^;{}"']*\\sfrom\\s+(?:${STRING})|load-css\\(\\s*(?:${STRING})`
const STYLESHEET = new RegExp(
  `/\\*[^]*?(?:\\*/|$(?![^]))|(?<![:\\w])//.*|(${RULE}|${FROM})|(${URL}|image-set\\((?:[^()]|\\([^()]*\\))*\\))|${STRING}`,
  'gim',
)
const PATH =
  /(?:type|format)\([^)]*\)|"([^"]*)"|'([^']*)'|url\(\s*([^\s"'()]+)|(?<=^@import\s+)([\w./-]+)$/dgi

export function inStylesheet(text: string): FileReference[] {
  return [...text.matchAll(STYLESHEET)].flatMap(({ 1: rule, 2: url, index }) => {
    const kind = url ? 'asset' : /^@(source|plugin|config)/.test(rule ?? '') ? 'anchor' : 'stylesheet'
    return [...(rule ?? url ?? '').matchAll(PATH)].flatMap((path) =>
      referenceAt(path, index, kind, path[3] !== undefined),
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
      const [whole] = referenceAt(attribute, index, 'asset')
      if (!whole || !attribute[1]!.endsWith('srcset')) return whole ?? []
      return [...whole.specifier.matchAll(/(?:^|,)\s*([^\s,]+)/dg)].flatMap((url) =>
        referenceAt(url, whole.start, 'asset'),
      )
    })
  })
}

const NEW_URL =
  /^\s*(?:\/\/|\/?\*).*|\bnew\s+(?:Shared)?Worker\s*\(\s*new\s+URL|\bnew\s+URL\s*\(\s*(?:"([^"\n]+)"|'([^'\n]+)'|`([^`$]+)`)\s*,\s*import\.meta\.url/dgm

/** `new URL('./logo.svg', import.meta.url)`. A worker is bundled as a module, and needs no help. */
export function inScript(text: string): FileReference[] {
  return [...text.matchAll(NEW_URL)].flatMap((match) => referenceAt(match, 0, 'asset'))
}

/** The last group that matched is the path. */
function referenceAt(
  match: RegExpExecArray,
  offset: number,
  kind: FileReference['kind'],
  isBare = false,
): FileReference[] {
  const group = match.findLastIndex((text) => text !== undefined)
  const [start, end] = match.indices![group]!
  return group > 0 && end > start
    ? [shifted({ start, end, kind, isBare, specifier: match[group]! }, offset)]
    : []
}

function shifted(reference: FileReference, offset: number): FileReference {
  return { ...reference, start: reference.start + offset, end: reference.end + offset }
}
