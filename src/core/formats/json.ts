import { printParseErrorCode, visit } from 'jsonc-parser'
import { Budget } from './budget.ts'
import { type Format, sourceFault } from './format.ts'
import { addField, branchOf, flatten, type Branch, type Tree } from './tree.ts'

const REASONS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'this is not JSON. Put keys and text in double quotes.',
  PropertyNameExpected: 'a key is missing. Write "key": value.',
  ValueExpected: 'a value is missing. Add it, or remove the comma.',
  ColonExpected: 'a colon is missing after the key. Add it.',
  CommaExpected: 'a comma is missing before this point. Add it.',
  CloseBraceExpected: 'an object is never closed. Add its }.',
  CloseBracketExpected: 'an array is never closed. Add its ].',
  EndOfFileExpected: 'text follows the end of the data. Remove it, or check the braces before it.',
  UnexpectedEndOfComment: 'a comment is never closed. Add its */.',
  UnexpectedEndOfString: 'a string does not close on its line. Add the quote, or write the line end as \\n.',
  UnexpectedEndOfNumber: 'a number is incomplete. Complete it, or put it in double quotes.',
  InvalidUnicode: '\\u is not followed by four hexadecimal digits. Write a backslash as \\\\.',
  InvalidEscapeCharacter: 'a string holds an unknown escape. Write a backslash as \\\\.',
  InvalidCharacter: 'a string holds a control character. Escape it, as in \\t.',
}

/** JSON with comments and trailing commas. `JSON.parse` would lose the lines and a number's spelling. */
export const read: Format = (text, { file }) => {
  const root = parse(text, file)
  return root ? flatten(root, file, new Budget(file)) : []
}

function parse(text: string, file: string): Branch | undefined {
  const budget = new Budget(file)
  const top: Branch[] = []
  const open: Branch[] = []
  let field = { name: '', line: 0, range: { start: 0, end: 0 } }

  function add(tree: Tree, line: number, start: number, end: number): Branch {
    budget.countNode(line)
    const parent = open.at(-1)?.tree ?? top
    const isField = parent instanceof Map
    const branch = branchOf(
      tree,
      isField ? field.line : line,
      { start, end },
      isField ? field.range : undefined,
    )
    if (isField) addField(parent, field.name, branch, file)
    else if (Array.isArray(parent)) parent.push(branch)
    return branch
  }

  function enter(tree: Tree, offset: number, row: number): void {
    // The parser recurses, so it has to be stopped before the stack ends.
    budget.checkDepth(open.push(add(tree, row + 1, offset, offset)), row + 1)
  }

  function leave(offset: number): void {
    open.pop()!.ranges.value.end = offset + 1
  }

  visit(
    text,
    {
      onObjectBegin: (offset, _length, row) => enter(new Map(), offset, row),
      onArrayBegin: (offset, _length, row) => enter([], offset, row),
      onObjectEnd: leave,
      onArrayEnd: leave,
      onObjectProperty(name, offset, length, row) {
        field = { name, line: row + 1, range: { start: offset + 1, end: offset + length - 1 } }
      },
      onLiteralValue(value: unknown, offset, length, row) {
        const spelling = value === null ? '' : text.slice(offset, offset + length)
        add(typeof value === 'string' ? value : spelling, row + 1, offset, offset + length)
      },
      onError(code, start, length, row) {
        const reason = REASONS[printParseErrorCode(code)] ?? 'this is not JSON. Check the syntax.'
        throw sourceFault('invalid-source', { file, line: row + 1 }, reason, { start, end: start + length })
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  )
  return top[0]
}
