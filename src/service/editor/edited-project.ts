import path from 'node:path'
import { Lines } from '../../core/text/lines.ts'
import { isInside, nameIn } from '../../files/paths.ts'
import { modesWithFiles } from '../../workspace/sources/modes.ts'
import { Workspace } from '../../workspace/workspace.ts'
import { searchTest } from '../keys/files.ts'
import { mainFileOf, projectFolderOf } from '../project-folder.ts'
import { ClosedFiles } from './closed-files.ts'
import { Snapshot } from './snapshot.ts'

export interface ProjectPlace {
  folder: string
  /** The folder that the editor has open. Other packages in it may share files with the project. */
  top: string
  /** They replace the usual ones. */
  modes?: readonly string[]
}

const USUAL_MODES = ['development', 'production']
/** Such a file can change the settings, or which files are sources, without being an input. */
const SHAPES_PROJECT = /^package\.json$|\.config\.|^\.env/

/** A project while an editor has it open: its workspace, and the texts of the open files. */
export class EditedProject {
  readonly place: ProjectPlace
  readonly workspace: Workspace
  readonly closedFiles: ClosedFiles = new ClosedFiles()
  /** Those of other projects too, since one may be a source of this one. */
  readonly texts: Map<string, string> = new Map()
  readonly #owners = new Map<string, string>()
  #isSearched: (file: string) => boolean
  #snapshot?: Snapshot

  constructor(place: ProjectPlace) {
    this.place = place
    this.workspace = new Workspace({}, { host: 'detect', root: place.folder, canDefer: true })
    this.#isSearched = searchTest(place.folder)
  }

  /** Takes an open file's text, without its byte order mark. No text means that the file was closed. */
  edit(file: string, text?: string): void {
    if (text === undefined) {
      this.texts.delete(file)
      this.closedFiles.noteChange(file)
    } else this.texts.set(file, text)
    this.workspace.change(file, text)
    this.#snapshot?.importers.noteChange(file)
  }

  /** Takes the files and folders that were changed, made or deleted on disk. */
  noteChanges(files: readonly string[]): void {
    this.#owners.clear()
    if (files.some((file) => path.basename(file) === '.gitignore')) {
      this.#isSearched = searchTest(this.place.folder)
      this.closedFiles.forget()
    }
    const own = files.filter((file) => this.#isSearched(file) || !isInside(this.place.folder, file))
    for (const file of own) {
      this.closedFiles.noteChange(file)
      this.#snapshot?.importers.noteChange(file)
    }
    const shapesProject = (file: string): boolean =>
      SHAPES_PROJECT.test(path.basename(file)) && isInside(path.dirname(file), this.#snapshot?.root ?? '')
    if (files.some(shapesProject)) this.workspace.forget()
  }

  /** The same object, until the config or a source changes. */
  async snapshot(): Promise<Snapshot> {
    this.workspace.refresh()
    const { settings, inputs } = await this.workspace.project()
    const given = this.place.modes ?? []
    const names = new Set(
      given.length > 0 ? given : [...USUAL_MODES, ...modesWithFiles(settings, inputs.files)],
    )
    const modes = await Promise.all(Array.from(names, (name) => this.workspace.load(name)))
    const known = this.#snapshot?.modes ?? []
    if (known.length !== modes.length || known.some((mode, index) => mode !== modes[index]))
      this.#snapshot = new Snapshot(this.workspace, modes)
    return this.#snapshot!
  }

  /** The open files that belong to this project, less those that git ignores. */
  openFiles(): string[] {
    return [...this.texts.keys()].filter((file) => this.owns(file) && this.#isSearched(file)).toSorted()
  }

  owns(file: string): boolean {
    return this.ownerOf(file) === this.place.folder
  }

  ownerOf(file: string): string {
    const folder = path.dirname(file)
    if (!this.#owners.has(folder)) this.#owners.set(folder, projectFolderOf(folder) ?? this.place.top)
    return this.#owners.get(folder)!
  }

  /** The config file, else the bundler's, else package.json. */
  mainFile(): string {
    return mainFileOf(this.place.folder, this.#snapshot?.settings.detected?.configs[0]?.file)
  }

  /** As a message names a file. */
  nameOf(file: string): string {
    return nameIn(this.place.top, file)
  }

  lineOf({ file, start }: { file: string; start: number }): string {
    return `${this.nameOf(file)}:${new Lines(this.#snapshot?.textOf(file) ?? '').lineAt(start)}`
  }

  /** Another package, with the same unsaved texts. */
  neighbour(folder: string): EditedProject {
    const other = new EditedProject({ ...this.place, folder })
    for (const [file, text] of this.texts) other.edit(file, text)
    return other
  }
}
