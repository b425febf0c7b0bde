import { decodeHTMLAttribute } from 'entities/decode'
import type { InputText } from '../input-text.ts'
import { language, type Language, type Mark, slot } from '../language.ts'
import { UNESCAPED } from '../place.ts'
import { scanScript } from '../script/scan.ts'
import type { Token } from './tokens.ts'

/** `style`, and Svelte's `style:color` and `--name`. */
export const STYLE: RegExp = /^(style(:|$)|--)/
export const HANDLER: RegExp = /^on(?!(ce|e|ly|line)$)[a-z]+$/
/** What Alpine, htmx, Knockout and Vue evaluate in a plain page. */
const EXPRESSION =
  /^(?:[:@]|v-|x-(?:data|init|show|text|html|if|for|effect|bind|on)\b|(?:data-)?hx-on|data-bind$)/

/** The language of an attribute's value, where that is more than text. */
export function codeOfAttribute(input: InputText, token: Token): Language | undefined {
  const { attribute: name = '' } = token
  if (name === 'style') return language('css')
  if (name === 'srcdoc') return language('html')
  if (HANDLER.test(name)) return language('js')
  return EXPRESSION.test(name) || holdsJson(input, token) ? withStrings : undefined
}

/** Without a string it is as likely to be text, as in `title="[$<stage>]"`. */
function holdsJson(input: InputText, token: Token): boolean {
  if (!/^\s*[{[]/.test(input.slice(token))) return false
  const text = masked(input.part(decodeHTMLAttribute(input.slice(token))))
  try {
    JSON.parse(text.replace(/("(?:[^"\\]|\\.)*")|\w*x\w*/g, (_, string?: string) => (string ? '""' : '0')))
    return text.includes('"')
  } catch {
    return false
  }
}

function masked(input: InputText): string {
  return input.masked((placeholder) => !/(?<!\\)["']/.test(placeholder))
}

/** A value in a string is escaped. Elsewhere it stands as it is, as a number does in `{"limit": $<limit>}`. */
const withStrings: Language = (input) => {
  const marks: Mark[] = []
  let done = 0
  for (const mark of scanScript(masked(input)).marks) {
    marks.push(slot({ start: done, end: mark.start }, UNESCAPED), mark)
    done = mark.end
  }
  return [...marks, slot({ start: done, end: input.text.length }, UNESCAPED)]
}
