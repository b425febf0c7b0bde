import path from 'node:path'
import { Catalog } from '../../core/environment/catalog.ts'
import { decodeSource } from '../../core/formats/decode.ts'
import type { Redact } from '../../core/text/print.ts'
import type { Location, Range } from '../../core/text/range.ts'
import { isInside } from '../../files/paths.ts'
import type { Mode, Project } from '../../workspace/project.ts'
import type { Settings } from '../../workspace/settings.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { Importers } from '../importers.ts'
import { inspectAsBuild } from '../inspect.ts'
import { type FoundFile, type InspectedFile, mayMatter, setupTest } from '../keys/files.ts'
import { linkedPackages } from '../keys/linked-packages.ts'
import { unsetSecrets } from '../unset-secrets.ts'

/** A range in a file, which is named by its absolute path. */
export interface FileRange extends Range {
  file: string
}

export interface FileEdit extends FileRange {
  text: string
}

/** All the modes of a project, as they were loaded from one state of its config and its sources. */
export class Snapshot {
  readonly workspace: Workspace
  readonly modes: readonly Mode[]
  /** That of the first mode. */
  readonly project: Project
  readonly settings: Settings
  readonly root: string
  readonly redact: Redact
  readonly importers: Importers
  readonly #isSetup: (file: string) => boolean
  #linked?: string[]
  /** By mode and file, the last result for each open file. */
  readonly #inspected = new Map<string, { content: string; result?: InspectedFile }>()

  constructor(workspace: Workspace, modes: readonly Mode[]) {
    this.workspace = workspace
    this.modes = modes
    this.project = modes[0]!.project
    this.settings = this.project.settings
    this.root = this.settings.root
    this.redact = Catalog.redactorOf(modes.map(({ env }) => env.catalog))
    this.importers = new Importers(this.project)
    this.#isSetup = setupTest(this.project)
  }

  /** Without its options, nobody knows which keys of a project are secrets. */
  get isBroken(): boolean {
    return this.project.brokenSettings.length > 0
  }

  /** As an editor shows it, without a byte order mark. */
  textOf(file: string): string {
    return decodeSource(this.project.read(file))
  }

  pathOf({ file }: Location): string {
    return path.resolve(this.root, file)
  }

  /** Whether a file belongs to a workspace package that the project depends on. */
  isLinked(file: string): boolean {
    return (this.#linked ??= linkedPackages(this.settings)).some((folder) => isInside(folder, file))
  }

  /** The file as a search of the project gives it. The list is empty if the search leaves it out. */
  find(file: string): FoundFile[] {
    const content = this.settings.files.includes(file) && !this.#isSetup(file) ? this.textOf(file) : ''
    return mayMatter(content, this.settings) ? [{ path: file, content, isLinked: false }] : []
  }

  async inspect(found: FoundFile, mode = this.modes[0]!): Promise<InspectedFile | undefined> {
    const id = `${mode.project.mode} ${found.path}`
    const known = this.#inspected.get(id)
    if (known?.content === found.content) return known.result
    const [result] = await inspectAsBuild(mode.project, [found], false, this.importers)
    // Whether a file may hold a secret depends on the files that import it.
    const faults = result ? [...result.diagnostics, ...unsetSecrets(mode, [result])] : []
    if (!result?.isServer && !faults.some(({ code }) => code === 'secret'))
      this.#inspected.set(id, { content: found.content, result })
    return result
  }
}

/** Makes a function run once for each snapshot. */
export function perSnapshot<T>(make: (snapshot: Snapshot) => T): (snapshot: Snapshot) => T {
  const results = new WeakMap<Snapshot, T>()
  return (snapshot) => {
    if (!results.has(snapshot)) results.set(snapshot, make(snapshot))
    return results.get(snapshot)!
  }
}
