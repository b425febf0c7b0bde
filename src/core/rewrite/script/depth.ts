/** What a bracket, and a link in a chain such as `a => b => c`, cost in stack, if an operator costs 1. */
const BRACKET = 50
const LINK = 5
/** 400 brackets, 4,000 links or 20,000 operators: short of where the parsers overflow. */
const BUDGET = 20_000

const SKIPPED = /\/\/.*|\/\*[^]*?(?:\*\/|$)|\\.|=(?=["{])|;(?=\s*else\b)/
const SEPARATOR = /[,;]|(?<!\+\r?)\n(?=[ \t]*(?!else\b)[\w"'])/
const TAG_END = /<\/|\/>/
const CHAINING = /=>|[?:=<]|\b(?:as|else|if|for|while|do|new|await|yield|typeof|void|keyof)\b/
const TOKEN = new RegExp(
  `(${SKIPPED.source})|(${SEPARATOR.source})|(${TAG_END.source})|(${CHAINING.source})|["'\`()[\\]{}.!~+*/%&|^-]`,
  'g',
)
const STRING_ENDS = new Map([
  ['"', /\\[^]|(["\n])/g],
  ["'", /\\[^]|(['\n])/g],
  ['`', /\\[^]|(`|\$\{)/g],
])
const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' }

/**
 * The offset where a script gets too deep to parse, if it does. Both parsers recurse, and an overflow in
 * either can kill the process. A rough count will do, as real code stays far below the budget.
 */
export function findExcessDepth(text: string): number | undefined {
  if (text.length * LINK < BUDGET) return undefined
  const open: Array<{ closer: string; costBefore: number; isTemplate: boolean }> = []
  let cost = 0

  function enter(closer: string, isTemplate = false): void {
    open.push({ closer, costBefore: cost, isTemplate })
    cost += BRACKET
  }

  function leave(closer: string): void {
    const level = open.findLastIndex((bracket) => bracket.closer === closer)
    if (level < 0) return
    // A bracket that a regex literal left open ends here too.
    const { costBefore, isTemplate } = open.splice(level)[0]!
    cost = costBefore + Number(closer !== '}')
    if (isTemplate) skipString('`')
  }

  function skipString(quote: string): void {
    const ends = STRING_ENDS.get(quote)!
    ends.lastIndex = TOKEN.lastIndex
    let end = ends.exec(text)
    while (end && !end[1]) end = ends.exec(text)
    TOKEN.lastIndex = end ? ends.lastIndex : text.length
    if (end?.[1] === '${') enter('}', true)
    // A template can be the tag of the next.
    else if (quote === '`') cost++
  }

  TOKEN.lastIndex = 0
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const [token, skipped, separator, tagEnd, link] = match
    const floor = open.length > 0 ? open.at(-1)!.costBefore + BRACKET : 0
    if (separator) cost = floor
    else if (tagEnd) cost = Math.max(floor, cost - 2 * LINK)
    else if (link) cost += LINK
    else if (STRING_ENDS.has(token)) skipString(token)
    else if (CLOSERS[token]) enter(CLOSERS[token])
    else if (')]}'.includes(token)) leave(token)
    else if (!skipped) cost++
    if (cost > BUDGET) return match.index
  }
  return undefined
}
