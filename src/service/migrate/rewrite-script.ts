import type { ImportDeclaration, ImportSpecifier, Node } from 'oxc-parser'
import { declarationOf, literalText, memberName, type Path } from '../../core/rewrite/script/walk.ts'
import { wayOf } from '../../core/rewrite/variable-reads.ts'
import {
  type Change,
  isObstacle,
  leave,
  type LeftRead,
  type Migration,
  type MigrationFacts,
  type ReadWay,
  RUNTIME_ENV,
} from './facts.ts'
import { removeItems } from './layout.ts'
import * as why from './obstacles.ts'
import { rewritePattern } from './rewrite-pattern.ts'
import { rewriteRead } from './rewrite-read.ts'
import { type ParsedScript, withWrappers } from './script.ts'
import { Wording } from './wording.ts'

/** Finds the reads of one script, and turns each into a change or leaves it with its reason. */
export function rewriteScript(
  script: ParsedScript,
  facts: MigrationFacts,
): Migration & { newImport?: string } {
  const wording = new Wording(script, facts.syntax)
  const [changes, left]: [Change[], LeftRead[]] = [[], []]
  // A test that guards a read stands before it, and so is in here by then.
  const seen = new Map<Node, string>()

  function visitRead(path: Path, name: string, way: ReadWay): void {
    const read = { start: path.node.start, end: path.node.end, name, way }
    seen.set(path.node, `${way} ${name}`)
    const about = facts.about(read)
    if (!about) return
    const isSame = (node: Node): boolean => seen.get(node) === seen.get(path.node)
    const outcome = isObstacle(about) ? about : rewriteRead(path, read, about, wording, isSame)
    if (isObstacle(outcome)) left.push(leave(read, outcome, name))
    else changes.push(outcome)
  }

  /** At `import.meta.env` or `process.env`. */
  function visitVariables({ node: object, parent, field }: Path, way: ReadWay): void {
    const { node } = parent!
    const name = field === 'object' ? memberName(node) : undefined
    if (name !== undefined) visitRead(parent!, name, way)
    else if (node.type === 'VariableDeclarator' && node.id.type === 'ObjectPattern') {
      const pattern = rewritePattern(parent!, way, facts, wording)
      changes.push(...pattern.changes)
      left.push(...pattern.left)
    } else if (!facts.hasOwnVariables(way))
      left.push(field === 'object' ? leave(node, why.COMPUTED_KEY) : leave(object, why.WHOLE_OBJECT))
  }

  /** At the function `env`. */
  function visitRuntimeEnv({ node, parent, field }: Path): void {
    const call = parent!.node
    const [argument] = call.type === 'CallExpression' && field === 'callee' ? call.arguments : []
    const name = argument && literalText(argument)
    if (name === undefined) left.push(leave(argument ? call : node, why.COMPUTED_KEY))
    else visitRead(parent!, name, RUNTIME_ENV)
  }

  const old = facts.replaces(RUNTIME_ENV) ? script.importOf('env', RUNTIME_ENV) : undefined
  const calls = old ? script.usesOf(old.specifier.local.name, old.specifier) : []
  calls.forEach(visitRuntimeEnv)
  const unused = calls.length > 0 && changes.length === calls.length ? old : undefined

  for (const path of script.paths) {
    const way = path.node.type === 'MemberExpression' ? wayOf(path.node, path) : undefined
    // An imported `process` is the real one.
    if (way && facts.replaces(way) && !(way === 'process.env' && declarationOf('process', path)))
      visitVariables(withWrappers(path), way)
  }
  return { changes: [...changesOfImports(wording, unused), ...changes], left, newImport: wording.newImport }
}

/** Imports `inline` if it is called now, and no longer imports an `env` whose calls are all gone. */
function changesOfImports(
  { layout, script, newImport }: Wording,
  unused?: { specifier: ImportSpecifier; declaration: ImportDeclaration },
): Change[] {
  const added = newImport ? [layout.addImport(newImport)] : []
  if (!unused || script.hasCommentIn(unused.declaration)) return added
  const { specifiers, start, end } = unused.declaration
  if (specifiers.length > 1)
    return [...added, ...removeItems(specifiers, (each) => each === unused.specifier)]
  return [
    newImport ? { start, end, text: layout.importOf(newImport) } : layout.removeStatement({ start, end }),
  ]
}
