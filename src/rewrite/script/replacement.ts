import type { Node } from 'oxc-parser'
import { declarationOf } from './scope.ts'
import { literalText, memberName, type Path, withoutTypes } from './walk.ts'

/** Expressions that hand a string on, whole or as a part of a longer one. */
const CARRIERS = /^(Binary|Conditional|Logical|TSAs|TSSatisfies|TSNonNull)Expression$|^TemplateLiteral$/
/** Keeps a sum of thousands of strings linear. */
const MOST_CARRIERS = 100

/**
 * Where a string is the replacement in `text.replace(pattern, …)`: the text of the pattern, or `null` if
 * this file does not show it.
 */
export function patternFor(string: Path, text: string): string | null | undefined {
  let argument = string
  for (let step = 0; step < MOST_CARRIERS && CARRIERS.test(argument.parent?.node.type ?? ''); step++) {
    argument = argument.parent!
  }
  const call = argument.parent?.node
  if (call?.type !== 'CallExpression' || call.arguments[1] !== argument.node) return undefined
  if (!/^replace(All)?$/.test(memberName(withoutTypes(call.callee)) ?? '')) return undefined

  function spell(expression: Node | undefined, steps: number): string | null {
    if (!expression || steps > 20) return null
    const node = withoutTypes(expression)
    if (node.type === 'Identifier') {
      const declaration = declarationOf(node.name, argument)
      const isPlain = declaration?.type === 'VariableDeclarator' && declaration.id.type === 'Identifier'
      return isPlain ? spell(declaration.init ?? undefined, steps + 1) : null
    }
    const written = text.slice(node.start, node.end)
    if (node.type === 'Literal' || literalText(node) !== undefined) return written
    if (node.type !== 'NewExpression' && node.type !== 'CallExpression') return groupsIn(written)
    const isRegExp = node.callee.type === 'Identifier' && node.callee.name === 'RegExp'
    return isRegExp ? spell(node.arguments[0], steps + 1) : groupsIn(written)
  }
  return spell(call.arguments[0], 0)
}

/** A pattern that is put together at run time counts as seen only where its groups are. */
function groupsIn(written: string): string | null {
  return /\(\?<[^=!]/.test(written) ? written : null
}
