/** What a bracket, and a link in a chain such as `a => b => c`, cost in stack, if an operator costs 1. */
const BRACKET = 20
const LINK = 4
/** 1,000 brackets, 5,000 links or 20,000 operators: well short of where oxc overflows. */
const BUDGET = 20_000

const TOKEN = new RegExp(
  [
    /\/\/.*|\/\*[^]*?(?:\*\/|$)|\\.|=(?=["{])|;(?=\s*else\b)/,
    /(["'`])/,
    /([,;]|\n(?=[ \t]*(?!else\b)\w))/,
    /(<\/|\/>)/,
    /(=>|[?=<]|\b(?:else|if|for|while|do|new|await|yield|typeof|void|keyof)\b)/,
    /[()[\]{}.:!~+*/%&|^-]/,
  ]
    .map((part) => part.source)
    .join('|'),
  'g',
)
const STRING_END: Record<string, RegExp> = { '"': /\\[^]|(["\n])/g, "'": /\\[^]|(['\n])/g, '`': /\\[^]|(`)/g }

/**
 * The offset where a script gets too deep for oxc, if it does. oxc recurses in native code, where an
 * overflow kills the process. A rough count will do, as real code stays a hundred times below the budget.
 */
export function findExcessDepth(text: string): number | undefined {
  if (text.length * LINK < BUDGET) return undefined
  const closers: string[] = []
  /** For each open bracket, the cost before it. */
  const costs: number[] = []
  let cost = 0

  TOKEN.lastIndex = 0
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const [token, quote, separator, tagEnd, link] = match
    const floor = costs.length > 0 ? costs.at(-1)! + BRACKET : 0
    if (quote) TOKEN.lastIndex = endOfString(text, TOKEN.lastIndex, quote)
    else if (separator) cost = floor
    else if (tagEnd) cost = Math.max(floor, cost - 2 * LINK)
    else if (link) cost += LINK
    else if ('([{'.includes(token)) {
      closers.push(')]}'['([{'.indexOf(token)]!)
      costs.push(cost)
      cost += BRACKET
    } else if (closers.includes(token)) {
      // A bracket that a regex literal left open ends here too.
      const level = closers.lastIndexOf(token)
      cost = costs[level]! + Number(token !== '}')
      closers.length = costs.length = level
    } else if (token.length === 1 && token !== '=') cost++
    if (cost > BUDGET) return match.index
  }
  return undefined
}

function endOfString(text: string, from: number, quote: string): number {
  const pattern = STRING_END[quote]!
  pattern.lastIndex = from
  for (let match = pattern.exec(text); match; match = pattern.exec(text))
    if (match[1]) return pattern.lastIndex
  return text.length
}
