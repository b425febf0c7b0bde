import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { threadId } from 'node:worker_threads'
import type { Properties } from '../../core/environment/property-source.ts'
import { readIfPresent } from '../../files/content.ts'
import { obstacleTo } from '../../files/inputs.ts'
import { statOf } from '../../files/files.ts'
import { NEXT_ENV } from '../../hosts/expansions.ts'
import { findCopies } from '../../workspace/sources/copied-variables.ts'
import { NEXT } from '../../hosts/next.ts'
import type { FileFacts, Project } from '../../workspace/project.ts'
import { filesIn } from '../../files/walk.ts'
import type { ProjectFacts } from '../../workspace/settings.ts'
import type { Original } from './source-maps.ts'

export const NEXT_FACTS: ProjectFacts = {
  host: NEXT,
  deferralRefusal: `Next.js renders pages on a server, where no deployment can fill it in
Remove the key from "deferred", and read it from process.env in server code.`,
}

/**
 * The dev server starts workers at any time, with the process env that it had at first. After an edit they cannot
 * tell which variables were copies, so we name those now.
 */
export function copiedByNext(root: string): string[] {
  const files = NEXT.dotenvFiles('development')
    .map((name) => path.join(root, name))
    .filter((file) => statOf(file)?.isFile() && !obstacleTo(file, file))
    .map((file) => ({ path: file, text: fs.readFileSync(file, 'utf8'), properties: [] }))
  const variables = new Map(Object.entries(process.env as Record<string, string>))
  const copies = findCopies(files, [{ files, expansions: [NEXT_ENV] }], variables)
  return [...copies.values()].flatMap((names) => [...names])
}

/** Tells one run of the `next` command from another, in all its processes. Next.js sets it since 16.2. */
export function startTimeOfNext(): string {
  return process.env.NEXT_PRIVATE_START_TIME ?? '0'
}

/** The server's build also holds client components and all that they import, and Turbopack does not say which those are. */
export function audienceInNext(isServerBuild: boolean): 'either' | 'browser' {
  return isServerBuild ? 'either' : 'browser'
}

/**
 * Turbopack runs its rules again on what a loader has made: `a.scss` comes back as `a.scss.css`, and
 * `a.module.scss` as `a.module.scss.module.css`. Gives the file on disk behind such a name.
 */
export function compiledFrom(file: string): string | undefined {
  if (statOf(file)) return undefined
  for (let source = file; path.extname(source);) {
    source = source.slice(0, -path.extname(source).length)
    if (statOf(source)?.isFile()) return source
  }
  return undefined
}

interface Notes {
  /** A file that the build has read. One that passed our loader has an audience. */
  files: [file: string, audience?: FileFacts['audience']]
  originals: [resolvedText: string, original: Original]
}

const agreed = new WeakSet<object>()

/** Next.js compiles in several processes. They tell each other what they have done through this folder. */
export class SharedFolder {
  readonly #path: string

  /** `distDir` is the build's own folder, which Next.js empties when it starts. */
  constructor(distDir: string) {
    this.#path = path.join(distDir, 'placeholders', startTimeOfNext())
  }

  add<Topic extends keyof Notes>(topic: Topic, notes: Iterable<Notes[Topic]>): void {
    const lines = Array.from(notes, (note) => `${JSON.stringify(note)}\n`)
    if (lines.length === 0) return
    fs.mkdirSync(this.#path, { recursive: true })
    fs.appendFileSync(path.join(this.#path, `${process.pid}-${threadId}.${topic}`), lines.join(''), {
      mode: 0o600,
    })
  }

  /** What all processes have added. */
  read<Topic extends keyof Notes>(topic: Topic): Array<Notes[Topic]> {
    const files = [...filesIn(this.#path)].filter((file) => file.endsWith(`.${topic}`))
    const lines = files.flatMap((file) => fs.readFileSync(file, 'utf8').split('\n'))
    return [...new Set(lines)].filter(Boolean).map((line) => JSON.parse(line) as Notes[Topic])
  }

  remove(): void {
    fs.rmSync(path.dirname(this.#path), { recursive: true, force: true })
  }

  /** Makes each computed property, such as the time of the build, give the value that any process got first. */
  agreeOnComputedValues({ settings: { options }, inputs }: Project): void {
    if (agreed.has(options)) return
    agreed.add(options)
    const lastEdit = (): number => Math.max(...Array.from(inputs, (file) => statOf(file)?.ctimeMs ?? 0))
    const agreeOn = (value: unknown, name: string): unknown => {
      if (typeof value === 'function')
        return (env: unknown) => this.#first(`${name} ${lastEdit()}`, value(env))
      if (typeof value !== 'object' || value === null) return value
      if (Array.isArray(value)) return value.map((item, index) => agreeOn(item, `${name}[${index}]`))
      if (Object.getPrototypeOf(value) !== Object.prototype) return value
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [key, agreeOn(item, `${name}.${key}`)]),
      )
    }
    for (const name of ['overrides', 'defaults'] as const)
      options[name] &&= agreeOn(options[name], name) as Properties
  }

  #first(name: string, value: unknown): unknown {
    if (!['string', 'number', 'boolean'].includes(typeof value)) return value
    const file = path.join(this.#path, createHash('sha256').update(name).digest('hex'))
    const own = `${file}.${crypto.randomUUID()}`
    fs.mkdirSync(this.#path, { recursive: true })
    fs.writeFileSync(own, String(value), { mode: 0o600 })
    try {
      // Unlike a rename, a link fails if the file is there.
      fs.linkSync(own, file)
      return value
    } catch {
      return readIfPresent(file)?.toString() ?? value
    } finally {
      fs.rmSync(own)
    }
  }
}
