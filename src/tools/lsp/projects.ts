import path from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type * as lsp from 'vscode-languageserver'
import { realFolderOf } from '../../files/files.ts'
import { isInside } from '../../files/paths.ts'
import { projectFolderOf } from '../../service/project-folder.ts'
import type { Typed } from './messages.ts'
import { ServedProject } from './served-project.ts'

/** A dependency's config file must not run because someone looks at its code. */
const NOT_OURS = /(^|[\\/])(node_modules|\.git)([\\/]|$)/

export interface Client {
  publish: (uri: string, diagnostics: lsp.Diagnostic[]) => void
  /** Values have changed. */
  refreshHints: () => void
}

/** The projects that are served: those of the editor's folders, and of its open files. */
export class Projects {
  readonly #client: Client
  readonly #modes?: readonly string[]
  /** The editor's folders: the URI of each real path. */
  readonly #tops = new Map<string, string>()
  readonly #open = new Map<string, Typed>()
  /** The folder of each open file's project, by URI. */
  readonly #owners = new Map<string, string | undefined>()
  readonly #projects = new Map<string, ServedProject>()
  /** What the editor shows of each file, as JSON. A file that was edited has no entry, and is published again. */
  readonly #published = new Map<string, string>()

  constructor(client: Client, modes?: readonly string[]) {
    this.#client = client
    this.#modes = modes
  }

  changeFolders(added: readonly string[], removed: readonly string[] = []): void {
    for (const [top, uri] of this.#tops) if (removed.includes(uri)) this.#tops.delete(top)
    for (const uri of added.filter(isFileUri))
      this.#tops.set(realFolderOf(path.resolve(fileURLToPath(uri))), uri)
    this.#assign()
  }

  /** Without a text, the file was closed. */
  noteTyped(uri: string, text?: string): void {
    const file = this.#fileOf(uri)
    if (!file) return
    const typed = { file, uri, text }
    const isOpenedOrClosed = text === undefined || !this.#open.has(file)
    if (text === undefined) this.#open.delete(file)
    else this.#open.set(file, typed)
    this.#published.set(uri, '')
    for (const project of this.#projects.values()) project.noteTyped(typed)
    if (isOpenedOrClosed) this.#assign()
  }

  noteChanged(uris: readonly string[]): void {
    const files = uris.flatMap((uri) => this.#fileOf(uri) ?? [])
    if (files.length === 0) return
    for (const project of this.#projects.values()) project.noteChanged(files)
    this.#assign()
  }

  of(uri: string): ServedProject | undefined {
    const file = this.#owners.has(uri) ? undefined : this.#fileOf(uri)
    return this.#projects.get((file ? this.#ownerOf(file) : this.#owners.get(uri)) ?? '')
  }

  poll(): void {
    for (const project of this.#projects.values()) void project.poll()
  }

  end(): void {
    for (const project of this.#projects.values()) project.end()
    this.#projects.clear()
  }

  /** A project knows its folders by their real paths, and a link to a file by its own name. */
  #fileOf(uri: string): string | undefined {
    if (!isFileUri(uri)) return undefined
    const written = fileURLToPath(uri)
    const file = path.join(realFolderOf(path.dirname(written)), path.basename(written))
    return NOT_OURS.test(path.relative(this.#topOf(file) ?? '', file)) ? undefined : file
  }

  #topOf(file: string): string | undefined {
    return [...this.#tops.keys()].toSorted().find((top) => isInside(top, file))
  }

  #ownerOf(file: string): string | undefined {
    return projectFolderOf(path.dirname(file)) ?? this.#topOf(file)
  }

  /** Starts the projects that are needed, and ends the others. */
  #assign(): void {
    this.#owners.clear()
    for (const { file, uri } of this.#open.values()) this.#owners.set(uri, this.#ownerOf(file))
    const ofTops = Array.from(this.#tops.keys(), projectFolderOf)
    const folders = new Set([...ofTops, ...this.#owners.values()].filter((folder) => folder !== undefined))
    for (const [folder, project] of this.#projects) {
      if (folders.has(folder)) continue
      project.end()
      this.#projects.delete(folder)
    }
    for (const folder of folders)
      if (!this.#projects.has(folder)) this.#projects.set(folder, this.#serve(folder))
    this.#publish()
  }

  #serve(folder: string): ServedProject {
    const top = this.#topOf(folder) ?? folder
    const topUri = this.#tops.get(top) ?? pathToFileURL(top).href
    return new ServedProject({ folder, top, topUri, modes: this.#modes }, this.#open, (isReloaded) => {
      this.#publish()
      if (isReloaded) this.#client.refreshHints()
    })
  }

  /** Several projects may read one source, and find the same fault in it. */
  #publish(): void {
    const projects = [...this.#projects.values()]
    for (const uri of new Set([
      ...this.#published.keys(),
      ...projects.flatMap(({ diagnostics }) => Object.keys(diagnostics)),
    ])) {
      const speakers = projects.filter((project) => uri in project.diagnostics || project === this.of(uri))
      if (speakers.some(({ isCurrent }) => !isCurrent)) continue
      const all = speakers.flatMap(({ diagnostics }) => diagnostics[uri] ?? [])
      const diagnostics = [...new Map(all.map((each) => [JSON.stringify(each), each])).values()]
      const json = JSON.stringify(diagnostics)
      if (json !== this.#published.get(uri)) this.#client.publish(uri, diagnostics)
      if (diagnostics.length > 0) this.#published.set(uri, json)
      else this.#published.delete(uri)
    }
  }
}

function isFileUri(uri: string): boolean {
  return uri.startsWith('file:')
}
