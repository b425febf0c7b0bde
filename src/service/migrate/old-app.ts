import path from 'node:path'
import { BUNDLERS_OWN } from '../../core/rewrite/variable-reads.ts'
import { namesIn } from '../../files/files.ts'
import { dependenciesOf, manifestIn, scriptsOf } from '../../files/manifest.ts'
import { nameIn } from '../../files/paths.ts'
import { nearestHolding } from '../../files/walk.ts'
import { type Inliner, inlinersOf, NEXT_PUBLIC } from '../../hosts/inliners.ts'
import type { HostFile } from '../../hosts/setup.ts'
import { throwFaults } from '../../workspace/load.ts'
import type { Mode } from '../../workspace/project.ts'
import type { Settings } from '../../workspace/settings.ts'
import { dotenvFilesOfModes } from '../../workspace/sources/locations.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { publicFolders } from '../inspect.ts'
import {
  isObstacle,
  type MigrationFacts,
  type Obstacle,
  type OldRead,
  type ReadWay,
  RUNTIME_ENV,
} from './facts.ts'
import * as why from './obstacles.ts'
import { isAppFile, type Survey, surveyProject } from './survey.ts'
import { ValuesInModes } from './values.ts'

/** The options that decide which variables a read gets, and how a placeholder is written. */
const DECISIVE_OPTION = /(root|envDir|envPrefix|env\.dir|syntax)$/

/** The app as it reads its variables today. */
export class OldApp {
  readonly modes: readonly Mode[]
  readonly settings: Settings
  readonly dependencies: readonly string[]
  readonly #folder: string
  readonly #inliners: readonly Inliner[]
  readonly #values: ValuesInModes
  readonly #survey: Survey

  private constructor(modes: Mode[], survey: Survey) {
    this.modes = modes
    this.settings = modes[0]!.project.settings
    this.#folder = packageFolderOf(this.settings)
    this.dependencies = dependenciesOf(this.#folder)
    const { host, facts } = this.settings
    const { dependencies, devDependencies } = manifestIn(this.#folder)
    this.#inliners = inlinersOf(host, {
      envPrefix: facts.publicPrefixes ?? [],
      versions: { ...Object(dependencies), ...Object(devDependencies) },
      gatsbyConfig: this.fileNamed('gatsby-config')?.text,
    })
    this.#values = new ValuesInModes(modes)
    this.#survey = survey
  }

  /** It throws if a source is broken, since no build with the plugin would pass. */
  static async load(workspace: Workspace, furtherModes: readonly string[]): Promise<OldApp> {
    const usual = await workspace.project()
    const folder = packageFolderOf(usual.settings)
    const commands = scriptsOf(folder)
    const names = new Set([
      'development',
      'production',
      ...(dependenciesOf(folder).some((name) => /^(vitest|jest|react-scripts)$/.test(name)) ? ['test'] : []),
      ...dotenvFilesOfModes(usual.settings).map(([mode]) => mode),
      ...Array.from(commands.matchAll(/--mode[ =]+([\w.-]+)/g), ([, mode]) => mode!),
      ...furtherModes,
    ])
    const modes = await Promise.all(Array.from(names, (name) => workspace.load(name)))
    for (const mode of modes) throwFaults(mode)
    return new OldApp(modes, await surveyProject(usual, commands))
  }

  /** The file in the root that has this name before its ending. */
  fileNamed(stem: string): HostFile | undefined {
    const { root } = this.settings
    const name = namesIn(root).find((each) => each.startsWith(`${stem}.`))
    return name === undefined ? undefined : this.modes[0]!.project.textOf(path.join(root, name))
  }

  /** What the reads of one file come to. */
  factsFor(file: HostFile): MigrationFacts {
    const { syntax, host } = this.settings
    const isPublic = publicFolders(this.settings).some((folder) => file.name.startsWith(`${folder}/`))
    const inlinersFor = (way: ReadWay): readonly Inliner[] => {
      if (way === RUNTIME_ENV) return [NEXT_PUBLIC]
      const own = this.#inliners.filter(({ ways, skips }) => ways.includes(way) && !skips?.(file))
      if (way === '%NAME%') return own.filter(({ fillsPage }) => fillsPage?.({ ...file, isPublic }))
      return isPublic && !file.name.endsWith('.html') ? [] : own
    }
    const isOnServer = this.#survey.onServer.has(file.name) || this.#survey.unbundled.has(file.name)
    return {
      syntax,
      replaces: (way) => isAppFile(file.name) && inlinersFor(way).length > 0,
      hasOwnVariables: (way) => way === 'process.env' && isOnServer,
      about: (read) => {
        const inliners = inlinersFor(read.way)
        const inliner = inliners.find(({ prefixes }) =>
          prefixes.some((prefix) => read.name.startsWith(prefix)),
        )
        if (BUNDLERS_OWN.has(read.name)) return undefined
        if (inliner?.isAbsent) return isOnServer ? undefined : why.NOT_REPLACED
        if (inliner) return this.#obstacleInFile(file, read.way) ?? this.#about(read, inliner, file)
        const isMeantForBrowser =
          read.way === 'import.meta.env' && !host.isServerFile?.(file) && !file.name.endsWith('.astro')
        return isMeantForBrowser
          ? (this.#doubt() ?? why.notExposed(read.name, inliners[0]!.prefixes))
          : undefined
      },
    }
  }

  #about({ name, way }: OldRead, inliner: Inliner, file: HostFile): ReturnType<MigrationFacts['about']> {
    const { setAt, types, onServer } = this.#survey
    const { env, isDeferred } = this.modes[0]!
    const place = setAt.get(name) ?? setAt.get(way)
    if (place) return why.setByCode(name, place)
    if (this.settings.options.secrets !== false && env.catalog.rules.isSecretName(name))
      return why.looksSecret(name)
    const about = this.#values.of(name, inliner)
    if (isObstacle(about)) return about
    const mayBeLate =
      inliner.leavesUnset && way === 'process.env' && onServer.has(file.name) && !isDeferred(name)
    if (mayBeLate && about.unsetIn.includes('production')) return why.readAtRunTime(name)
    return { ...about, type: types.get(name), skipsPatterns: inliner.leavesUnset }
  }

  #obstacleInFile(file: HostFile, way: ReadWay): Obstacle | undefined {
    const { root } = this.settings
    const folder = nearestHolding(path.dirname(path.join(root, file.name)), 'package.json') ?? this.#folder
    if (folder !== this.#folder) return why.ofOtherPackage(nameIn(root, folder))
    return way === 'process.env' && this.#survey.unbundled.has(file.name)
      ? why.OUTSIDE_THE_BUILD
      : this.#doubt()
  }

  #doubt(): Obstacle | undefined {
    const doubt = this.settings.detected?.doubts.find(({ option }) => !option || DECISIVE_OPTION.test(option))
    return doubt && why.computedOption(doubt.file, doubt.option)
  }
}

function packageFolderOf({ root }: Settings): string {
  return nearestHolding(root, 'package.json') ?? root
}
