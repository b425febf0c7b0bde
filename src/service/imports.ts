import type { Node } from 'oxc-parser'
import { isScript, languageOf } from '../core/rewrite/file-types.ts'
import type { Parsed } from '../core/rewrite/script/parse.ts'
import { literalText, walk } from '../core/rewrite/script/walk.ts'
import type { HostFile } from '../hosts/setup.ts'
import { parseScripts } from './parse-scripts.ts'

export interface Import {
  specifier: string
  /** Who gets the imported module, where that is not whoever gets the importing file. */
  audience?: 'browser' | 'server'
}

/** A declaration or another statement at the top of a module. */
interface Statement {
  declared: string[]
  exportedAs?: string
  isImport?: boolean
  used: Set<string>
  specifiers: string[]
}

/** What a script or a component imports at run time. A framework cuts `serverExports` out of a browser's copy. */
export async function importsOf(
  { name, text }: HostFile,
  serverExports: readonly string[],
): Promise<Import[]> {
  const language = languageOf(name)!
  const { scripts } = await parseScripts(text, language)
  if (isScript(language))
    return importsOfScript(statementsIn(scripts[0]!.parsed), serverExports, language.startsWith('ts'))

  // Of an Astro component, a browser gets the script elements and what the front matter imports for an island.
  const islands = Array.from(text.matchAll(/<([A-Z]\w*)[^<]*?\sclient:/g), ([, tag]) => tag!)
  return scripts.flatMap(({ parsed, element }) =>
    statementsIn(parsed).flatMap(({ declared, specifiers }) => {
      const isSent = language === 'astro' && (element || declared.some((each) => islands.includes(each)))
      return specifiers.map((specifier): Import => ({ specifier, audience: isSent ? 'browser' : undefined }))
    }),
  )
}

/** TypeScript drops an import that only types use. */
function importsOfScript(
  statements: Statement[],
  serverExports: readonly string[],
  dropsUnused: boolean,
): Import[] {
  const declarations = new Map(statements.flatMap((each) => each.declared.map((name) => [name, each])))
  function neededBy(starts: Statement[]): Set<Statement> {
    const needed = new Set(starts)
    for (const { used } of needed)
      for (const name of used) if (declarations.has(name)) needed.add(declarations.get(name)!)
    return needed
  }
  const isCut = ({ exportedAs }: Statement): boolean => serverExports.includes(exportedAs ?? '')
  const onServer = neededBy(statements.filter(isCut))
  const isKept = (each: Statement): boolean =>
    each.exportedAs ? !isCut(each) : !onServer.has(each) && !(dropsUnused && each.isImport)
  const kept = neededBy(statements.filter(isKept))
  return [...new Set([...kept, ...onServer])].flatMap((each) =>
    each.specifiers.map((specifier): Import => ({
      specifier,
      audience: kept.has(each) ? undefined : 'server',
    })),
  )
}

function statementsIn(parsed: Parsed): Statement[] {
  return 'error' in parsed || parsed.program.type !== 'Program'
    ? []
    : parsed.program.body.flatMap((node) => split(node))
}

function split(node: Node, isExported = false): Statement[] {
  if (node.type === 'VariableDeclaration') return node.declarations.flatMap((each) => split(each, isExported))
  if (node.type === 'ExportNamedDeclaration' && node.declaration) return split(node.declaration, true)
  if (node.type === 'ExportNamedDeclaration' && node.exportKind !== 'type')
    return node.specifiers.map((specifier) => ({
      declared: [],
      exportedAs: 'name' in specifier.exported ? specifier.exported.name : specifier.exported.value,
      ...(node.source ? mentionsIn({ ...node, specifiers: [] }) : mentionsIn(specifier.local)),
    }))
  if (node.type === 'ImportDeclaration') {
    const declared = node.specifiers.map(({ local }) => local.name)
    return [{ declared, isImport: declared.length > 0, ...mentionsIn(node) }]
  }
  const name = 'id' in node && node.id?.type === 'Identifier' ? node.id.name : undefined
  return [{ declared: name ? [name] : [], exportedAs: isExported ? name : undefined, ...mentionsIn(node) }]
}

function mentionsIn(statement: Node): Pick<Statement, 'used' | 'specifiers'> {
  const used = new Set<string>()
  const specifiers: string[] = []
  walk(statement, ({ node, parent, field }) => {
    const isPropertyName = (field === 'property' || field === 'key') && !Reflect.get(parent!.node, 'computed')
    if ((node.type === 'Identifier' || node.type === 'JSXIdentifier') && !isPropertyName) used.add(node.name)
    const isRequire = node.type === 'CallExpression' && Reflect.get(node.callee, 'name') === 'require'
    const source = isRequire ? node.arguments[0] : 'source' in node && node.source
    const specifier = source && literalText(source)
    if (specifier) specifiers.push(specifier)
    return node.type !== 'ImportDeclaration'
  })
  return { used, specifiers }
}
