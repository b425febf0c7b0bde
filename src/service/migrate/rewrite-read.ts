import type { Node } from 'oxc-parser'
import { roleOf } from '../../core/rewrite/script/context.ts'
import { literalText, type Path } from '../../core/rewrite/script/walk.ts'
import type { Range } from '../../core/text/range.ts'
import { type Change, isObstacle, type Obstacle, type OldRead, type VariableFacts } from './facts.ts'
import * as why from './obstacles.ts'
import { isAssigned, type ParsedScript, withWrappers } from './script.ts'
import { annotationOf, endsInPlace, standsInForNoText, takesLiteral, typeAskedFor } from './typing.ts'
import { cannotTellUnset, type IsSame } from './unset.ts'
import type { Wording } from './wording.ts'

/** These take either value, without providing for a variable that is absent. */
const KEEPS_REQUIRED = /^(VariableDeclarator|JSXExpressionContainer|ExpressionStatement)$/

/** The change for a read that is an expression of its own. `isSame` tells the other reads of its variable. */
export function rewriteRead(
  path: Path,
  read: OldRead,
  about: VariableFacts,
  wording: Wording,
  isSame: IsSame,
): Change | Obstacle {
  const { script, syntax } = wording
  if (isAssigned(path)) return why.setByCode(read.name, 'This code')
  if (roleOf(withWrappers(path)).refusal) return why.NEEDED_BY_COMPILER
  if (script.hasCommentIn(read)) return why.NOT_RECOGNIZED

  const own = withIdleWrappers(path, script)
  const fallback = defaultOf(own)
  const merged =
    fallback && !script.hasCommentIn(own.parent!.node) ? wording.withDefault(read, fallback) : undefined
  const mayBeOptional = about.unsetIn.length > 0 || !KEEPS_REQUIRED.test(withWrappers(path).parent!.node.type)
  const isOptional = !merged && mayBeOptional && cannotTellUnset(path, isSame, script)
  const quoted = merged ?? wording.withoutDefault(read, about, isOptional)
  if (isObstacle(quoted)) return fallback ? why.unwritableDefault(read.name) : quoted

  const place = merged ? own.parent! : own
  const asked = script.hasTypes && read.way === 'import.meta.env' && typeAskedFor(place, script)
  if (asked) return why.otherType(read.name, asked, syntax)
  const needsAny = read.way === 'import.meta.env' && standsInForNoText(place)
  const cast = endsInPlace(place) ? '' : wording.castFor(read, about.type ?? (needsAny ? 'any' : undefined))
  if (typeof cast !== 'string') return cast

  const { placeholder } = quoted
  const moved = [{ ...read, placeholder }]
  const inTemplate = !/[`\\]|\$\{/.test(placeholder) && rangeInTemplate(place, script)
  if (inTemplate) return { ...inTemplate, text: placeholder, moved }
  const text = wording.expression(quoted, !cast && takesLiteral(place, script)) + cast
  const { start, end } = place.node
  return {
    start,
    end,
    text: cast && place.parent!.node.type === 'LogicalExpression' ? `(${text})` : text,
    moved,
  }
}

/** The read with its `!` and `as string`, which say nothing of a string. */
function withIdleWrappers(path: Path, script: ParsedScript): Path {
  if (withWrappers(path) === path) return path
  const { node } = path.parent!
  const type = annotationOf(node)
  const isIdle = (!type || /^string( \| undefined)?$/.test(script.slice(type))) && !script.hasCommentIn(node)
  return isIdle ? withIdleWrappers(path.parent!, script) : path
}

/** The string in `read ?? 'text'`. */
function defaultOf({ parent, field }: Path): Node | undefined {
  const { node } = parent!
  const hasDefault = node.type === 'LogicalExpression' && node.operator === '??' && field === 'left'
  return hasDefault && literalText(node.right) !== undefined ? node.right : undefined
}

/** The `${…}` that holds nothing but this expression. A tag would get a placeholder there as text, and not as a value. */
function rangeInTemplate({ node, parent }: Path, script: ParsedScript): Range | undefined {
  if (parent!.node.type !== 'TemplateLiteral' || parent!.field === 'quasi') return undefined
  const { text } = script
  const range = { start: text.lastIndexOf('${', node.start), end: text.indexOf('}', node.end) + 1 }
  const isAlone = /^\$\{\s*\}$/.test(text.slice(range.start, node.start) + text.slice(node.end, range.end))
  return isAlone && !script.hasCommentIn({ start: parent!.node.start, end: range.end }) ? range : undefined
}
