import path from 'node:path'
import { kindOf, languageOf } from '../core/rewrite/file-types.ts'
import { GitIgnore } from '../files/git-ignore.ts'
import { nameIn, withoutQuery } from '../files/paths.ts'
import { filesIn } from '../files/walk.ts'
import type { HostFile } from '../hosts/setup.ts'
import type { Project } from '../workspace/project.ts'
import { type Import, importsOf } from './imports.ts'

export interface Importer extends Pick<Import, 'audience'> {
  file: HostFile
}

/** Tests, tools and their configs import the app's modules, and are in none of its bundles. */
export const OUTSIDE_THE_APP: RegExp =
  /^(scripts?|tools|bin|prisma|tests?|e2e)\/|^[^/]+\.config\.\w+$|\.(test|spec|stories|d)\.\w+$|(^|\/)(__tests__|node_modules)\//
/** Where frameworks point `$lib/…`, `#lib/…`, `~/…` and `@/…`. */
const ALIAS_BASES = ['app/', 'src/', '']

/** Stands in for a bundler's module graph. It reads the project at the first question, and parses what that needs. */
export class Importers {
  readonly #project: Project
  readonly #imports = new WeakMap<HostFile, Promise<Import[]>>()
  #modules?: { files: HostFile[]; stems: Set<string> }

  constructor(project: Project) {
    this.#project = project
  }

  /** The files that import the one of this name. */
  async of(name: string): Promise<Importer[]> {
    const { files, stems } = (this.#modules ??= this.#read())
    const own = stemOf(name)
    const importers: Importer[] = []
    // A folder's index may also be imported by dots alone.
    const signs = [
      path.posix.basename(own),
      ...(/\bindex\.\w+$/.test(name) ? [`.'`, '."', `./'`, './"', '/index'] : []),
    ]
    for (const file of files.filter(({ text }) => signs.some((sign) => text.includes(sign)))) {
      if (!this.#imports.has(file))
        this.#imports.set(file, importsOf(file, this.#project.settings.host.serverExports ?? []))
      for (const { specifier, audience } of await this.#imports.get(file)!) {
        const target = targetsOf(specifier, file.name).find((each) => each === own || stems.has(each))
        if (target === own) importers.push({ file, audience })
      }
    }
    return importers
  }

  /** For an editor, which keeps this between edits. It takes a file or a folder. */
  noteChange(file: string): void {
    const { settings, inputs } = this.#project
    const name = nameIn(settings.root, file)
    const files = this.#modules?.files ?? []
    const index = files.findIndex((each) => each.name === name)
    const isFile = inputs.files.stat(file)?.kind === 'file'
    if (isFile && index >= 0) files[index] = { name, text: this.#project.read(file).toString() }
    else if (!isFile || (isModule(file) && !OUTSIDE_THE_APP.test(name))) this.#modules = undefined
  }

  #read(): { files: HostFile[]; stems: Set<string> } {
    const files = modulesIn(this.#project, (name) => !OUTSIDE_THE_APP.test(name))
    return { files, stems: new Set(files.map(({ name }) => stemOf(name))) }
  }
}

/** The scripts and components that git does not ignore. `isWanted` gets a folder's name with a slash at its end. */
export function modulesIn(project: Project, isWanted: (name: string) => boolean): HostFile[] {
  const { root } = project.settings
  const rules = new GitIgnore(root, root)
  const enters = (folder: string): boolean =>
    path.basename(folder) !== '.git' && isWanted(`${nameIn(root, folder)}/`) && !rules.ignoresFolder(folder)
  return [...filesIn(root, enters)]
    .filter((file) => isModule(file) && isWanted(nameIn(root, file)))
    .map((file) => ({ name: nameIn(root, file), text: project.read(file).toString() }))
}

function isModule(file: string): boolean {
  return ['script', 'component'].includes(kindOf(languageOf(file)) ?? '')
}

/** A module's name without what a specifier may leave out. */
export function stemOf(name: string): string {
  return name.replace(/\.[cm]?[jt]sx?$/, '').replace(/\/(index)?$/, '')
}

/** The stems that a specifier may stand for, the likeliest first. */
export function targetsOf(specifier: string, importer: string, bases: string[] = ALIAS_BASES): string[] {
  const written = withoutQuery(specifier)
  if (written.startsWith('.')) return [stemOf(path.posix.join(importer, '..', written))]
  return bases.map((base) => stemOf(base + written.replace(/^[~@#$]*\/?/, '')))
}
