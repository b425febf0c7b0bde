import { comment, type Mark, fault, rangeOf } from '../language.ts'
import { OPT_OUT_COMMENT } from '../opt-outs.ts'
import type { InputText } from '../input-text.ts'
import { type ScriptLanguage, parse, type Unparsed } from './parse.ts'
import { walk } from './walk.ts'

/** Says why a script that holds a candidate does not parse. Often the placeholder itself is the reason. */
export async function explainUnparsable(
  input: InputText,
  lang: ScriptLanguage,
  { code, error, offset }: Unparsed,
): Promise<Mark[]> {
  const optOuts = Array.from(input.text.matchAll(OPT_OUT_COMMENT))
    .filter((match) => match[0].endsWith('file'))
    .map((match) => comment(rangeOf(match)))
  const misplaced = await findMisplaced(input, lang)
  if (misplaced.length > 0) return [...optOuts, ...misplaced]
  const message = `this script holds a placeholder and cannot be parsed: ${error}\nMend the syntax, or exempt the file with a comment: // placeholders-ignore-file`
  return [...optOuts, fault({ start: offset, end: offset + 1 }, code, message)]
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
    for (const candidate of input.candidates(node)) {
      const text = input.slice(candidate)
      const message =
        node.type === 'JSXText'
          ? `a placeholder cannot stand in JSX text\nPut it in a string: {'${text}'}`
          : `a placeholder cannot stand in code\nPut it in a string, '${text}', or give it a type: inline('${text}', 'integer')`
      marks.push(fault(candidate, 'malformed', message))
    }
    return false
  })
  return marks
}
