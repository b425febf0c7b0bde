import type { Node } from 'oxc-parser'
import type { Range } from '../../text/range.ts'
import type { Refusal } from '../deferral.ts'
import { REFUSALS, type StringRole } from './expression.ts'
import { endOfCode } from './scan.ts'
import { declarationOf, dottedName, literalText, memberName, type Path, withoutTypes } from './walk.ts'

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
      // A variable may hold another pattern by then, so only the groups that it starts with count.
      if (declaration?.type === 'VariableDeclaration') {
        const own = declaration.declarations.find(
          ({ id }) => id.type === 'Identifier' && id.name === node.name,
        )
        return groupsIn(spell(own?.init ?? undefined, steps + 1) ?? '')
      }
      const isPlain = declaration?.type === 'VariableDeclarator' && declaration.id.type === 'Identifier'
      return isPlain ? spell(declaration.init ?? undefined, steps + 1) : null
    }
    const written = text.slice(node.start, node.end)
    if (node.type === 'Literal' || literalText(node) !== undefined) return written
    if (node.type !== 'NewExpression' && node.type !== 'CallExpression') return groupsIn(written)
    return dottedName(node.callee) === 'RegExp' ? spell(node.arguments[0], steps + 1) : groupsIn(written)
  }
  return spell(call.arguments[0], 0)
}

/** A pattern that is put together at run time counts as seen only where its groups are. */
function groupsIn(written: string): string | null {
  return /\(\?<[^=!]/.test(written) ? written : null
}

/** What a string, a template or a call of `inline()` stands for in the code around it. */
export function roleOf(path: Path): StringRole {
  const { node, parent, field } = path
  const container = parent?.node
  if (!container) return {}
  if (
    NAMES.test(container.type) ||
    (container.type === 'ExpressionStatement' && container.directive?.startsWith('use '))
  )
    return { refusal: REFUSALS.name }
  const isKey = field === 'key' && 'computed' in container && !container.computed
  const opensMember = container.type !== 'Property' && container.start === node.start
  return { key: isKey ? (opensMember ? 'member' : 'property') : undefined, refusal: refusalOf(path) }
}

/** Without these words, `refusalOf` finds nothing, and there is no import attribute and no `as const`. */
const MAY_GIVE_ROLE =
  /\b(?:require|enum|defineModel)\b|\bimport\s*[(./]|\b(?:with|assert)\s*[{/]|(?:\bas|<)\s*(?:const\b|\/[/*])/

/** Whether these slots are strings without a role for certain. That needs no tree after a sign that only a value follows. */
export function haveNoRole(
  slots: readonly Range[],
  text: string,
  comments: ReadonlyMap<number, number>,
): boolean {
  const followsSign = ({ start }: Range): boolean =>
    /^[=:([]["']$/.test(text.charAt(endOfCode(text, start - 1, comments) - 1) + text.charAt(start - 1))
  return slots.every(followsSign) && !MAY_GIVE_ROLE.test(text)
}

/** Where the grammar wants a string literal, and no other expression. */
const NAMES = /^(ImportAttribute|ImportSpecifier|ExportSpecifier|TSModuleDeclaration)$/
/** Expressions that a bundler looks into, to learn a path. */
const TRANSPARENT =
  /^(Binary|Conditional|Logical|Unary|Array|Object|TS\w+)Expression$|^(TemplateLiteral|Property)$/

function refusalOf(path: Path): Refusal | undefined {
  let outer = path
  for (let step = 0; step < MOST_CARRIERS && TRANSPARENT.test(outer.parent?.node.type ?? ''); step++) {
    // The condition that chooses between two paths is no part of either.
    if (outer.field === 'test') return undefined
    outer = outer.parent!
  }
  const container = outer.parent?.node
  if (container?.type === 'TSEnumMember') return REFUSALS.enum
  if (container?.type === 'ExportAllDeclaration' || container?.type === 'TSExternalModuleReference')
    return REFUSALS.path
  if (outer.field === 'source') return REFUSALS.path
  if (
    (container?.type !== 'CallExpression' && container?.type !== 'NewExpression') ||
    outer.field !== 'arguments'
  )
    return undefined

  const callee = dottedName(container.callee)
  if (/^(require(\.\w+)?|import\.meta\.(glob|webpackContext))$/.test(callee)) return REFUSALS.path
  if (callee === 'defineModel' && path === outer) return REFUSALS.name
  const base = container.arguments[1]
  return callee === 'URL' && base && dottedName(base) === 'import.meta.url' ? REFUSALS.asset : undefined
}
