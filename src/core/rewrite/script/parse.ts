import type { Node } from 'oxc-parser'
import type { Range } from '../../text/range.ts'
import { findExcessDepth } from './depth.ts'

export type ScriptLanguage = 'js' | 'jsx' | 'ts' | 'tsx' | 'dts'

export interface Unparsed {
  code: 'malformed' | 'limit'
  error: string
  offset: number
}

export type Parsed = { program: Node; comments: Range[] } | Unparsed

// A dynamic import is slow even once the module is loaded.
let acornModule: Promise<typeof import('acorn')> | undefined
let oxcModule: Promise<typeof import('oxc-parser')> | undefined

export interface ParseOptions {
  /** Errors beyond the grammar count too, such as a name that is declared twice. */
  isStrict?: boolean
  /** A module may return at its top level, as Astro's front matter does. */
  mayReturn?: boolean
}

/** acorn reads plain JavaScript. oxc, a native module and slower to load, reads all the rest. */
export async function parse(text: string, lang: ScriptLanguage, options: ParseOptions = {}): Promise<Parsed> {
  const excess = findExcessDepth(text)
  if (excess !== undefined) return { code: 'limit', error: 'it nests deeper than the limit', offset: excess }
  const plain = lang === 'js' && !options.isStrict ? await parseWithAcorn(text) : undefined
  return plain ?? parseWithOxc(text, lang === 'js' ? 'jsx' : lang, options)
}

async function parseWithAcorn(text: string): Promise<Parsed | undefined> {
  const acorn = await (acornModule ??= import('acorn'))
  const comments: Range[] = []
  try {
    // Modules, scripts and event handlers alike: judging the code is the bundler's job.
    const program = acorn.parse(text, {
      ecmaVersion: 'latest',
      allowImportExportEverywhere: true,
      allowAwaitOutsideFunction: true,
      allowReturnOutsideFunction: true,
      checkPrivateFields: false,
      onComment: (_block, _text, start, end) => void comments.push({ start, end }),
    })
    return { program: program as unknown as Node, comments }
  } catch {
    return undefined
  }
}

async function parseWithOxc(
  text: string,
  lang: ScriptLanguage,
  { isStrict, mayReturn }: ParseOptions,
): Promise<Parsed> {
  const { parseSync } = await (oxcModule ??= import('oxc-parser'))
  const attempt = (sourceType: 'unambiguous' | 'module' | 'commonjs') =>
    parseSync('script', text, { lang, sourceType, preserveParens: false, showSemanticErrors: isStrict })
  const first = attempt('unambiguous')
  // oxc does not throw: after a fatal error it returns an empty program.
  const [error] = first.errors
  if (!error) return first
  for (const sourceType of ['module', 'commonjs'] as const) {
    const other = attempt(sourceType)
    if (other.errors.every(({ message }) => mayReturn && message.startsWith("A 'return' statement")))
      return other
  }
  return { code: 'malformed', error: error.message, offset: error.labels[0]?.start ?? 0 }
}
