import type { Node } from 'oxc-parser'
import { byStart, coveredBy, type Range, rangeOf } from '../text/range.ts'
import { isScript, type LanguageName } from './file-types.ts'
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

/** The bundler sets these itself, whatever a variable of that name holds. */
export const BUNDLERS_OWN: ReadonlySet<string> = new Set([
  'MODE',
  'DEV',
  'PROD',
  'SSR',
  'BASE_URL',
  'ASSET_PREFIX',
  'NODE_ENV',
])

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
export function namesTaken(pattern: Node): Array<[name: string | undefined, property: Node]> {
  if (pattern.type !== 'ObjectPattern') return []
  return pattern.properties
    .filter((property) => property.type === 'Property')
    .map((property) => {
      const { key, computed } = property
      return [key.type === 'Identifier' && !computed ? key.name : literalText(key), property]
    })
}

/** Which set of variables an expression is, if it is one. It looks through that many constants. */
export function wayOf(expression: Node, path: Path, aliases = 0): VariableRead['way'] | undefined {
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

export function unwrapped(expression: Node): Node {
  const node = withoutTypes(expression)
  return node.type === 'ChainExpression' ? unwrapped(node.expression) : node
}

async function inMarkup(text: string, language: LanguageName): Promise<Findings> {
  const isPage = language === 'html'
  if (!text.includes('env') && !(isPage && text.includes('%'))) return { reads: [], comments: [] }
  const { partsOfMarkup } = await import('./markup/parts.ts')
  const { scripts, comments } = partsOfMarkup(text, language)

  const reads: VariableRead[] = []
  // Astro's front matter and expressions run on the server.
  for (const script of scripts.filter(({ element }) => element)) {
    const found = await inScript(text.slice(script.start, script.end), script.language)
    const move = <T extends Range>(range: T): T => ({
      ...range,
      start: script.start + range.start,
      end: script.start + range.end,
    })
    for (const read of found.reads) reads.push(move(read))
    for (const range of found.comments) comments.push(move(range))
  }

  const [isComment, isCode] = [coveredBy(comments, text), coveredBy(scripts, text)]
  for (const read of readsInText(text)) {
    const { start, way } = read
    const before = text.slice(Math.max(0, start - REACH), start)
    const isWithin = (open: string, close: string): boolean =>
      before.lastIndexOf(open) > before.lastIndexOf(close)
    // A page's template has its expressions in `<% %>`.
    const isExpression = isPage
      ? isWithin('<%', '%>')
      : language !== 'astro' && !isCode(start) && isWithin('{', '}')
    if (!isComment(start) && (way === '%NAME%' ? isPage : isExpression)) reads.push(read)
  }
  return { reads, comments }
}

/** All that is spelled like a read, wherever it stands. */
export function readsInText(text: string): VariableRead[] {
  return Array.from(text.matchAll(IN_MARKUP), (match) => {
    const [, percent, way = '%NAME%', name = percent!] = match
    return { ...rangeOf(match), name, way: way as VariableRead['way'] }
  })
}
