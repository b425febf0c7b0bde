import { describeDeclaration } from '../../core/environment/declarations.ts'
import { definitionsOf, type WrittenProperty, writtenProperties } from './definitions.ts'
import type { Snapshot } from './snapshot.ts'

const COMMENT = /^\s*(?:#+|\/\/)\s?(.*)$/
/** A line that was commented out may hold an old secret, as may `was: TOKEN=…`. */
const ASSIGNMENT = /^\s*(?:export\s+|-\s+)?"?[\w.[\]/-]+"?(?:\s*=|:\s*\S+\s*$|:\s*["'|>])|[A-Z\d_]{3}=/
/** The lines after these belong to the value. */
const OPEN_VALUE = /[=:]\s*(?:(["'`])(?!.*\1)|[|>])|\\$/

/** That of the key's declaration, else the comment above one of its definitions. Its choices follow. */
export async function descriptionOf(snapshot: Snapshot, key: string): Promise<string> {
  const declaration = snapshot.settings.declarations.of(key) ?? { key }
  const all = await writtenProperties(snapshot)
  // The comment in a mode's file is more often about that mode than about the key.
  const isShared = ({ file, isTemplate }: WrittenProperty): number =>
    Number(isTemplate || file.endsWith('.env'))
  const comments = (await definitionsOf(snapshot, key))
    .toSorted((a, b) => isShared(b) - isShared(a))
    .map((definition) => commentAbove(definition, all, snapshot.textOf(definition.file)))
  return describeDeclaration({
    ...declaration,
    description: declaration.description ?? snapshot.redact(comments.find(Boolean) ?? ''),
  })
}

function commentAbove(
  { file, start }: WrittenProperty,
  all: readonly WrittenProperty[],
  text: string,
): string {
  // A value that spans lines may hold what looks like a comment.
  const endOfLast = all.reduce((most, { file: other, property }) => {
    const end = other === file ? (property.ranges?.value.end ?? 0) : 0
    return end <= start ? Math.max(most, end) : most
  }, 0)
  const isAtLineStart = endOfLast === 0 || /[\r\n]/.test(text.charAt(endOfLast - 1))
  const lines = text
    .slice(endOfLast, start)
    .split(/\r\n?|\n/)
    .slice(isAtLineStart ? 0 : 1, -1)
  const comments = lines
    .slice(lines.findLastIndex((line) => !COMMENT.test(line)) + 1)
    .map((line) => COMMENT.exec(line)![1]!.trim())
  const last = comments.findLastIndex((line) => ASSIGNMENT.test(line))
  if (comments.some((line) => ASSIGNMENT.test(line) && OPEN_VALUE.test(line))) return ''
  return comments
    .slice(last + 1)
    .filter((line) => /[\p{L}\d]/u.test(line))
    .join(' ')
}
