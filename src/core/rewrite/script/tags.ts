import { except, type Place } from '../place.ts'
import { RAW_TEMPLATE, TEMPLATE } from './places.ts'

// A tag reads its template in a language of its own, and is known only by its name.

const AS_VALUE = 'Put the placeholder in a string within ${…}, so that the tag gets it as a value.'

const without = (pattern: RegExp, reason: string, cure = AS_VALUE): Place =>
  except(TEMPLATE, pattern, reason, cure)

/** Most tags read the cooked text, and so get the value as it is. */
const COOKED: Place = { ...TEMPLATE }

const DEDENT = without(
  /[\\\p{Cc}\u2028\u2029]|<[/!]/u,
  'this tag reads an escape or a line break in it otherwise',
  'Call it as a function, as in dedent(`…`), or put the placeholder in a string within ${…}.',
)

const markup = (special: string): Place =>
  without(new RegExp(`${special}|&(?:#\\d|#?\\w+;)|\\r`), 'this tag would read a part of it as markup')
const IN_CODE = markup(String.raw`["'<>\\\n]`)

/** The first row that fits the text before the placeholder says what a value cannot hold there. */
const MARKUP_CONTEXTS: Array<[before: RegExp, place: Place]> = [
  [/<(script|style)\b(?![^]*<\/\1)|\s(on\w+|style)\s*=\s*("[^"]*|'[^']*)$/i, IN_CODE],
  [/=\s*"[^"]*$/, markup('"')],
  [/=\s*'[^']*$/, markup("'")],
  [/<[a-z][\w-]*\s(?:[^<>]|=>)*$/i, markup(String.raw`["'<>\s]`)],
  [/(?<!=)>[^<]*$|`[^<>]*$/, markup('<(?![\\s\\d])')],
]

const MARKUP: Place = {
  ...IN_CODE,
  after: (before) => MARKUP_CONTEXTS.find(([pattern]) => pattern.test(before))?.[1] ?? IN_CODE,
}

const inQuotes = (quote: string): Place =>
  without(new RegExp(`[${quote}\\\\\\r\\n]`), 'it would end the string that this tag reads')

/** CSS, SQL and GraphQL. Outside of their strings a value is code, as in a stylesheet. */
function code(bare: Place): Place {
  function after(before: string): Place {
    const line = /[^`\r\n]*$/.exec(before)![0]
    const quote = /["']/.exec(line.replace(/\\.|"[^"]*"|'[^']*'|(["']).*/g, '$1'))?.[0]
    return quote ? inQuotes(quote) : bare
  }
  return { ...inQuotes(`"'`), after }
}

const TAGS: Array<[name: RegExp, place: Place]> = [
  [/^String\.raw$/, RAW_TEMPLATE],
  [/(^|\.)(dedent|outdent|stripIndents?)$/, DEDENT],
  [/(^|\.)(html|svg)$/, MARKUP],
  [/(^|\.)(gql|graphql|sql)$/, code(COOKED)],
  [
    /(^|\.)(css|keyframes|createGlobalStyle)$|^styled\./,
    code(without(/[{}]|\/\*|;(?!base64,)/, 'it would leave its declaration')),
  ],
]

/** The place of a template's text, by the last one or two names of its tag. */
export function templateWith(tag: string): Place {
  return TAGS.find(([name]) => name.test(tag))?.[1] ?? COOKED
}
