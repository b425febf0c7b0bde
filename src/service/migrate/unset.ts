// A placeholder gives empty text where the old read gave `undefined`. This file proves that some code cannot tell.
import type {
  BinaryExpression,
  IfStatement,
  LogicalExpression,
  MemberExpression,
  Node,
  PrivateInExpression,
} from 'oxc-parser'
import { declarationOf, literalText, memberName, type Path } from '../../core/rewrite/script/walk.ts'
import { unwrapped } from '../../core/rewrite/variable-reads.ts'
import { globalCalledWith, isTested, type ParsedScript, withWrappers } from './script.ts'

/** What an expression gives where the variable is unset, and where it is empty. */
type Outcomes = readonly [unset: unknown, empty: unknown]

/** Tells the expressions that have the same value as the one in question. */
export type IsSame = (node: Node) => boolean

const AS_READ: Outcomes = [undefined, '']
const NO_CONSTANT = Symbol('no constant')
/** How many constants a value is followed through. */
const MOST_CONSTANTS = 3

// The values are primitives, and each operator must do just what it does in the user's code.
const OPERATORS: Partial<Record<string, (a: never, b: never) => boolean>> = {
  '===': (a, b) => a === b,
  '!==': (a, b) => a !== b,
  // oxlint-disable-next-line eqeqeq
  '==': (a, b) => a == b,
  // oxlint-disable-next-line eqeqeq
  '!=': (a, b) => a != b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
}
const CONVERSIONS = new Map<string | undefined, (value: unknown) => unknown>([
  ['Number', Number],
  ['String', String],
  ['parseFloat', (value) => Number.parseFloat(String(value))],
])
const METHODS = /^(trim|toLowerCase|toUpperCase|startsWith|endsWith|includes|replace)$/

/** Whether the program does the same with a read, be it `undefined` or empty. */
export function cannotTellUnset(read: Path, isSame: IsSame, script: ParsedScript): boolean {
  return isGuarded(read, isSame) || endsAlike(read, AS_READ, script, MOST_CONSTANTS)
}

/** The same for a constant that holds the read. */
export function constantCannotTellUnset(
  name: string,
  declarator: Path,
  script: ParsedScript,
  outcomes = AS_READ,
  constants = MOST_CONSTANTS,
): boolean {
  const uses = constants > 0 ? script.allUsesOf(name, declarator) : undefined
  if (!uses) return false
  const nodes = new Set(uses.map(({ node }) => node))
  const isFalsy = !outcomes.some(Boolean)
  return uses.every(
    (use) =>
      (isFalsy && isGuarded(use, (node) => nodes.has(node))) ||
      endsAlike(use, outcomes, script, constants - 1),
  )
}

/** Follows both outcomes outwards, until they meet or go where we cannot see. */
function endsAlike(inner: Path, outcomes: Outcomes, script: ParsedScript, constants: number): boolean {
  const [unset, empty] = outcomes
  if (Object.is(unset, empty)) return true
  const path = withWrappers(inner)
  if (isTested(path)) return !unset === !empty
  const parent = path.parent!
  const { node } = parent
  function onward(step: (value: unknown) => unknown, to = parent): boolean {
    const next = [step(unset), step(empty)] as const
    return !next.includes(NO_CONSTANT) && endsAlike(to, next, script, constants)
  }

  switch (node.type) {
    case 'ExpressionStatement':
      return true
    case 'ConditionalExpression':
      return onward((value) => value)
    case 'LogicalExpression':
      if (path.field === 'right') return onward((value) => value)
      return (
        outcomes.every((value) => takesRight(node, value)) ||
        onward((value) => (takesRight(node, value) ? constantOf(node.right, parent) : value))
      )
    case 'BinaryExpression':
      return onward((value) => compared(node, path, value))
    case 'UnaryExpression':
      return node.operator === '+' && onward(Number)
    case 'CallExpression': {
      const name = globalCalledWith(path)
      // With a radix above 30, the letters of "undefined" are digits.
      const isDecimal = !node.arguments[1] || constantOf(node.arguments[1], parent) === 10
      if (name === 'parseInt')
        return isDecimal && onward((value) => Number.parseInt(String(value), node.arguments[1] && 10))
      return CONVERSIONS.has(name) && onward(CONVERSIONS.get(name)!)
    }
    case 'MemberExpression': {
      const to = memberName(node) === 'length' ? parent : parent.parent!
      return path.field === 'object' && onward((value) => memberOf(value, node, to), to)
    }
    case 'SwitchStatement':
      return node.cases.every(({ test }) => {
        const value = test ? constantOf(test, parent) : null
        return value !== NO_CONSTANT && (value === unset) === (value === empty)
      })
    case 'VariableDeclarator':
      return (
        node.id.type === 'Identifier' &&
        constantCannotTellUnset(node.id.name, parent, script, outcomes, constants)
      )
    case 'JSXExpressionContainer':
      return unset === undefined && empty === '' && showsChildren(parent.parent!.node)
    default:
      return false
  }
}

function takesRight({ operator }: LogicalExpression, value: unknown): boolean {
  return operator === '??' ? value === undefined || value === null : Boolean(value) === (operator === '&&')
}

function constantOf(expression: Node, path: Path): unknown {
  const node = unwrapped(expression)
  if (node.type === 'Literal') return node.value
  if (node.type === 'Identifier' && node.name === 'undefined' && !declarationOf('undefined', path))
    return undefined
  return literalText(node) ?? NO_CONSTANT
}

function compared(
  { operator, left, right }: BinaryExpression | PrivateInExpression,
  operand: Path,
  value: unknown,
): unknown {
  const isLeft = operand.field === 'left'
  const other = constantOf(isLeft ? right : left, operand)
  const compare = OPERATORS[operator]
  if (!compare || other === NO_CONSTANT) return NO_CONSTANT
  return Reflect.apply(compare, undefined, isLeft ? [value, other] : [other, value])
}

/** The length of a text, or the result of a method with constant arguments. `whole` is the member or its call. */
function memberOf(value: unknown, member: MemberExpression, whole: Path): unknown {
  const { node } = whole
  const name = memberName(member) ?? ''
  const isCalled = node.type === 'CallExpression' && node.callee === member && METHODS.test(name)
  const given = isCalled ? node.arguments.map((each) => constantOf(each, whole)) : []
  if ((!isCalled && name !== 'length') || given.includes(NO_CONSTANT)) return NO_CONSTANT
  // A call that gave `undefined` was skipped, and so is the rest of its chain.
  if (value === undefined) return member.optional || isSkippable(member.object) ? undefined : NO_CONSTANT
  if (typeof value !== 'string' || (name !== 'replace' && given.some((each) => typeof each === 'object')))
    return NO_CONSTANT
  return isCalled ? Reflect.apply(Reflect.get(String.prototype, name), value, given) : value.length
}

function isSkippable(node: Node): boolean {
  return node.type === 'CallExpression' && node.callee.type === 'MemberExpression'
}

/** An element shows nothing for either. A component could look at its children. */
function showsChildren(node: Node): boolean {
  if (node.type !== 'JSXElement') return node.type === 'JSXFragment'
  const { name } = node.openingElement
  return name.type === 'JSXIdentifier' && /^[a-z]/.test(name.name)
}

/** Whether an expression runs only where a test has shown its value to be truthy. */
function isGuarded(start: Path, isSame: IsSame): boolean {
  let isHoisted = false
  for (let path = start; path.parent; path = path.parent) {
    const { node } = path.parent
    const { field } = path
    if (node.type === 'IfStatement' || node.type === 'ConditionalExpression') {
      if (field !== 'test' && proves(node.test, field === 'consequent', isSame)) return true
    } else if (node.type === 'LogicalExpression') {
      if (field === 'right' && node.operator !== '??' && proves(node.left, node.operator === '&&', isSame))
        return true
    } else if (node.type === 'BlockStatement' || node.type === 'Program') {
      const leavesIfFalsy = ({ end, test }: IfStatement): boolean =>
        end <= path.node.start && proves(test, false, isSame)
      if (!isHoisted && exitsOf(node.body).some(leavesIfFalsy)) return true
      isHoisted = false
    }
    // Such a function can be called before the statements above it have run.
    isHoisted ||= node.type === 'FunctionDeclaration'
  }
  return false
}

/** Whether this result of a test shows the value to be truthy. */
function proves(test: Node, result: boolean, isSame: IsSame): boolean {
  const node = unwrapped(test)
  if (node.type === 'UnaryExpression') return node.operator === '!' && proves(node.argument, !result, isSame)
  if (node.type === 'LogicalExpression')
    return (
      node.operator === (result ? '&&' : '||') &&
      (proves(node.left, result, isSame) || proves(node.right, result, isSame))
    )
  if (node.type === 'BinaryExpression')
    return (
      node.operator === (result ? '===' : '!==') &&
      isSame(unwrapped(node.left)) &&
      Boolean(literalText(node.right))
    )
  return result && isSame(node)
}

const exits = new WeakMap<readonly Node[], IfStatement[]>()

/** The statements that leave a block if their test holds. */
function exitsOf(body: readonly Node[]): IfStatement[] {
  if (!exits.has(body))
    exits.set(
      body,
      body.filter((each) => each.type === 'IfStatement').filter(({ consequent }) => leaves(consequent)),
    )
  return exits.get(body)!
}

function leaves(statement: Node | undefined): boolean {
  if (statement?.type === 'BlockStatement') return leaves(statement.body.at(-1))
  return statement?.type === 'ReturnStatement' || statement?.type === 'ThrowStatement'
}
