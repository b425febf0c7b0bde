import fs from 'node:fs'
import path from 'node:path'
import { readIfPresent } from '../../files/content.ts'
import { asUserError } from '../../core/text/error.ts'
import { writeFile } from '../../files/write-file.ts'
import type { Project } from '../../workspace/project.ts'
import { type Check, type Guard, idOf, type PlannedKey } from '../plan.ts'
import type { PlannedLookup, ServerPlan } from './plan.ts'

/** What one side of a build asks of the server. */
export interface Side {
  /** The name of its runtime. */
  app: string
  folder: string
  /** The files that hold its lookups, or a plan. */
  files: string[]
  lookups: Record<string, PlannedLookup>
  keys: PlannedKey[]
  taken: string[]
}

export interface BrowserSide extends Side {
  guards: Guard[]
  hasPages: boolean
  /** A key that it uses where only a fill can reach. */
  toFill?: string
}

export interface ServerSide extends Side {
  checks: Check[]
  /** Its code gives browsers their values. */
  sends: boolean
  /** Its code names `placeholders.js`, and so may load the values of a fill into its pages. */
  namesScript: boolean
  isWritten?: boolean
  /** The folder of each browser app that its plan was made with. */
  builtWith?: Record<string, string>
}

export function planOf(servers: readonly ServerSide[], browsers?: readonly BrowserSide[]): ServerPlan {
  const sides = [...servers, ...(browsers ?? [])]
  const checks = servers.flatMap((side) => side.checks)
  const names: Record<string, string[]> = {}
  for (const { app, lookups } of browsers ?? [])
    for (const name of Object.keys(lookups)) (names[app] ??= []).push(name)
  // A browser's entry says that the key is published, so it comes last and wins.
  return {
    keys: byKey(sides.flatMap((side) => side.keys)),
    taken: [...new Set(sides.flatMap((side) => side.taken))].toSorted(),
    checks: byKey(checks),
    guards: byKey(browsers?.flatMap((side) => side.guards) ?? []),
    lookups: Object.assign({}, ...sides.map((side) => side.lookups)),
    browsers: browsers && names,
  }
}

function byKey<Entry extends { key: string }>(entries: readonly Entry[]): Entry[] {
  const distinct = new Map(entries.map((entry) => [entry.key, entry]))
  return [...distinct.values()].toSorted((a, b) => (a.key < b.key ? -1 : 1))
}

interface NotedSides {
  browser: BrowserSide
  server: ServerSide
}

/** Two commands may build the two sides. Each leaves a note for the other, in the project's cache. */
export class SideNotes {
  readonly #folder: string

  constructor({ settings: { root }, mode }: Project) {
    // Several projects may share a linked node_modules.
    this.#folder = path.join(root, 'node_modules/.cache/unplugin-placeholders-sides', idOf([root, mode]))
  }

  write<Kind extends keyof NotedSides>(kind: Kind, side: NotedSides[Kind]): void {
    try {
      writeFile(path.join(this.#folder, `${side.app}.${kind}`), JSON.stringify(side))
    } catch (error) {
      // Most builds have no other side. A server that misses its browser says so when it starts.
      asUserError(error)
    }
  }

  /** The sides whose output is still there. */
  read<Kind extends keyof NotedSides>(kind: Kind): Array<NotedSides[Kind]> {
    const names = fs.existsSync(this.#folder) ? fs.readdirSync(this.#folder).toSorted() : []
    return names
      .filter((name) => name.endsWith(`.${kind}`))
      .map((name) => JSON.parse(fs.readFileSync(path.join(this.#folder, name), 'utf8')) as NotedSides[Kind])
      .filter(({ app, files }) => files.every((file) => readIfPresent(file)?.includes(app)))
  }
}
