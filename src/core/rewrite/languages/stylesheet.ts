import { inCharset } from '../charset.ts'
import type { InputText } from '../input-text.ts'
import { comment, type Language, type Mark, slot, type Wrapper } from '../language.ts'
import type { Range } from '../../text/range.ts'
import type { Place } from '../place.ts'
import { BARE_URL, bare, isBalanced, SASS_URL, STRING, unquoting } from '../stylesheet/places.ts'
import { type Flavour, scanStylesheet, type StyleToken } from '../stylesheet/scan.ts'

export function stylesheet(flavour: Flavour): Language {
  const BARE = bare(flavour)

  return (input) => {
    const text = maskStylesheet(input)
    const marks: Mark[] = []
    function add(range: Range, place: Place): void {
      if (input.holds(range)) marks.push(slot(range, place))
    }

    let bareStart = 0
    for (const token of scanStylesheet(text, flavour)) {
      const { kind, start, inside, quote } = token
      add({ start: bareStart, end: start }, BARE)
      if (kind === 'comment') marks.push(comment(token))
      else if (kind === 'url') add(inside, flavour === 'scss' ? SASS_URL : BARE_URL)
      else if (quote)
        add(inside, flavour === 'less' && text[start - 1] === '~' ? unquoting(BARE, quote) : STRING)
      if (input.holds(token) && isPath(token, text)) marks.push(respellPath(token))
      bareStart = token.end
    }
    add({ start: bareStart, end: text.length }, BARE)
    return inCharset(marks, input)
  }
}

/** A default may hold quotes and `//`, but not the end of its own declaration or comment. */
function maskStylesheet(input: InputText): string {
  return input.masked((placeholder) => {
    const code = placeholder
      .slice(input.syntax.prefix.length, -input.syntax.suffix.length)
      .replace(/(?<![\w.-])("[^"]*"|'[^']*')/g, '')
    return !/["';{}]|\*\//.test(code) && !/[\r\n]/.test(placeholder) && isBalanced(code)
  })
}

const BEFORE_PATH = /(?:url\(|image-set\(|[\dx],|@import|@use|@forward)\s*$/i

function isPath({ kind, start, end, inside, quote }: StyleToken, text: string): boolean {
  // Sass and Less also take an expression in `url()`.
  if (kind === 'url') return !/^@|[\s$]/.test(text.slice(inside.start, inside.end))
  const isWholeString = kind === 'string' && text[start] === quote && text[end - 1] === quote
  return isWholeString && BEFORE_PATH.test(text.slice(Math.max(0, start - 40), start))
}

/** The escapes of a space, a quote, a parenthesis, `$` and `@`. A string needs none of them but its own quote's. */
const NEEDLESS_ESCAPE = /(?<!\\[\da-f]{1,6})\\(2[02789]|(?:24|40)(?! \{)) |\\[^]/gi

/** Vite does not read escapes such as `\20 ` in a path. So a local path gets the quotes in which it needs none. */
function respellPath(token: StyleToken): Wrapper {
  const { start, end } = token.quote ? token : token.inside
  function wrap(text: string): string {
    const written = token.quote ? text.slice(1, -1) : text
    const path = written.replace(NEEDLESS_ESCAPE, (escape, code?: string) =>
      code ? String.fromCharCode(Number.parseInt(code, 16)) : escape,
    )
    const quote = [token.quote ?? "'", '"', "'"].find((each) => !path.includes(each))
    const isRemote = /^(?:[a-z][a-z\d+.-]+:|\/\/)/i.test(path)
    return path === written || isRemote || !quote ? text : quote + path + quote
  }
  return { kind: 'wrapper', start, end, wrap, isOptional: true }
}
