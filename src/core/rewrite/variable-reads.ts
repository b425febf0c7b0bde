import type { Node } from 'oxc-parser'
import { byStart, type Range } from '../text/range.ts'
import { isScript, type LanguageName, languageOfElement } from './file-types.ts'
import { comment } from './language.ts'
import { readOptOuts } from './opt-outs.ts'
import { parse, type ScriptLanguage } from './script/parse.ts'
import { declarationOf, literalText, memberName, type Path, walk, withoutTypes } from './script/walk.ts'

/** A place where a file reads a variable in the bundler's own way, which fixes its value at build time. */
export interface VariableRead extends Range {
  name: string
  way: 'import.meta.env' | 'process.env' | '%NAME%'
}

interface Findings {
  reads: VariableRead[]
  comments: Range[]
}

const MENTIONS_ENV = /\b(?:process|meta)\b/
const IN_MARKUP = /%([A-Za-z_]\w*)%|\b(import\.meta\.env|process\.env)\??\.(\w+)/g
/** How far before a read the start of its expression is looked for. */
const REACH = 500
/** How many names may stand between a read and the variables, as `env` does after `const env = process.env`. */
const MOST_ALIASES = 3

/** The reads in a script, a component or a page, less those that a comment opts out. */
export async function findVariableReads(text: string, language: LanguageName): Promise<VariableRead[]> {
  const { reads, comments } = await (isScript(language) ? inScript : inMarkup)(text, language)
  const isIgnored = readOptOuts(text, comments.map(comment))
  return reads.filter(({ start }) => !isIgnored(start)).toSorted(byStart)
}

async function inScript(text: string, language: LanguageName): Promise<Findings> {
  const reads: VariableRead[] = []
  if (!text.includes('env') || !MENTIONS_ENV.test(text)) return { reads, comments: [] }
  const parsed = await parse(text, language as ScriptLanguage)
  // The bundler will say what is wrong with it.
  if ('error' in parsed) return { reads, comments: [] }

  function note({ start, end }: Range, name: string | undefined, object: Node, path: Path): void {
    const way = name === undefined ? undefined : wayOf(object, path, MOST_ALIASES)
    if (way) reads.push({ start, end, name: name!, way })
  }
  walk(parsed.program, (path) => {
    const { node, parent, field } = path
    const isAssigned = parent?.node.type === 'AssignmentExpression' && field === 'left'
    if (node.type === 'MemberExpression' && !isAssigned) note(node, memberName(node), node.object, path)
    if (node.type === 'VariableDeclarator' && node.init)
      for (const [name, property] of namesTaken(node.id)) note(property, name, node.init, path)
    return true
  })
  return { reads, comments: parsed.comments }
}

/** The properties that a pattern such as `{ a, b: c }` takes. */
function namesTaken(pattern: Node): Array<[name: string | undefined, property: Node]> {
  if (pattern.type !== 'ObjectPattern') return []
  return pattern.properties
    .filter((property) => property.type === 'Property')
    .map((property) => {
      const { key, computed } = property
      return [key.type === 'Identifier' && !computed ? key.name : literalText(key), property]
    })
}

/** Which set of variables an expression is, if it is one. */
function wayOf(expression: Node, path: Path, aliases: number): VariableRead['way'] | undefined {
  const node = unwrapped(expression)
  if (node.type === 'MemberExpression')
    return memberName(node) === 'env' ? envOf(node.object, path) : undefined
  const declaration = node.type === 'Identifier' && aliases > 0 && declarationOf(node.name, path)
  if (!declaration || declaration.type !== 'VariableDeclarator' || !declaration.init) return undefined
  if (declaration.id.type === 'Identifier') return wayOf(declaration.init, path, aliases - 1)
  const isEnv = namesTaken(declaration.id).some(
    ([name, property]) => name === 'env' && 'value' in property && isNamed(property.value as Node, node),
  )
  return isEnv ? envOf(declaration.init, path) : undefined
}

/** What the property `env` of an expression is. */
function envOf(expression: Node, path: Path): VariableRead['way'] | undefined {
  const node = unwrapped(expression)
  if (node.type === 'MetaProperty') return node.meta.name === 'import' ? 'import.meta.env' : undefined
  if (node.type !== 'Identifier' || node.name !== 'process') return undefined
  const declaration = declarationOf('process', path)
  return !declaration || declaration.type.startsWith('Import') ? 'process.env' : undefined
}

function isNamed(a: Node, b: Node): boolean {
  return a.type === 'Identifier' && b.type === 'Identifier' && a.name === b.name
}

function unwrapped(expression: Node): Node {
  const node = withoutTypes(expression)
  return node.type === 'ChainExpression' ? unwrapped(node.expression) : node
}

async function inMarkup(text: string, language: LanguageName): Promise<Findings> {
  const found: Findings = { reads: [], comments: [] }
  const isPage = language === 'html'
  if (!text.includes('env') && !(isPage && text.includes('%'))) return found
  const { tokenize } = await import('./markup/tokens.ts')

  const [isComment, isCode] = [new Uint8Array(text.length), new Uint8Array(text.length)]
  for (const { kind, element, start, end } of tokenize(text, isPage ? 'html' : 'component')) {
    const inner =
      kind === 'text' && element?.name === 'script' && languageOfElement('script', element.attributes)
    const { reads = [], comments = kind === 'comment' ? [{ start: 0, end: end - start }] : [] } =
      inner && isScript(inner) ? await inScript(text.slice(start, end), inner) : {}
    const move = <T extends Range>(range: T): T => ({
      ...range,
      start: start + range.start,
      end: start + range.end,
    })
    for (const read of reads) found.reads.push(move(read))
    for (const range of comments.map(move)) {
      found.comments.push(range)
      isComment.fill(1, range.start, range.end)
    }
    if (inner) isCode.fill(1, start, end)
  }

  for (const { 0: written, 1: percent, 2: way, 3: name, index: start } of text.matchAll(IN_MARKUP)) {
    if (isComment[start]) continue
    const range = { start, end: start + written.length }
    const before = text.slice(Math.max(0, start - REACH), start)
    const isWithin = (open: string, close: string): boolean =>
      before.lastIndexOf(open) > before.lastIndexOf(close)
    // A page's template has its expressions in `<% %>`. Those of an Astro component run on the server.
    const isExpression = isPage
      ? isWithin('<%', '%>')
      : language !== 'astro' && !isCode[start] && isWithin('{', '}')
    if (percent && isPage) found.reads.push({ ...range, name: percent, way: '%NAME%' })
    if (name && isExpression) found.reads.push({ ...range, name, way: way as VariableRead['way'] })
  }
  return found
}
