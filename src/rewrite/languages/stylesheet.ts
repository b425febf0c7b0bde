import { comment, type Language, type Mark, slot } from '../language.ts'
import { encodable, escaper, hex, type Place, unsafe } from '../place.ts'

type Flavour = 'css' | 'scss' | 'less'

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

/** CSS tokenizers know neither `//` comments nor strings within interpolation, and little else is needed. */
export function stylesheet(flavour: Flavour): Language {
  const BARE = bare(flavour)
  const url = flavour === 'scss' ? SASS_URL : URL
  const lineComment = flavour === 'css' ? '' : '|//.*'
  const TOKEN = `/\\*[^]*?(?:\\*/|$)${lineComment}|\\\\[^]|["';{}]|(?<![\\w-])url\\(([^"'()\\\\]*(?:\\\\.[^"'()\\\\]*){0,100000})\\)`

  return (input) => {
    // A default may hold quotes and `//`, but not the end of its own declaration or comment.
    const text = input.masked((placeholder) => {
      const code = placeholder
        .slice(input.syntax.prefix.length, -input.syntax.suffix.length)
        .replace(/(?<![\w.-])("[^"]*"|'[^']*')/g, '')
      return !/["';{}]|\*\//.test(code) && !/[\r\n]/.test(placeholder) && isBalanced(code)
    })
    const marks: Mark[] = []
    const tokens = new RegExp(TOKEN, 'gi')
    /** For each open brace, the quote of the Sass string that it interrupts. */
    const braces: Array<string | undefined> = []
    let bareStart = 0

    function string(quote: string, start: number): number {
      const ends = new RegExp(`\\\\\\r?[^]|[${quote}\\r\\n]${flavour === 'scss' ? '|#\\{' : ''}|$`, 'g')
      ends.lastIndex = start
      let end = ends.exec(text)!
      while (end[0].startsWith('\\')) end = ends.exec(text)!
      if (end[0] === '#{') braces.push(quote)
      // Less writes the inside of ~"…" out as it is.
      const isUnquoted = flavour === 'less' && text[start - 2] === '~'
      marks.push(slot({ start, end: end.index }, isUnquoted ? unquoting(BARE, quote) : STRING))
      return end.index + end[0].length
    }

    for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
      const { 0: token, 1: address, index: start } = match
      if (token.startsWith('\\')) continue
      marks.push(slot({ start: bareStart, end: start }, BARE))
      const end = start + token.length
      const quote = token === '}' ? braces.pop() : /^["']$/.exec(token)?.[0]
      if (quote) tokens.lastIndex = string(quote, end)
      else if (token === '{') braces.push(undefined)
      else if (address !== undefined)
        marks.push(slot({ start: start + 4, end: start + 4 + address.trimEnd().length }, url))
      else if (token.startsWith('/')) marks.push(comment({ start, end }))
      bareStart = tokens.lastIndex
    }
    marks.push(slot({ start: bareStart, end: text.length }, BARE))
    return marks.filter((mark) => mark.kind === 'comment' || input.holds(mark))
  }
}

function unquoting(place: Place, quote: string): Place {
  const write = (value: string): string =>
    value.includes(quote) ? unsafe(`it holds the ${quote} that would end this string`) : place.write(value)
  return { ...place, write }
}
