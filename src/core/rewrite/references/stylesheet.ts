import type { Range } from '../../text/range.ts'
import { encodePath, type FileReference, safeDecode } from './reference.ts'
import { type Flavour, scanStylesheet, type StyleToken } from '../stylesheet/scan.ts'

type ReferenceKind = FileReference['kind']

/** What a string or a URL is, by the code before it. In that code, each earlier string reads `""`. */
const KINDS: Array<[before: RegExp, kind: ReferenceKind]> = [
  [/@(?:import|use|forward|reference)\s*(?:\([\w\s,-]*\)\s*)?(?:""\s*,\s*)*(?:url\(\s*)?$/i, 'stylesheet'],
  [/(?:composes\s*:|@value\s)[^"]*\sfrom\s+$|load-css\(\s*(?:\$url\s*:\s*)?$/i, 'stylesheet'],
  [/(?<![\w-])url\(\s*$|image-set\((?:[^()]|\([^()]*\))*$/i, 'asset'],
  [/@(?:source|plugin|config)\s*(?:not\s*)?$|data-uri\(\s*(?:""\s*,\s*)?$/i, 'anchor'],
]
const LONGEST_STATEMENT = 512
/** In indented Sass, paths may stand without quotes. */
const UNQUOTED_IMPORT = /(?<=@import +)[\w./-]+(?: *, *[\w./-]+)*(?= *$)/gm
const INTERPOLATION = /([#@]\{[^}]*\})/

export function inStylesheet(text: string, flavour: Flavour): FileReference[] {
  const references: FileReference[] = []
  let statement = ''
  let done = 0

  function readCode(end: number): string {
    const code = text.slice(done, end)
    if (flavour !== 'scss' || !code.includes('@import')) return code
    for (const list of code.matchAll(UNQUOTED_IMPORT)) {
      for (const { 0: path, index } of list[0].matchAll(/[^ ,]+/g)) {
        const start = done + list.index + index
        references.push(referenceAt(text, { start, end: start + path.length }, 'stylesheet', ''))
      }
    }
    return code
  }

  for (const token of withWholeStrings(text, flavour)) {
    const code = readCode(token.start)
    done = token.end
    statement = token.kind === 'punctuation' ? '' : (statement + code).slice(-LONGEST_STATEMENT)
    if (token.kind !== 'string' && token.kind !== 'url') continue
    const before = token.kind === 'url' ? `${statement}url(` : statement
    const kind = KINDS.find(([pattern]) => pattern.test(before))?.[1]
    const isPartOfSum = /^\s*\+/.test(text.slice(token.end, token.end + 20))
    if (kind && !isPartOfSum) references.push(referenceAt(text, token.inside, kind, token.quote))
    statement += '""'
  }
  readCode(text.length)
  return references
}

/** Joins the parts of a Sass string that interpolations cut. */
function* withWholeStrings(text: string, flavour: Flavour): Generator<StyleToken> {
  let first: StyleToken | undefined
  let depth = 0
  for (const token of scanStylesheet(text, flavour)) {
    if (token.kind === 'string') {
      first ??= token
      if (text[token.start] === '}') depth--
      if (text[token.inside.end] === '#') depth++
    }
    if (depth > 0) continue
    yield first ? { ...first, end: token.end, inside: { ...first.inside, end: token.inside.end } } : token
    first = undefined
  }
}

/** A `url(…)` without quotes has no `quote`. */
function referenceAt(
  text: string,
  { start, end }: Range,
  kind: ReferenceKind,
  quote?: string,
): FileReference {
  const written = text.slice(start, end).replace(/(?:\?|#(?!\{))[^]*/, '')
  const isUrl = kind === 'asset' || quote === undefined
  const decode = (path: string): string => (isUrl ? safeDecode(unescape(path)) : unescape(path))
  const encode = (path: string): string =>
    isUrl ? encodePath(path) : quote ? path.replaceAll(quote, `\\${quote}`) : path
  return {
    start,
    end: start + written.length,
    kind,
    within: 'style',
    specifier: outsideInterpolations(written, decode),
    spell: (path) => outsideInterpolations(path, encode),
  }
}

/** An interpolation is code, and stays as it is. */
function outsideInterpolations(path: string, change: (text: string) => string): string {
  return path
    .split(INTERPOLATION)
    .map((part, index) => (index % 2 ? part : change(part)))
    .join('')
}

function unescape(css: string): string {
  return css.replace(
    /\\(?:([\da-f]{1,6})(?:\r\n|\s)?|\r\n|[\r\n\f]|(.))/gi,
    (_, hex?: string, plain = '') => {
      if (!hex) return plain
      const code = Number.parseInt(hex, 16)
      return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : '\ufffd'
    },
  )
}
