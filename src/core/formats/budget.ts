import { LIMITS } from '../text/limits.ts'
import { type Entry, overLimit } from './format.ts'

/** Scalars, lists and maps in one source. Each use of a YAML alias counts all that it stands for. */
const MAX_NODES = 2 * LIMITS.properties

/** Characters in all keys and values of one source. Flattening repeats a parent's key in every child. */
const MAX_CHARACTERS = 4 * LIMITS.sourceSize

const SPLIT = 'Split the file, or repeat less through nesting and aliases.'

/** Counts the work that one file causes, and stops it at the limits. */
export class Budget {
  readonly #file: string
  #entries = 0
  #characters = 0
  #nodes = 0

  constructor(file: string) {
    this.#file = file
  }

  /** Counts an entry and hands it back. */
  admit<T extends Entry>(entry: T): T {
    const { key, value, line } = entry
    this.checkKey(key, line)
    this.checkValueLength(value.length, line)
    this.#characters += key.length + value.length
    this.#check(++this.#entries, LIMITS.properties, line, 'properties in one source', SPLIT)
    this.#check(
      this.#characters,
      MAX_CHARACTERS,
      line,
      'characters in the keys and values of one source',
      SPLIT,
    )
    return entry
  }

  countNode(line: number): void {
    this.#check(++this.#nodes, MAX_NODES, line, 'values, lists and maps in one source', SPLIT)
  }

  checkDepth(depth: number, line: number): void {
    this.#check(depth, LIMITS.depth, line, 'levels of nesting', 'Nest the data less deeply.')
  }

  checkKey(key: string, line: number): void {
    this.#check(key.length, LIMITS.keyLength, line, 'characters in one key', 'Shorten the key.')
  }

  checkValueLength(length: number, line: number): void {
    this.#check(length, LIMITS.valueLength, line, 'characters in one value', 'Shorten the value.')
  }

  #check(amount: number, limit: number, line: number, unit: string, fix: string): void {
    if (amount > limit) throw overLimit({ file: this.#file, line }, limit, unit, fix)
  }
}
