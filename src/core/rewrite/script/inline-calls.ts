import type { Node } from 'oxc-parser'
import { faultMark, type Mark } from '../language.ts'
import type { InputText } from '../input-text.ts'
import type { Place } from '../place.ts'
import { roleOf } from './context.ts'
import { refusing } from './expression.ts'
import { INLINE_MODULE } from './places.ts'
import { declarationOf, literalText, memberName, type Path, walk } from './walk.ts'

const EXAMPLE = `inline('$<server.port>', 'integer')`
const ONLY_CALLED = `inline() exists only at build time, so it cannot be passed on`
const CALL_IT = `Import it from '${INLINE_MODULE}' in each file, and call it there: ${EXAMPLE}`

const NOT_BUNDLED = {
  message: 'inline() can wait for deployment only in a script that is bundled',
  hint: 'Write the placeholder in a plain string.',
}

/** Marks the imports of `inline` for removal, and every call of it, under whatever name it was imported. */
export function findInlineCalls(program: Node, input: InputText): Mark[] {
  const marks: Mark[] = []
  const imported = new Map<string, Node>()
  const identifiers: Path[] = []

  walk(program, (path) => {
    const { node } = path
    if (node.type === 'ImportDeclaration') {
      if (node.source.value !== INLINE_MODULE) return false
      marks.push({ kind: 'removal', start: node.start, end: node.end })
      for (const specifier of node.specifiers) imported.set(specifier.local.name, specifier)
      return false
    }
    if (node.type === 'Identifier' && isReference(path)) identifiers.push(path)
    if (loadsModule(path)) marks.push(faultMark(node, 'unsupported', ONLY_CALLED, { hint: CALL_IT }))
    return true
  })

  for (const path of identifiers) {
    const name = path.node.type === 'Identifier' ? path.node.name : ''
    const specifier = imported.get(name)
    if (!specifier || declarationOf(name, path) !== specifier) continue
    const isMember =
      specifier.type === 'ImportNamespaceSpecifier' && memberName(path.parent!.node) === 'inline'
    marks.push(markCall(isMember ? path.parent! : path, input))
  }
  for (const [name, specifier] of imported) {
    if (isCalledOutside(name, input)) {
      const message = `inline() is called outside the script that imports it`
      const hint = 'Call it in that script, and use the constant here.'
      marks.push(faultMark(specifier, 'unsupported', message, { hint }))
    }
  }
  return marks
}

function markCall(callee: Path, input: InputText): Mark {
  const call = callee.parent!.node
  if (call.type !== 'CallExpression' || callee.field !== 'callee')
    return faultMark(callee.node, 'unsupported', ONLY_CALLED, { hint: CALL_IT })
  const [text, type] = [...call.arguments.map(literalText), 'string']
  if (text === undefined || type === undefined || ![1, 2].includes(call.arguments.length)) {
    return faultMark(
      call,
      'unsupported',
      `inline() takes a string literal and the name of a type, as it runs at build time`,
      { hint: `For example: ${EXAMPLE}` },
    )
  }
  const argument = call.arguments[0]!
  const start = argument.start + Math.max(1, input.slice(argument).indexOf(input.syntax.prefix))
  // A statement that starts with a parenthesis would continue the line before it.
  const lead = startsStatement(callee.parent!) ? 'void 0, ' : ''
  const write = (expression: string): string => `${lead}(${expression})`
  const { refusal } = input.takesLookups ? roleOf(callee.parent!) : { refusal: NOT_BUNDLED }
  const place: Place = refusal ? refusing({ write }, refusal) : { write, lookup: (lookup) => write(lookup()) }
  return {
    kind: 'call',
    start: call.start,
    end: call.end,
    text,
    type,
    argument: { start, end: argument.end - 1 },
    place,
  }
}

function startsStatement({ node, parent }: Path): boolean {
  for (let path = parent; path?.node.start === node.start; path = path.parent) {
    if (path.node.type === 'ExpressionStatement') return true
  }
  return false
}

export function isReference({ parent, field }: Path): boolean {
  if (field === 'label' || field === 'exported' || parent?.node.type === 'TSEnumMember')
    return field === 'initializer'
  if (field !== 'key' && field !== 'property') return true
  return parent !== undefined && 'computed' in parent.node && parent.node.computed
}

/** `export … from`, `import()` and `require()`, whose bindings cannot be followed. */
function loadsModule({ node, parent, field }: Path): boolean {
  if (node.type !== 'Literal' || node.value !== INLINE_MODULE || !parent) return false
  const outer = parent.node
  const isRequire =
    outer.type === 'CallExpression' && outer.callee.type === 'Identifier' && outer.callee.name === 'require'
  return field === 'source' || isRequire || outer.type === 'TSExternalModuleReference'
}

/** A component's template and its other script see this script's imports, which we remove. */
function isCalledOutside(name: string, { text, file }: InputText): boolean {
  const count = (within: string, part: string): number => within.split(part).length
  if (count(file.text, INLINE_MODULE) > count(text, INLINE_MODULE)) return false
  return [`'`, '"', '`'].some(
    (quote) => count(file.text, `${name}(${quote}`) > count(text, `${name}(${quote}`),
  )
}
