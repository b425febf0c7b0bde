import type { Node } from 'oxc-parser'
import { kindOf, languageOf } from '../core/rewrite/file-types.ts'
import { parse, type ScriptLanguage } from '../core/rewrite/script/parse.ts'
import { literalText, walk } from '../core/rewrite/script/walk.ts'
import type { HostFile } from '../hosts/setup.ts'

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

const SCRIPT_ELEMENT = /<script\b(?:"[^"]*"|'[^']*'|[^"'>])*>([^]*?)<\/script>/g
const FRONT_MATTER = /^\s*---([^]*?)^---/m

/** What a script or a component imports at run time. A framework cuts `serverExports` out of a browser's copy. */
export async function importsOf(
  { name, text }: HostFile,
  serverExports: readonly string[],
): Promise<Import[]> {
  const language = languageOf(name)
  if (kindOf(language) === 'script')
    return importsOfScript(
      await statementsIn(text, language as ScriptLanguage),
      serverExports,
      language!.startsWith('ts'),
    )

  const imports: Import[] = []
  const add = ({ specifiers }: Statement, audience?: 'browser'): number =>
    imports.push(...specifiers.map((specifier) => ({ specifier, audience })))
  for (const [, code] of text.matchAll(SCRIPT_ELEMENT))
    for (const statement of await statementsIn(code!, 'ts'))
      add(statement, language === 'astro' ? 'browser' : undefined)
  const islands = Array.from(text.matchAll(/<([A-Z]\w*)[^<]*?\sclient:/g), ([, tag]) => tag!)
  for (const statement of language === 'astro'
    ? await statementsIn(FRONT_MATTER.exec(text)?.[1] ?? '', 'ts')
    : [])
    add(statement, statement.declared.some((each) => islands.includes(each)) ? 'browser' : undefined)
  return imports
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

async function statementsIn(code: string, language: ScriptLanguage): Promise<Statement[]> {
  const parsed = await parse(code, language, { mayReturn: true })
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
