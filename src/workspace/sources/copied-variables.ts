import type { Diagnostic } from '../../core/text/diagnostic.ts'
import fs from 'node:fs'
import path from 'node:path'
import type { Property } from '../../core/environment/property-source.ts'
import { asUserError } from '../../core/text/error.ts'
import type { Part } from '../../core/placeholder/grammar.ts'
import { parseDotenv, type Variable } from '../../core/placeholder/variables.ts'
import type { Copier } from './copiers.ts'
import { statOf } from '../../files/inputs.ts'

export interface DotenvFile {
  /** Why it cannot be read, though it is there. */
  obstacle?: Diagnostic
  path: string
  properties: Property[]
}

type Variables = ReadonlyMap<string, string>

/** These bound the work on one value, far above real use. */
const [MOST_REFERENCES, MOST_EXPANSIONS] = [200, 64]

/** For each file, the copies that this process has seen. An edit leaves them stale, and they are still copies. */
const seen = new Map<string, Map<string, string>>()

/** Tells which variables have just the value that a dotenv file gives. */
export class CopiedVariables {
  readonly #files: readonly DotenvFile[]
  readonly #variables: Variables
  readonly #inFiles: Set<string>

  constructor(files: readonly DotenvFile[], variables: Variables) {
    this.#files = files
    this.#variables = variables
    this.#inFiles = new Set(files.flatMap(({ properties }) => properties.map(({ key }) => key)))
  }

  /** Under a tool that is known to copy: each copy's name, and the highest file that gives it. */
  certain(copiers: readonly Copier[], root: string): Map<string, DotenvFile | undefined> {
    const copies = new Map<string, DotenvFile | undefined>()
    for (const file of this.#files.toReversed()) {
      const known = seen.get(file.path) ?? new Map<string, string>()
      for (const name of this.#namesIn(file)) known.set(name, this.#variables.get(name)!)
      if (known.size > 0) seen.set(file.path, known)
      for (const [name, value] of known) if (this.#variables.get(name) === value) copies.set(name, file)
    }
    const server = copiers.find((copier) => copier.server)?.server
    for (const name of server ? this.#oncePerServer(server, root, [...copies.keys()]) : []) {
      const file = this.#files.find(({ properties }) => properties.some(({ key }) => key === name))
      if (!copies.has(name)) copies.set(name, file)
    }
    return copies
  }

  /** Under no such tool: the variables of each file that the process env holds whole. One alone may be chance. */
  probable(): Map<string, DotenvFile> {
    const copies = new Map<string, DotenvFile>()
    for (const file of this.#files.toReversed()) {
      const names = new Set(file.properties.map(({ key }) => key))
      if (names.size < 2 || this.#namesIn(file).size < names.size) continue
      for (const name of names) copies.set(name, file)
    }
    return copies
  }

  #namesIn({ properties }: DotenvFile): Set<string> {
    const earlier = new Set<string>()
    const names = new Set<string>()
    for (const { key, value } of properties) {
      // Tools differ in whether a reference sees a later line or another file, and in what a default replaces.
      const mayBeUnset = (name: string, hasDefault: boolean): boolean =>
        name === key || (this.#inFiles.has(name) && (hasDefault || !earlier.has(name)))
      const actual = this.#variables.get(key)
      const isCopy =
        actual !== undefined &&
        (value === actual ||
          readingsOf(String(value)).some((text) => this.#expandsTo(text, actual, key, mayBeUnset)))
      if (isCopy) names.add(key)
      else names.delete(key)
      earlier.add(key)
    }
    return names
  }

  /** Whether some tool's way of expanding references makes `actual` of the text. */
  #expandsTo(
    text: string,
    actual: string,
    key: string,
    mayBeUnset: (name: string, hasDefault: boolean) => boolean,
  ): boolean {
    const references = new Map<Part, Variable>()
    const onVariable = (variable: Variable): Part => {
      const part = { key: variable.name }
      references.set(part, variable)
      return part
    }

    const expand = (parts: readonly Part[], keep: (result: string) => boolean): string[] => {
      let results = ['']
      for (const part of parts) {
        const choices = typeof part === 'string' ? [part] : substitute(references.get(part)!)
        results = [...new Set(results.flatMap((start) => choices.map((choice) => start + choice)))]
        results = results.filter(keep).slice(0, MOST_EXPANSIONS)
      }
      return results
    }
    const substitute = ({ name, operator, operand, written }: Variable): string[] => {
      const operands = expand(operand, (result) => actual.includes(result))
      const results = expand(name, () => true).flatMap((each) => {
        const value = each === key ? undefined : this.#variables.get(each)
        const [whenSet, whenUnset] = operator.endsWith('+') ? [operands, ['']] : [[value ?? ''], operands]
        return [
          ...(value === undefined ? [] : whenSet),
          ...(!value || mayBeUnset(each, operator !== '') ? whenUnset : []),
        ]
      })
      // Nuxt leaves a reference that it cannot resolve, and Next.js all before a `$` that starts none.
      return [...results, written]
    }

    try {
      const parts = parseDotenv(text, undefined, onVariable)
      if (references.size > MOST_REFERENCES) return false
      return expand(parts, (result) => actual.startsWith(result)).includes(actual)
    } catch (error) {
      // A value that nests past the limit is reported where it is used.
      asUserError(error)
      return false
    }
  }

  /** A worker that starts after an edit cannot tell the stale copies, so the first one leaves their names on disk. */
  #oncePerServer({ id, startedAt }: NonNullable<Copier['server']>, root: string, found: string[]): string[] {
    const file = path.join(root, 'node_modules', '.cache', 'placeholders-copied-variables')
    const [owner, ...known] = statOf(file)?.isFile() ? fs.readFileSync(file, 'utf8').split('\n') : []
    if (owner === id) return known
    // What the files gave before an edit is lost. The edit is what the user wants to see.
    const wasEdited = this.#files.some((each) => (statOf(each.path)?.mtimeMs ?? 0) > startedAt)
    const names = wasEdited ? [...this.#inFiles] : found
    try {
      fs.mkdirSync(path.dirname(file), { recursive: true })
      fs.writeFileSync(`${file}.${process.pid}`, [id, ...names].join('\n'))
      fs.renameSync(`${file}.${process.pid}`, file)
    } catch {
      // In a read-only folder, each worker finds the names for itself.
    }
    return names
  }
}

/** A value as we read it, and as other tools do. */
function readingsOf(value: string): string[] {
  // Unlike us, dotenv takes a # within a placeholder for a comment.
  const cut = value.replace(/\s*#.*/s, '')
  // Bun takes the `$5` of a price for a variable.
  const withoutNumbers = value.replace(/(?<!\\)\$\d\w*/g, '')
  return [...new Set([value, /\$[<{][^>}]*$/.test(cut) ? cut : value, withoutNumbers])]
}
