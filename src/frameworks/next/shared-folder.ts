import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { threadId } from 'node:worker_threads'
import type { Original } from '../../bundlers/webpack/source-maps.ts'
import { readIfPresent } from '../../files/content.ts'
import { statOf } from '../../files/files.ts'
import { filesIn } from '../../files/walk.ts'
import type { Options } from '../../workspace/options.ts'
import type { FileFacts, Project } from '../../workspace/project.ts'

/** Tells one run of the `next` command from another, in all its processes. Next.js sets it since 16.2. */
export function startTimeOfNext(): string {
  return process.env.NEXT_PRIVATE_START_TIME ?? '0'
}

interface Notes {
  /** A file that the build has read, from the root. One that passed our loader has an audience. */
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

  /** What all processes have added, also those of an earlier command that only compiled. */
  read<Topic extends keyof Notes>(topic: Topic): Array<Notes[Topic]> {
    const files = [...filesIn(path.dirname(this.#path))].filter((file) => file.endsWith(`.${topic}`))
    const lines = files.flatMap((file) => fs.readFileSync(file, 'utf8').split('\n'))
    return [...new Set(lines)].filter(Boolean).map((line) => JSON.parse(line) as Notes[Topic])
  }

  get exists(): boolean {
    return statOf(this.#path) !== undefined
  }

  /** Removes all that may hold a value. */
  keepOnlyFiles(): void {
    for (const file of filesIn(this.#path)) if (!file.endsWith('.files')) fs.rmSync(file)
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
      options[name] &&= agreeOn(options[name], name) as Options['defaults']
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
