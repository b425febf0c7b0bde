import type { Part } from '../../core/placeholder/grammar.ts'
import { escapeRegExp } from '../../core/placeholder/syntax.ts'
import { parseValue } from '../../core/placeholder/variables.ts'
import type { KeyRange } from '../../core/rewrite/key-ranges.ts'
import { asUserError } from '../../core/text/error.ts'
import type { Range } from '../../core/text/range.ts'
import type { InspectedFile } from '../keys/files.ts'
import { type WrittenProperty, writtenProperties } from './definitions.ts'
import type { FileRange, Snapshot } from './snapshot.ts'

/** A key as a file spells it: in a placeholder, in a value, or in a definition. */
export interface WrittenKey extends FileRange {
  name: string
  /** The placeholder that asks for it, in a file that a build resolves. */
  placeholder?: Range
  /** It stands as `$NAME` or `${NAME}` in a dotenv value. */
  isVariable?: boolean
}

/** The key under the cursor. A placeholder counts from its prefix to its suffix. */
export async function keyAt(
  snapshot: Snapshot,
  file: string,
  offset: number,
): Promise<WrittenKey | undefined> {
  const holds = ({ start, end }: Range): boolean => start <= offset && offset <= end
  const used = (await keysOfFile(snapshot, file)).findLast(({ placeholder }) => holds(placeholder!))
  if (used) return used

  const properties = (await writtenProperties(snapshot)).filter((each) => each.file === file)
  const defined = properties.find((each) => each.start < each.end && holds(each))
  if (defined) return { file, start: defined.start, end: defined.end, name: defined.property.key }
  return properties
    .filter(({ property }) => property.ranges && holds(property.ranges.value))
    .flatMap((each) => keysInValue(each, snapshot.textOf(file), snapshot))
    .find(holds)
}

/** The keys that a file's placeholders ask for. */
export async function keysOfFile(snapshot: Snapshot, file: string): Promise<WrittenKey[]> {
  const [found] = snapshot.find(file)
  const inspected = found && (await snapshot.inspect(found))
  return inspected ? keysIn(inspected) : []
}

export function keysIn({ path: file, uses, source }: InspectedFile): WrittenKey[] {
  const asWritten = ({ start, end, placeholder }: KeyRange): WrittenKey => ({
    file,
    start,
    end,
    name: source.text.slice(start, end),
    placeholder,
  })
  return uses.flatMap(({ keys }) => keys.map(asWritten))
}

/** The keys that a property's value refers to. `text` is that of its file. */
export function keysInValue(
  { file, property }: WrittenProperty,
  text: string,
  snapshot: Snapshot,
): WrittenKey[] {
  const { value, ranges, format } = property
  if (typeof value !== 'string' || !ranges) return []
  const { syntax } = snapshot.settings
  const isDefined = (name: string, isBare = false): boolean =>
    snapshot.modes.some(({ env }) => env.catalog.matches(name).some(({ key }) => !isBare || key === name))

  // The grammar tells which names are references, and the text where they stand.
  const [variables, keys] = [new Set<string>(), new Set<string>()]
  function read(parts: readonly Part[]): void {
    for (const { key, fallback = [] } of parts.filter((part) => typeof part === 'object')) {
      const [name, ...rest] = key.filter((part) => part !== '')
      if (typeof name === 'string' && rest.length === 0) keys.add(name)
      read([...key, ...fallback])
    }
  }
  try {
    read(
      parseValue({ ...property, value }, syntax, ({ name, operand, isBare }) => {
        const [first] = name
        if (typeof first === 'string' && name.length === 1 && (!isBare || isDefined(first, true)))
          variables.add(first)
        return { key: [], fallback: [...name, ...operand] }
      }),
    )
  } catch (error) {
    // Its fault shows where its key is used.
    asUserError(error)
  }

  const { start: from, end: to } = ranges.value
  function find(
    names: ReadonlySet<string>,
    before: string,
    after: string,
    isVariable?: boolean,
  ): WrittenKey[] {
    return [...names].flatMap((name) =>
      Array.from(
        text.slice(from, to).matchAll(new RegExp(`(?<=${before})${escapeRegExp(name)}(?=${after})`, 'g')),
        ({ index }) => ({ file, name, start: from + index, end: from + index + name.length, isVariable }),
      ),
    )
  }
  const ends = [syntax.suffix, syntax.separator ?? syntax.suffix].map(escapeRegExp).join('|')
  const found = [
    ...find(variables, String.raw`(?<!\\)\$\{`, '[}:?+-]', true),
    ...find(variables, String.raw`(?<!\\)\$`, String.raw`\W|$`, true),
    ...(format === 'spring-boot'
      ? find(keys, String.raw`(?<!\\)\$\{`, '[}:]')
      : find(keys, escapeRegExp(syntax.prefix), ends)),
  ]
  // In a secret, what looks like a reference to nothing may be a part of the secret itself.
  const isSecret = found.length > 0 && snapshot.modes.some(({ env }) => env.catalog.isSecret(property.key))
  return found.filter(({ name }) => !isSecret || isDefined(name) || /\w[._]\w/.test(name))
}
