import path from 'node:path'
import { leak } from '../core/rewrite/substitution.ts'
import type { Diagnostic } from '../core/text/diagnostic.ts'
import { nameIn } from '../files/paths.ts'
import type { HostFile } from '../hosts/setup.ts'
import type { Project, ResolvedFile } from '../workspace/project.ts'
import { Importers, stemOf } from './importers.ts'

/** Tells which bundles hold a file, where no bundler is at hand to say it. */
export class ServerFiles {
  readonly #project: Project
  readonly #importers: Importers

  constructor(project: Project, importers = new Importers(project)) {
    this.#project = project
    this.#importers = importers
  }

  /** Whether every chain of imports that leads to the file starts on a server. */
  async has(start: HostFile): Promise<boolean> {
    const { host, detected } = this.#project.settings
    const { goesByName, isPrerendered, serverEntries = [], isServerEntry } = detected?.setup ?? {}
    if (isPrerendered?.(start)) return false
    if (this.#isEntry(start)) return true
    if (goesByName || !(host.isServerFile || isServerEntry || serverEntries.length > 0)) return false

    let isUsed = false
    const pending = new Set([start])
    for (const { name } of pending) {
      const importers = await this.#importers.of(name)
      // The framework or a page loads it, then.
      if (importers.length === 0) return false
      for (const { file, audience } of importers) {
        if (audience === 'browser') return false
        if (audience === 'server' || this.#isEntry(file)) isUsed = true
        else pending.add(file)
      }
    }
    return isUsed
  }

  /** The secrets of a file that is meant to reach a browser only as stubs, where a page gets it whole. */
  async leaksPastStubs({ source, uses }: ResolvedFile): Promise<Diagnostic[]> {
    const { host, options } = this.#project.settings
    const secrets = uses.filter(({ trace }) => trace?.secret)
    if (secrets.length === 0 || options.secrets === false || !host.isStubbed?.(source)) return []
    const pending = new Set<HostFile>([source])
    for (const file of pending) {
      if (host.getsNoStubs?.(file)) {
        const reason = `${file.name} takes this whole file into a browser`
        const cure = 'Only the App Router has server actions. Call an API route from that page.'
        return secrets.map((use) => ({ ...leak(use.trace!, reason, cure), ...source.at(use) }))
      }
      for (const each of await this.#importers.of(file.name))
        if (each.audience !== 'server') pending.add(each.file)
    }
    return []
  }

  #isEntry(file: HostFile): boolean {
    const { host, root, detected } = this.#project.settings
    const { serverEntries = [], isServerEntry } = detected?.setup ?? {}
    const isNamed = (entry: string): boolean =>
      stemOf(nameIn(root, path.resolve(root, entry))) === stemOf(file.name)
    return Boolean(host.isServerFile?.(file) || isServerEntry?.(file)) || serverEntries.some(isNamed)
  }
}
