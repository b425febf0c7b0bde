import { comment, type Language, type Mark, type Range, slot } from '../language.ts'
import { encodable, escaper, hex, type Place, unsafe } from '../place.ts'
import { type Flavour, scanStylesheet } from '../stylesheet/scan.ts'

const escape = (character: string): string => `\\${hex(character)} `

function escaping(special: RegExp): Place {
  const escapeAll = escaper(special, escape)
  return {
    write: (value) => escapeAll(encodable(value, /\0/)),
    protect: escape,
    clashes: [
      [/\\[\da-f]{1,6}$/i, /^[\da-f\s]/i],
      [/[#@$]$/, /^\{/],
    ],
    strayBackslash: '',
  }
}

// Sass and Less evaluate `#{…}`, `@{…}` and `${…}` inside strings.
const STRING = escaping(/["'\\\p{Cc}]|<(?=[/!])|(?<=[#@$])\{/gu)
const URL = escaping(/["'\\()<{\p{Cc} ]|^[@$]/gu)
// With a dollar sign anywhere in it, Sass reads `url(…)` as a function call.
const SASS_URL = escaping(/["'\\()<{\p{Cc} $]/gu)

/** Strings and unquoted URLs, in which a semicolon or a brace means nothing. */
const OPAQUE = /(?<=^|[\s,:(/])url\((?: *[!#-&+-[\]-~\u00a0-\uffff]+ *)?\)|"[^"\\\r\n\f]*"|'[^'\\\r\n\f]*'/gi
/** In the rest, with `_` for a string and `\0` for an escape, which before a parenthesis could spell `url`. */
const BREAKS_OUT = /[;{}"'\\]|\/\*|\*\/|url\((?!\s*_\s*\))|\0\w{0,5}\s?\w{0,2}\(/i
/** What Sass or Less evaluates even in a string or a URL. */
const INTERPOLATION = /[#@$]\{|url\( *@|url\([^"'()]*\$/i

/** Outside of strings nothing can be escaped: a value is CSS, and must stay within its declaration. */
function bare(flavour: Flavour): Place {
  function write(value: string): string {
    const code = encodable(value, /\0/)
      .replace(/\\[^\r\n\f]/g, '\0')
      .replace(OPAQUE, (token) => (token.endsWith(')') ? '0' : '_'))
    if (BREAKS_OUT.test(code) || !isBalanced(code))
      unsafe(
        'it holds a semicolon, a brace, a comment, or an unbalanced quote or bracket\nMend the value, or put the placeholder in quotes.',
      )
    if (flavour !== 'css' && (/[$@`\r\n]|\/\//.test(code) || INTERPOLATION.test(value))) {
      unsafe(
        'the preprocessor would run a part of it as code\nMend the value, or put the placeholder in quotes.',
      )
    }
    return value
  }
  return {
    write,
    strayBackslash: '',
    clashes: [
      [/\/$/, flavour === 'css' ? /^\*/ : /^[*/]/],
      // At the end of a name, `url(` opens a function, in which a brace counts.
      [/[\w#@\u0080-\uffff-]$/, /^url\(/i],
    ],
  }
}

function isBalanced(code: string): boolean {
  const open: string[] = []
  for (const [bracket] of code.matchAll(/[()[\]]/g)) {
    if (bracket === '(' || bracket === '[') open.push(bracket === '(' ? ')' : ']')
    else if (open.pop() !== bracket) return false
  }
  return open.length === 0
}

export function stylesheet(flavour: Flavour): Language {
  const BARE = bare(flavour)
  const url = flavour === 'scss' ? SASS_URL : URL

  return (input) => {
    // A default may hold quotes and `//`, but not the end of its own declaration or comment.
    const text = input.masked((placeholder) => {
      const code = placeholder
        .slice(input.syntax.prefix.length, -input.syntax.suffix.length)
        .replace(/(?<![\w.-])("[^"]*"|'[^']*')/g, '')
      return !/["';{}]|\*\//.test(code) && !/[\r\n]/.test(placeholder) && isBalanced(code)
    })
    const marks: Mark[] = []
    const add = (range: Range, place: Place): void => {
      if (input.holds(range)) marks.push(slot(range, place))
    }
    let bareStart = 0
    for (const token of scanStylesheet(text, flavour)) {
      add({ start: bareStart, end: token.start }, BARE)
      bareStart = token.end
      if (token.kind === 'comment') marks.push(comment(token))
      else if (token.kind === 'url') add(token.inside, url)
      else if (token.quote) {
        // Less writes the inside of ~"…" out as it is.
        const isUnquoted = flavour === 'less' && text[token.start - 1] === '~'
        add(token.inside, isUnquoted ? unquoting(BARE, token.quote) : STRING)
      }
    }
    add({ start: bareStart, end: text.length }, BARE)
    return marks
  }
}

function unquoting(place: Place, quote: string): Place {
  const write = (value: string): string =>
    value.includes(quote) ? unsafe(`it holds the ${quote} that would end this string`) : place.write(value)
  return { ...place, write }
}
