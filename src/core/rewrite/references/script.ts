import type { NewExpression, Node } from 'oxc-parser'
import { byStart } from '../../text/range.ts'
import type { FileReference } from './reference.ts'
import { parse, type ScriptLanguage } from '../script/parse.ts'
import { stringIn, TEMPLATE } from '../script/places.ts'
import { literalText, memberName, walk } from '../script/walk.ts'

/** Finds `new URL('./logo.svg', import.meta.url)`. A script that does not parse is the bundler's to report. */
export async function inScript(text: string, lang: ScriptLanguage): Promise<FileReference[]> {
  const parsed = await parse(text, lang)
  if ('error' in parsed) return []
  const references: FileReference[] = []
  walk(parsed.program, ({ node, parent }) => {
    // A worker is bundled as a module, and needs no help.
    if (!isNew(node, /^URL$/) || (parent && isNew(parent.node, /^(Shared)?Worker$/))) return true
    const [path, base] = node.arguments
    if (!path || !base || !isModuleUrl(base)) return true
    const value = path.type === 'Literal' || path.type === 'TemplateLiteral' ? literalText(path) : undefined
    if (value === undefined || text.slice(node.start, path.start).includes('@vite-ignore')) return true

    const start = path.start + 1
    const quote = text[path.start]
    references.push({
      start,
      end: start + withoutQuery(text.slice(start, path.end - 1)).length,
      kind: 'asset',
      within: 'script',
      specifier: withoutQuery(value),
      spell: (quote === '`' ? TEMPLATE : stringIn(quote)).write,
    })
    return false
  })
  return references.toSorted(byStart)
}

function isNew(node: Node, name: RegExp): node is NewExpression {
  return node.type === 'NewExpression' && node.callee.type === 'Identifier' && name.test(node.callee.name)
}

function isModuleUrl(node: Node): boolean {
  return node.type === 'MemberExpression' && node.object.type === 'MetaProperty' && memberName(node) === 'url'
}

function withoutQuery(url: string): string {
  return url.replace(/[?#][^]*/, '')
}
