import { createRequire } from 'node:module'
import { parseEnv } from 'node:util'
import type { Property } from '../../core/environment/property-source.ts'
import type { Diagnostic } from '../../core/text/diagnostic.ts'
import { type Expansion, SHELL } from '../../hosts/expansions.ts'
import { expandAs, type ValueOf } from './expand.ts'

export interface DotenvFile {
  path: string
  /** As tools decode it. */
  text: string
  properties: Property[]
  /** Why it cannot be read. */
  obstacle?: Diagnostic
}

/** One tool's load of some files, highest first. */
export interface Copying {
  files: readonly DotenvFile[]
  expansions: readonly Expansion[]
}

/** A file's last line for a name, as one parser reads it. */
interface Assignment {
  name: string
  text: string
  file: DotenvFile
  /** The text, and what the tools so far may have made of it. */
  readings: Set<string>
}

type Parser = (file: DotenvFile) => Array<[name: string, text: string | undefined]>

const require = createRequire(import.meta.url)

/** Ours, and the two that tools use. They differ in where a `#` or a quote ends a value. */
const PARSERS: Parser[] = [
  ({ properties }) => properties.map(({ key, value }) => [key, String(value)]),
  ({ text }) => Object.entries(parseAsDotenv(text)),
  ({ text }) => Object.entries(parseEnv(text)),
]

export function parseAsDotenv(text: string): Record<string, string> {
  // The default parser is a regular expression that overflows the stack on a long value.
  return (require('dotenv') as typeof import('dotenv')).parse(text, { fast: true })
}

/** A `$` in the value of a reference starts another reference, or is text, or is text where two count as one. */
const DOLLARS: Array<(value: string) => string> = [
  (value) => value,
  asText,
  (value) => value.replace(/\$\$?/g, '\\$'),
]

/** These bound the work on one line, far above real use. */
const [MOST_READINGS, MOST_DOLLARS] = [6, 200]

/**
 * For each file, the variables that are a copy of its line: they equal its text, our reading of it, or a tool's.
 * A tool that starts another comes first in `copyings`, because the second may expand the copies again.
 */
export function findCopies(
  files: readonly DotenvFile[],
  copyings: readonly Copying[],
  variables: ReadonlyMap<string, string>,
): Map<DotenvFile, Set<string>> {
  const copies = new Map(files.map((file) => [file, new Set<string>()]))
  const ours = files.map((file) => ({ files: [file], expansions: [SHELL] }))
  for (const parse of PARSERS) {
    const parsed = new Map(files.map((file) => [file, linesOf(file, parse)]))
    for (const { files: loaded, expansions } of [...copyings, ...ours]) {
      const lines = loaded.map((file) => parsed.get(file)!)
      for (const expansion of expansions)
        for (const { name, file } of copiesAmong(lines, expansion, variables)) copies.get(file)!.add(name)
    }
  }
  return copies
}

function linesOf(file: DotenvFile, parse: Parser): Map<string, Assignment> {
  return new Map(
    parse(file).map(([name, text = '']) => [name, { name, text, file, readings: new Set([text]) }]),
  )
}

/** `files` holds the lines of each file that the tool loads, highest first. */
function copiesAmong(
  files: ReadonlyArray<Map<string, Assignment>>,
  expansion: Expansion,
  variables: ReadonlyMap<string, string>,
): Iterable<Assignment> {
  const { order } = expansion
  const winners = new Map(files.toReversed().flatMap((lines) => [...lines]))
  const inOrder =
    order?.first === 'highest'
      ? files.flatMap((lines) => [...lines.values()].filter((line) => winners.get(line.name) === line))
      : [...winners.values()]

  // Backwards, since what a tool saw of a later line depends on whether the user had set that variable.
  const later = new Map<string, Assignment>()
  for (const line of inOrder.toReversed()) {
    const variable = variables.get(line.name)
    if (variable === undefined) continue
    const beside = files.find((lines) => lines.get(line.name) === line)!
    const isSettled = line.readings.has(variable) || line.text.split('$').length > MOST_DOLLARS
    const texts = isSettled ? [] : [...line.readings].filter((text) => text.includes('$'))
    for (const text of texts.slice(0, MOST_READINGS))
      for (const view of viewsFrom(line, { order, variables, winners, later, beside }))
        line.readings.add(expandAs(expansion, text, view))
    if (line.readings.has(variable)) later.set(line.name, line)
  }
  return later.values()
}

interface Neighbours {
  order: Expansion['order']
  variables: ReadonlyMap<string, string>
  /** Lines by name: those that win, the copied ones that the tool came to later, and those of the same file. */
  winners: ReadonlyMap<string, Assignment>
  later: ReadonlyMap<string, Assignment>
  beside: ReadonlyMap<string, Assignment>
}

/** What the tool may have seen of other variables when it came to a line. We only know how they ended up. */
function viewsFrom(line: Assignment, { order, variables, winners, later, beside }: Neighbours): ValueOf[] {
  const loaded: ValueOf = (name, hasDefault) => {
    if (name === line.name) return undefined
    if (!order || !later.has(name)) return variables.get(name)
    const isSeen = order.sees === 'its file' || (order.sees !== 'nothing' && !hasDefault)
    return isSeen ? beside.get(name)?.text : undefined
  }
  // Next.js prefers a default to an earlier line of the file too, unless the user has set that variable.
  const afterDefault: ValueOf = (name, hasDefault) =>
    hasDefault && order?.sees === 'its file, after a default' && winners.get(name)?.file === line.file
      ? undefined
      : loaded(name, hasDefault)
  // A value that came out empty or mangled may still have been the text of its line.
  const unmangled: ValueOf = (name, hasDefault) => {
    const value = afterDefault(name, hasDefault)
    if (value === undefined || !/^$|[$}]/.test(value)) return value
    return ((order && beside.get(name)) ?? winners.get(name))?.text ?? value
  }
  // dotenv-expand may stop short at a reference to a line that holds one too.
  const unexpanded = [later, winners].map((lines): ValueOf => (name, hasDefault) => {
    const text = name === line.name ? undefined : lines.get(name)?.text
    return text?.includes('$') ? asText(text) : loaded(name, hasDefault)
  })
  const treated = [loaded, afterDefault, unmangled].flatMap((view) =>
    DOLLARS.map((treat): ValueOf => (name, hasDefault) => {
      const value = view(name, hasDefault)
      return value && treat(value)
    }),
  )
  return [...treated, ...unexpanded]
}

function asText(value: string): string {
  return value.replaceAll('$', '\\$')
}
