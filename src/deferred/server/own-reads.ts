// Server code may read a deferred key from `process.env` too. That is right only where the read waits for the deployment.
import type { KeyTest } from '../../core/environment/key-globs.ts'
import { readsInText } from '../../core/rewrite/variable-reads.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import type { FileText } from '../../core/text/file-text.ts'
import { readText } from '../../files/output.ts'
import type { Mode } from '../../workspace/project.ts'
import { meantKeys } from '../checks/names.ts'
import { findOtherReads, keysBehind, mayRead } from '../checks/other-reads.ts'
import type { DeferredKeys } from '../deferred-keys.ts'
import { keysOf } from '../uses.ts'
import { listed } from './prerendering.ts'

/** The variables that hold a deferred key, or are made from one. */
export class DeferredVariables {
  readonly #mode: Mode
  readonly #keys: ReadonlySet<string>
  readonly #isMeant: KeyTest
  readonly #modules: readonly string[]
  readonly #named = new Map<string, string[]>()

  /** `modules` are the sources of the server's code. */
  constructor(mode: Mode, sides: readonly DeferredKeys[], modules: readonly string[]) {
    this.#mode = mode
    this.#keys = new Set(sides.flatMap(({ uses }) => [...uses.values()].flatMap((use) => keysOf(use.pieces))))
    this.#isMeant = meantKeys(mode, this.#keys)
    this.#modules = modules
  }

  has(name: string): boolean {
    return keysBehind(name, this.#mode.resolver).some((key) => this.#isMeant(key))
  }

  /** Those that built chunks may read. A name alone counts, as in a schema that is given all of `process.env`. */
  namedIn(chunks: readonly string[]): string[] {
    for (const chunk of chunks.filter((each) => !this.#named.has(each))) {
      const code = readText(chunk) ?? ''
      const read = code.match(/(?<=\bprocess\.env\.)\w+/g)?.filter((name) => this.#mode.isDeferred(name))
      const words = [...new Set(code.match(/\b[A-Z][A-Z\d_]+\b/g))].filter((word) => this.has(word))
      this.#named.set(chunk, words.concat(read ?? []))
    }
    return chunks.flatMap((chunk) => this.#named.get(chunk)!)
  }

  /** The reads that a framework has replaced by the build's value. */
  refuseInlined(isInlined: (name: string) => boolean): Promise<Diagnostic[]> {
    const isBundled = (_: FileText, name: string): boolean => isInlined(name)
    return findOtherReads(this.#mode, this.#keys, { files: this.#sources(), isBundled })
  }

  /** The reads in a file that only the build runs. */
  refuseReadsIn(file: string): Promise<Diagnostic[]> {
    return findOtherReads(this.#mode, this.#keys, { files: [this.#mode.project.textOf(file)] })
  }

  /** `read` are the variables that were read while these routes were prerendered. */
  refusePrerendered(
    read: readonly string[],
    routes: ReadonlyArray<{ route: string; files: string[] }>,
    hint: string,
  ): Diagnostic[] {
    const named = new Set(routes.flatMap(({ files }) => this.namedIn(files)))
    return [...named]
      .filter((key) => read.includes(key))
      .map((key) => {
        const stale = routes
          .filter(({ files }) => this.namedIn(files).includes(key))
          .map(({ route }) => route)
        const message = `${key} is deferred, and was read from process.env by code that prerenders ${listed(new Set(stale))}`
        return fault('unsupported', message, { ...this.#placeOf(key), key, hint })
      })
  }

  /** Of several reads, nothing tells which one has run. */
  #placeOf(name: string): ReturnType<FileText['at']> | undefined {
    const places = this.#sources().flatMap((source) =>
      readsInText(source.text).flatMap((read) => (read.name === name ? source.at(read) : [])),
    )
    return places.length === 1 ? places[0] : undefined
  }

  #sources(): FileText[] {
    const { project } = this.#mode
    const own = this.#modules.filter((file) => mayRead(file) && project.settings.files.includes(file))
    return own.map((file) => project.textOf(file))
  }
}
