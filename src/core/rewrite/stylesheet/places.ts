import { encodable, escaper, except, hex, type Place, unsafe } from '../place.ts'
import type { Flavour } from './scan.ts'

const escapeCss = (character: string): string => `\\${hex(character)} `

function escaping(special: RegExp): Place {
  const escapeAll = escaper(special, escapeCss)
  return {
    write: (value) => escapeAll(encodable(value, /\0/)),
    protect: escapeCss,
    clashes: [
      [/\\[\da-f]{1,6}$/i, /^[\da-f\s]/i],
      [/[#@$]$/, /^\{/],
    ],
    strayBackslash: '',
  }
}

// Sass and Less evaluate `#{…}`, `@{…}` and `${…}` inside strings.
export const STRING: Place = escaping(/["'\\\p{Cc}]|<(?=[/!])|(?<=[#@$])\{/gu)
export const BARE_URL: Place = escaping(/["'\\()<{\p{Cc} ]|^[@$]/gu)
// With a dollar sign anywhere in it, Sass reads `url(…)` as a function call.
export const SASS_URL: Place = escaping(/["'\\()<{\p{Cc} $]/gu)

/** Strings and unquoted URLs, in which a semicolon or a brace means nothing. */
const OPAQUE = /(?<=^|[\s,:(/])url\((?: *[!#-&+-[\]-~\u00a0-\uffff]+ *)?\)|"[^"\\\r\n\f]*"|'[^'\\\r\n\f]*'/gi
/** In the rest, with `_` for a string and `\0` for an escape, which before a parenthesis could spell `url`. */
const BREAKS_OUT = /[;{}"'\\]|\/\*|\*\/|url\((?!\s*_\s*\))|\0\w{0,5}\s?\w{0,2}\(/i
/** What Sass or Less evaluates even in a string or a URL. */
const INTERPOLATION = /[#@$]\{|url\( *@|url\([^"'()]*\$/i

/** What they evaluate or drop elsewhere. */
const EVALUATED = /[$@`\r\n]|\/\//
/** Sass leaves the value of a custom property alone, and Less does from the colon of an address on. */
const EVALUATED_IN_CUSTOM = { scss: /[\r\n]/, less: /[$@`\r\n]|^[^:]*\/\// }
const IN_CUSTOM_PROPERTY = /(?:^|[\s;{])--[\w-]+:\s*[^;{}\r\n]*$/

const IN_QUOTES = 'Mend the value, or put the placeholder in quotes.'

/** Outside of strings nothing can be escaped: a value is CSS, and must stay within its declaration. */
export function bare(flavour: Flavour): Place {
  if (flavour === 'css') return bareIn()
  const [plain, custom] = [bareIn(EVALUATED), bareIn(EVALUATED_IN_CUSTOM[flavour])]
  return { ...plain, after: (before) => (IN_CUSTOM_PROPERTY.test(before) ? custom : plain) }
}

function bareIn(evaluated?: RegExp): Place {
  function write(value: string): string {
    const code = encodable(value, /\0/)
      .replace(/\\[^\r\n\f]/g, '\0')
      .replace(OPAQUE, (token) => (token.endsWith(')') ? '0' : '_'))
    if (BREAKS_OUT.test(code) || !isBalanced(code))
      unsafe('it holds a semicolon, a brace, a comment, or an unbalanced quote or bracket', IN_QUOTES)
    if (evaluated && (evaluated.test(code) || INTERPOLATION.test(value))) {
      unsafe('the preprocessor would run a part of it as code', IN_QUOTES)
    }
    return value
  }
  return {
    write,
    strayBackslash: '',
    clashes: [
      [/\/$/, evaluated ? /^[*/]/ : /^\*/],
      // At the end of a name, `url(` opens a function, in which a brace counts.
      [/[\w#@\u0080-\uffff-]$/, /^url\(/i],
    ],
  }
}

export function isBalanced(code: string): boolean {
  const open: string[] = []
  for (const character of code.replace(/[^()[\]]+/g, '')) {
    if (character === '(' || character === '[') open.push(character === '(' ? ')' : ']')
    else if (open.pop() !== character) return false
  }
  return open.length === 0
}

/** Less writes the inside of `~"…"` out as it is. */
export function unquoting(place: Place, quote: string): Place {
  return except(
    place,
    new RegExp(quote),
    `it holds the ${quote} that would end this string`,
    'Use the other quotes.',
  )
}

const SEPARATORS = /\\[\da-f]{1,6} ?|\\[^]|([;()*&<]|(?<=[ ;()*&<]) )/gi

/** Within strings and addresses, also escapes what Vue or Svelte would split at, drop, condense or escape twice. */
export function quotingSeparators(place: Place): Place {
  const escape = (css: string): string =>
    css.replace(SEPARATORS, (found, separator?: string) => (separator ? escapeCss(separator) : found))
  if (place.protect) {
    const clashes: Place['clashes'] = [...place.clashes!, [/ $/, /^ /]]
    return { ...place, write: (value) => escape(place.write(value)), clashes }
  }
  return {
    ...place,
    write: (value) =>
      place.write(value).replace(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|(?<=url\()[^"'()\s]+/gi, escape),
  }
}
