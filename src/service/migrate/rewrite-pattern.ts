import type { Node, VariableDeclarator } from 'oxc-parser'
import { literalText, type Path } from '../../core/rewrite/script/walk.ts'
import { namesTaken } from '../../core/rewrite/variable-reads.ts'
import {
  type Change,
  isObstacle,
  leave,
  type LeftRead,
  type Migration,
  type MigrationFacts,
  type MovedRead,
  type Obstacle,
  type OldRead,
  type ReadWay,
  type VariableFacts,
} from './facts.ts'
import { insertion, removeItems } from './layout.ts'
import * as why from './obstacles.ts'
import { annotationOf, constantTakesLiteral, endsInPlace } from './typing.ts'
import { constantCannotTellUnset } from './unset.ts'
import type { Wording } from './wording.ts'

/** What takes the place of a property. */
interface Constant {
  text: string
  moved: MovedRead
}

/** Gives each variable of `const { A, B: b = 'd' } = import.meta.env` a constant. What must stay keeps the pattern. */
export function rewritePattern(path: Path, way: ReadWay, facts: MigrationFacts, wording: Wording): Migration {
  const declarator = path.node as VariableDeclarator
  const { id, init, start, end } = declarator
  const properties: Node[] = id.type === 'ObjectPattern' ? id.properties : []
  const rest = properties.find(({ type }) => type === 'RestElement')
  const isPlain =
    !rest && !annotationOf(id) && !annotationOf(init!) && !wording.script.hasCommentIn(declarator)
  const left: LeftRead[] = rest && !facts.hasOwnVariables(way) ? [leave(rest, why.WHOLE_OBJECT)] : []

  const constants = new Map<Node, Constant>()
  for (const [name, property] of namesTaken(id)) {
    const read = { start: property.start, end: property.end, name: name ?? '', way }
    const about = name === undefined ? why.COMPUTED_KEY : facts.about(read)
    if (!about) continue
    const outcome = isObstacle(about)
      ? about
      : isPlain
        ? constantFor(property, path, read, about, wording)
        : why.INTRICATE_PATTERN
    if (isObstacle(outcome)) left.push(leave(read, outcome, name))
    else constants.set(property, outcome)
  }
  if (constants.size === 0) return { changes: [], left }

  const separator = separatorAfter(path, wording)
  const text = Array.from(constants.values(), (each) => each.text).join(separator)
  const moved = Array.from(constants.values(), (each) => each.moved)
  const changes: Change[] =
    constants.size === properties.length
      ? [{ start, end, text, moved }]
      : [
          { ...insertion(start, text + separator), moved },
          ...removeItems(properties, (each) => constants.has(each)),
        ]
  return { changes, left }
}

function constantFor(
  property: Node,
  declarator: Path,
  read: OldRead,
  about: VariableFacts,
  wording: Wording,
): Constant | Obstacle {
  const { script } = wording
  const value = property.type === 'Property' ? property.value : property
  const [id, fallback] = value.type === 'AssignmentPattern' ? [value.left, value.right] : [value]
  if (about.skipsPatterns) return why.SKIPPED_PATTERN
  if (id.type !== 'Identifier' || (fallback && literalText(fallback) === undefined))
    return why.INTRICATE_PATTERN

  const isOptional = about.unsetIn.length > 0 && constantCannotTellUnset(id.name, declarator, script)
  const quoted = fallback
    ? (wording.withDefault(read, fallback) ?? why.unwritableDefault(read.name))
    : wording.withoutDefault(read, about, isOptional)
  if (isObstacle(quoted)) return quoted
  const cast = script.allUsesOf(id.name, declarator)?.every(endsInPlace)
    ? ''
    : wording.castFor(read, about.type)
  if (typeof cast !== 'string') return cast
  const expression = wording.expression(quoted, !cast && constantTakesLiteral(id, declarator, script))
  return { text: `${id.name} = ${expression}${cast}`, moved: { ...read, placeholder: quoted.placeholder } }
}

/** What parts one constant from the next: a new statement where one can stand, and otherwise a comma. */
function separatorAfter(declarator: Path, { layout }: Wording): string {
  const declaration = declarator.parent!
  const statement = declaration.field === 'declaration' ? declaration.parent! : declaration
  const { node } = declaration
  const isAlone = node.type === 'VariableDeclaration' && node.declarations.length === 1
  if (!isAlone || !/^(Program|BlockStatement)$/.test(statement.parent!.node.type)) return ', '
  const keywords = `${statement === declaration ? '' : 'export '}${node.kind} `
  return layout.semicolonOf(node) + layout.breakBefore(statement.node) + keywords
}
