import { Composer, Lexer, Parser, type CST, type Document, type ErrorCode } from 'yaml'
import type { PlaceholderError } from '../text/error.ts'
import { Budget } from './budget.ts'
import { overLimit, type SourceText } from './format.ts'

/** Dense YAML costs the library memory by the token, not by the byte. A `key: value` line is seven. */
const MAX_YAML_TOKENS = 750_000

const QUOTE_IT = 'Check the indentation, and quote a value that holds ": " or starts with a symbol.'

/** Our own words, because the library's messages quote the file. */
const REASONS: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE:
    'a double-quoted value holds an unknown escape. Write a backslash as \\\\, or use single quotes.',
  BAD_INDENT:
    'the indentation is wrong, or a bracket is left open. Line up the items of each list and map, deeper than its key.',
  BAD_SCALAR_START:
    'a value starts with a character that YAML reserves, such as @, % or `. Put it in quotes.',
  BLOCK_AS_IMPLICIT_KEY: `a map starts in the middle of a value. ${QUOTE_IT}`,
  KEY_OVER_1024_CHARS: 'a key is longer than the 1,024 characters that YAML allows. Shorten it.',
  MISSING_CHAR:
    'a closing quote or bracket, a colon, a comma or a space is missing. Add it, and indent the further lines of a value deeper than its key.',
  MULTILINE_IMPLICIT_KEY: 'a key runs over several lines. Follow each key with a colon and a space.',
  TAB_AS_INDENT: 'a tab indents this line. Indent with spaces.',
}

/** The documents of a YAML text, with every scalar left as text. Stops at the first fault. */
export function* parseDocuments(source: SourceText): Generator<Document.Parsed> {
  const broken = (offset: number, code: ErrorCode): PlaceholderError =>
    source.fault(REASONS[code] ?? `this is not YAML. ${QUOTE_IT}`, offset)

  // The library's check for repeated keys is quadratic, so the tree builder makes its own.
  const composer = new Composer({ schema: 'failsafe', resolveKnownTags: false, uniqueKeys: false })
  throwAtFirstError(composer, broken)

  function* checked(tokens: Iterable<CST.Token>): Generator<CST.Token> {
    for (const token of tokens) {
      if (token.type === 'error') throw broken(token.offset, 'UNEXPECTED_TOKEN')
      yield token
    }
  }

  for (const document of composer.compose(checked(parseWithinLimits(source)))) {
    const [error] = document.errors
    if (error) throw broken(error.pos[0], error.code)
    yield document
  }
}

/** Feeds the parser token by token, to stop before its memory or the composer's recursion runs out. */
function* parseWithinLimits(source: SourceText): Generator<CST.Token> {
  const { text, file } = source
  const parser = new Parser()
  const budget = new Budget(file)
  let tokens = 0
  for (const lexeme of new Lexer().lex(text)) {
    const line = source.lineAt(parser.offset)
    if (++tokens > MAX_YAML_TOKENS) {
      throw overLimit(
        { file, line },
        MAX_YAML_TOKENS,
        'YAML tokens in one source',
        'Split the file, or use JSON.',
      )
    }
    yield* parser.next(lexeme)
    // The stack also holds the document and the current scalar.
    budget.checkDepth(parser.stack.length - 2, line)
  }
  yield* parser.end()
}

type ErrorSource = number | [number, ...number[]] | { offset: number }

/**
 * The composer keeps an `Error` for every fault, and a few megabytes of faults fill the heap.
 * It has no option to stop, so this replaces its private handler.
 */
function throwAtFirstError(composer: Composer, faultAt: (offset: number, code: ErrorCode) => Error): void {
  let first: Error | undefined
  function onError(at: ErrorSource, code: ErrorCode, _message: string, isWarning?: boolean): void {
    if (isWarning) return
    const offset = typeof at === 'number' ? at : Array.isArray(at) ? at[0] : at.offset
    // Each enclosing collection catches the error and reports it as its own.
    first ??= faultAt(offset, code)
    throw first
  }
  Object.assign(composer, { onError })
}
