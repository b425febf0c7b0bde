import type { Node } from 'oxc-parser'
import type { InputText } from '../input-text.ts'
import { comment, faultMark, type Language, type Mark } from '../language.ts'
import { type Range, rangeOf } from '../../text/range.ts'
import { OPT_OUT, OPT_OUT_COMMENT, readOptOuts } from '../opt-outs.ts'
import { scanBroken } from '../script/broken.ts'
import { haveNoRole } from '../script/context.ts'
import { asString, isSpecialKey } from '../script/expression.ts'
import { findInlineCalls } from '../script/inline-calls.ts'
import { findLiterals, markAttribute } from '../script/literals.ts'
import { parse, type ScriptLanguage, type Unparsed } from '../script/parse.ts'
import { INLINE_MODULE } from '../script/places.ts'
import { Scanner } from '../script/scan.ts'
import { isValue } from '../script/types.ts'
import { walk } from '../script/walk.ts'

const NO_TYPE_NAME = /^\$<(?:(?:\w+\.)*[a-z]\w*|[A-Z][A-Z\d_]+)>$/

export function script(lang: ScriptLanguage): Language {
  return async (input) => {
    const scanned = mayBeScanned(input) ? scanIfCertain(input, lang) : undefined
    if (scanned) return scanned
    const parsed = await parse(input.text, lang, {
      isStrict: input.options.isStrict,
      mayReturn: input.depth > 0,
    })
    if ('error' in parsed) {
      const asFlow = input.options.isStrict && (await isFlow(input.text, lang)) && scanIfCertain(input, lang)
      return asFlow || explainUnparsable(input, lang, parsed)
    }
    const inline = input.text.includes(INLINE_MODULE) ? findInlineCalls(parsed.program, input) : []
    const literals = await findLiterals(parsed.program, input, inline)
    return [...parsed.comments.map(comment), ...inline, ...literals, ...takenForTypes(parsed.program, input)]
  }
}

/** A bundler rejects a broken script itself. A handler is the browser's to judge, and a page may have thousands. */
function mayBeScanned({ options, depth, text }: InputText): boolean {
  return !options.isStrict && (options.isParsedLater || (depth > 0 && !text.includes('\n')))
}

/** Babel strips Flow's types later. Without its pragma, they are known by how much they look like TypeScript's. */
async function isFlow(text: string, lang: ScriptLanguage): Promise<boolean> {
  if (lang !== 'js' && lang !== 'jsx') return false
  return /@flow\b/.test(text) || !('error' in (await parse(text, 'tsx', { isStrict: true })))
}

/** Finds the placeholders without a parse, or gives up. */
export function scanIfCertain(input: InputText, lang: ScriptLanguage): Mark[] | undefined {
  const { text, starts } = input
  const hasTypes = lang === 'ts' || lang === 'tsx'
  if (lang === 'dts' || needsTree(input, hasTypes)) return undefined

  const hasOptOuts = text.includes(OPT_OUT)
  let covered = 0
  function keeps(start: number, end: number): boolean {
    const before = covered
    while (starts[covered]! >= start && starts[covered]! < end) covered++
    return covered > before || (hasOptOuts && text.slice(start, end).includes(OPT_OUT))
  }
  const scanner = new Scanner(text, 0, { hasTypes, hasJsx: lang !== 'ts', keeps })
  const { marks, isCertain } = scanner.scan(hasOptOuts ? text.length : (starts.at(-1) ?? 0))
  if (!isCertain || covered < starts.length) return undefined
  if (!scanner.positions.every((position) => isValue(text, scanner, position))) return undefined

  const mayBeKey = ({ end }: Mark): boolean => /^\s*[:(/]/.test(text.slice(end + 1, end + 80))
  if (marks.some((mark) => mark.kind === 'slot' && mayBeKey(mark) && isSpecialKey(mark, input)))
    return undefined
  if (scanner.attributes.some((attribute) => input.defers(attribute))) return undefined
  const deferred = marks.filter((mark) => mark.kind === 'slot' && input.defers(mark))
  if (deferred.length > 0 && !haveNoRole(deferred, text, scanner.comments)) return undefined
  return [
    ...marks.map((mark) => (mark.kind === 'slot' ? asString(mark, input, {}) : mark)),
    ...scanner.attributes.map((attribute) => markAttribute(attribute, input)),
  ]
}

function needsTree(input: InputText, hasTypes: boolean): boolean {
  const { text, starts } = input
  if (text.includes(INLINE_MODULE) || text.startsWith('#!')) return true
  if (hasTypes && /\bdeclare\s+(?:[\w#[]|\/[/*])/.test(text)) return true
  // `$<name>` may be the replacement in a call of `replace`.
  const couldBeGroup = (start: number): boolean => /^\$<\p{ID_Continue}+>/u.test(text.slice(start))
  return text.includes('replace') && starts.some(couldBeGroup)
}

/** Says why a script that holds a candidate does not parse. Often the placeholder itself is the reason. */
async function explainUnparsable(
  input: InputText,
  lang: ScriptLanguage,
  { code, error, offset }: Unparsed,
): Promise<Mark[]> {
  const optOuts = Array.from(input.text.matchAll(OPT_OUT_COMMENT))
    .filter((match) => match[0].endsWith('file'))
    .map((match) => comment(rangeOf(match)))
  // In strict mode no value may land, as a bundler's message about the syntax could show it.
  const guessed = input.options.isStrict || code === 'limit' ? [] : scanBroken(input, lang)
  // A guess must never reach the output, so it counts only beside the fault.
  const found = readOptOuts(input.text, [...optOuts, ...guessed])(offset) ? optOuts : guessed
  const misplaced = await findMisplaced(input, lang)
  if (misplaced.length > 0) return [...found, ...misplaced]
  const [subject, hint] = input.options.isStrict
    ? [
        'a secret',
        "Mend the syntax, or move the secret to a module of its own. A bundler's message about it could show the value.",
      ]
    : ['a placeholder', 'Mend the syntax, or exempt the file with a comment: // placeholders-ignore-file']
  const message = `this script holds ${subject} and cannot be parsed: ${error}`
  const details = { hint, isSyntaxError: code === 'malformed' }
  return [...found, faultMark({ start: offset, end: offset + 1 }, code, message, details)]
}

async function findMisplaced(input: InputText, lang: ScriptLanguage): Promise<Mark[]> {
  const parsed = await parse(
    input.masked((placeholder) => !/[\r\n]/.test(placeholder)),
    lang,
  )
  if ('error' in parsed) return []
  const marks: Mark[] = []
  walk(parsed.program, ({ node }) => {
    if (node.type !== 'JSXText' && node.type !== 'Identifier') return input.holds(node)
    for (const candidate of input.candidates(node))
      marks.push(outsideString(candidate, input, node.type === 'JSXText'))
    return false
  })
  return marks
}

/** In TypeScript, `const port = $<port>` parses: it gives `$` a type. A type's name would be spelled `Port`. */
function takenForTypes(program: Node, input: InputText): Mark[] {
  const marks: Mark[] = []
  walk(program, ({ node }) => {
    const isTyped =
      node.type === 'TSInstantiationExpression' && node.typeArguments.params[0]?.type === 'TSTypeReference'
    if (isTyped && NO_TYPE_NAME.test(input.slice(node))) marks.push(outsideString(node, input))
    return input.holds(node)
  })
  return marks
}

function outsideString({ start, end }: Range, input: InputText, isJsxText = false): Mark {
  const text = input.slice({ start, end })
  const [where, hint] = isJsxText
    ? ['JSX text', `Put it in a string: {'${text}'}`]
    : ['code', `Put it in a string, '${text}', or give it a type: inline('${text}', 'integer')`]
  return faultMark({ start, end }, 'malformed', `a placeholder cannot stand in ${where}`, { hint })
}
