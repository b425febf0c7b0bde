import path from 'node:path'
import { parseEnv } from 'node:util'
import { placeOf } from '../../core/environment/advice.ts'
import { Environment } from '../../core/environment/environment.ts'
import { asFaults } from '../../core/text/error.ts'
import type { Expansion } from '../../hosts/expansions.ts'
import type { Inliner } from '../../hosts/inliners.ts'
import type { Mode, Project } from '../../workspace/project.ts'
import { parseAsDotenv } from '../../workspace/sources/copied-variables.ts'
import { expandAs } from '../../workspace/sources/expand.ts'
import type { Obstacle, VariableFacts } from './facts.ts'
import { readDifferently, stopsBuild } from './obstacles.ts'

type DotenvLines = ReadonlyMap<string, string>

/** One mode, on this machine or on one without its `.local` files. */
interface Machine {
  project: Project
  env: Environment
  has: (file: string) => boolean
  /** What each version of a tool makes of the dotenv files. */
  readings: Map<Inliner, DotenvLines[]>
}

const isShared = (file: string): boolean => !file.endsWith('.local')

/** Compares what the old tool gives a variable with what the plugin will, in every mode. */
export class ValuesInModes {
  readonly #machines: Machine[] = []

  constructor(modes: readonly Mode[]) {
    for (const { project, env } of modes) {
      const shared = new Environment({ syntax: project.settings.syntax })
      for (const source of env.propertySources)
        if (isShared(source.name)) shared.propertySources.addLast(source)
      this.#machines.push(
        { project, env, has: () => true, readings: new Map() },
        { project, env: shared, has: isShared, readings: new Map() },
      )
    }
  }

  of(name: string, inliner: Inliner): VariableFacts | Obstacle {
    const [unsetIn, values] = [new Set<string>(), new Set<string>()]
    for (const machine of this.#machines) {
      const { env, project, readings } = machine
      let value: string | undefined
      try {
        value = env.getProperty(name)
      } catch (error) {
        return stopsBuild(asFaults(error)[0]!, project.mode)
      }
      if (!readings.has(inliner)) readings.set(inliner, readingsOf(inliner, machine))
      if (readings.get(inliner)!.some((old) => old.get(name) !== value)) {
        const winner = env.catalog.winner(name)
        return readDifferently(name, inliner.title, project.mode, winner ? placeOf(winner) : 'no line for it')
      }
      if (value === undefined) unsetIn.add(project.mode)
      else values.add(value)
    }
    return { unsetIn: [...unsetIn], values: [...values] }
  }
}

function readingsOf(
  { dotenvFiles, expansions, mayUseNodesParser }: Inliner,
  { project, has }: Machine,
): DotenvLines[] {
  const { mode, settings } = project
  // An `envDir` among the plugin's own options means nothing to the old tool.
  const { envDir = settings.facts.root! } = settings.facts
  const texts = envDir
    ? dotenvFiles(mode)
        .filter(has)
        .map((name) => project.read(path.join(envDir, name)))
    : []
  return [parseAsDotenv, ...(mayUseNodesParser ? [parseEnv] : [])].flatMap((parse) => {
    const files = texts.map(
      (bytes) => new Map(Object.entries(parse(bytes.toString())) as Array<[string, string]>),
    )
    return expansions.length > 0
      ? expansions.map((expansion) => expandAll(files, expansion))
      : [merged(files)]
  })
}

/** `files` are highest first. */
function merged(files: readonly DotenvLines[]): DotenvLines {
  return new Map(files.toReversed().flatMap((lines) => [...lines]))
}

/** Where tools differ on what they see of another line, it sees nothing. That can only keep a read as it is. */
function expandAll(files: readonly DotenvLines[], expansion: Expansion): DotenvLines {
  const { order } = expansion
  const values = new Map<string, string>()
  for (const lines of !order ? [merged(files)] : order.first === 'highest' ? files : files.toReversed()) {
    for (const [name, text] of lines) {
      if (order?.first === 'highest' && values.has(name)) continue
      const valueOf = (other: string, hasDefault: boolean): string | undefined => {
        if (hasDefault && order?.sees === 'its file, after a default' && lines.has(other)) return undefined
        const later =
          order?.sees === 'nothing' || lines.get(other)?.includes('$') ? undefined : lines.get(other)
        return values.get(other) ?? later
      }
      values.set(name, expandAs(expansion, text, valueOf))
    }
  }
  return values
}
