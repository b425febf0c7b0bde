import { type Bracket, endOfCode, type StringPosition, type Scanner } from './scan.ts'

// Tells a string that is a value from one in a type, without a parse. Every type starts after a telling
// token, such as a colon, `as` or `<`. So we read backwards from the string, and it is a value if we first
// meet what only an expression can hold. In any doubt the answer is no, and the parser decides.

const MOST_TOKENS = 200
/** A string, or all from an opening bracket to its closing one, counts as one token. */
const SPAN_END = /["')\]}]/
const LAST_TOKEN = /(?:\.{3}|\.?[\w$\u0080-\uffff]+|=>|[-+*/%&|?^<!=]=|&&|\|\||\?\?|[^])$/

const ONLY_IN_VALUES = /^(?:[+/%^~]|.=|&&|\|\||\?\?|return|throw|case|await|yield|export)$/
const BEFORE_TYPES =
  /^(?:[<>;`\\]|as|satisfies|extends|implements|is|asserts|in|infer|keyof|readonly|type|interface|class|abstract|function|module|namespace)$/
/** After these, a brace opens an object or its type, and neither a block nor a class. */
const BEFORE_OBJECT = /^(?:[(,[=:?{]|\.{3}|&&|\|\||\?\?|return|default)$/
const NAME = /^\.?[\w$\u0080-\uffff]/

/** Reads the tokens before an offset, last to first. */
class BackwardReader {
  at: number
  bracket: Bracket | undefined
  #left = MOST_TOKENS
  readonly #text: string
  readonly #scanner: Scanner

  constructor(text: string, scanner: Scanner, { at, bracket }: StringPosition) {
    this.#text = text
    this.#scanner = scanner
    this.at = at
    this.bracket = bracket
  }

  get isSpent(): boolean {
    return this.#left <= 0
  }

  get isAtBracket(): boolean {
    return this.at === this.bracket?.at
  }

  /** The token before, or `''` at the start. A span is given as its last character. */
  next(): string {
    this.#left--
    const end = endOfCode(this.#text, this.at, this.#scanner.comments)
    const token = LAST_TOKEN.exec(this.#text.slice(Math.max(0, end - 40), end))?.[0] ?? ''
    this.at = SPAN_END.test(token) ? this.#startOfSpan(end) : end - token.length
    return token
  }

  peek(): string {
    const { at } = this
    const token = this.next()
    this.at = at
    return token
  }

  #startOfSpan(end: number): number {
    const { spans } = this.#scanner
    let [low, high] = [0, spans.length / 2]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (spans[2 * middle]! < end) low = middle + 1
      else high = middle
    }
    if (spans[2 * low] !== end) this.#left = 0
    return spans[2 * low + 1] ?? 0
  }
}

/** Whether the string at a position is a value for certain. The script must hold no `declare`. */
export function isValue(text: string, scanner: Scanner, position: StringPosition): boolean {
  const reader = new BackwardReader(text, scanner, position)
  for (let token = reader.next(); token && !reader.isSpent; token = reader.next()) {
    if (ONLY_IN_VALUES.test(token)) return true
    if (BEFORE_TYPES.test(token)) return false
    if (token === '=') return isAssignment(reader)
    // A type can hold `import('…')`.
    if (token === 'import' && !/^\s*[(/]/.test(text.slice(reader.at + 6, reader.at + 86))) return true
    if (token === ':' && !passColon(reader, text)) return false
    if (token === ',' && !passList(reader, text)) return false
    if (!reader.isAtBracket) continue

    const { at, outer, template, jsx } = reader.bracket!
    if (jsx) return true
    reader.at = template?.start ?? at
    reader.bracket = outer
    if (text[at] === '(' && isCallee(reader.peek())) return true
    if (text[at] === '{' && !template && !BEFORE_OBJECT.test(reader.peek())) return false
  }
  return false
}

/** Passes the colon of a property or of a choice between strings. Any other may come before a type. */
function passColon(reader: BackwardReader, text: string): boolean {
  const key = reader.next()
  const before = reader.next()
  const isString = key === '"' || key === "'"
  if (isString && before === '?') return true
  const { bracket } = reader
  if (
    !(isString || NAME.test(key)) ||
    !bracket ||
    text[bracket.at] !== '{' ||
    bracket.template ||
    bracket.jsx
  )
    return false
  reader.at = bracket.at
  return before === ',' || before === '{'
}

/** Passes the items before a comma, unless it may part the arguments of a type or the names in a declaration. */
function passList(reader: BackwardReader, text: string): boolean {
  const { bracket } = reader
  if (!bracket || bracket.hasAngle || bracket.template) return false
  reader.at = bracket.at
  return text[bracket.at] !== '{' || !bracket.jsx
}

/** In a signature too a name stands before the parenthesis, but there a string can only follow a colon. */
function isCallee(token: string): boolean {
  if (token === 'import' || token === 'require') return false
  return token === ')' || token === ']' || token === '>' || (NAME.test(token) && !BEFORE_TYPES.test(token))
}

/** Whether an `=` belongs neither to `type A = …` nor to `<T = …>`. */
function isAssignment(reader: BackwardReader): boolean {
  let closedAngles = 0
  while (!reader.isSpent) {
    const token = reader.next()
    if (token === 'type' || token === '`' || (token === '<' && --closedAngles < 0)) return false
    if (token === '>') closedAngles++
    // `<const T = …>`
    const declares =
      token === 'let' || token === 'var' || (token === 'const' && !/^[<,]$/.test(reader.peek()))
    if (declares || token === '' || token === ';' || reader.isAtBracket) return !reader.isSpent
  }
  return false
}
