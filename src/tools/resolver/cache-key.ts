import { createHmac, randomUUID } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { cache } from 'empathic/package'
import { allKeys, kindOfSource } from '../../core/environment/property-source.ts'
import { asUserError } from '../../core/text/error.ts'
import { readIfPresent } from '../../files/content.ts'
import { ownVersion } from '../../files/own-package.ts'
import type { Mode, Project } from '../../workspace/project.ts'

/** Takes the place of the stored salt where none can be stored. A cache then lasts only as long as the process. */
const SALT_OF_PROCESS = randomUUID()

const keys = new WeakMap<Project, CacheKey>()

/**
 * A digest of all that the results of one loaded project depend on. Whoever sees a plain hash could try guesses of a
 * short secret against it, so it is keyed with a random salt that stays on this machine.
 */
export class CacheKey {
  readonly project: Project
  readonly #mode: Mode
  /** Stands for what cannot be read now, and differs with each load. */
  readonly #unknown = randomUUID()
  readonly #known: Set<string>
  #values?: unknown[]

  static async of(project: Project): Promise<CacheKey> {
    const mode = await project.ready()
    if (!keys.has(project)) keys.set(project, new CacheKey(mode))
    return keys.get(project)!
  }

  private constructor(mode: Mode) {
    this.project = mode.project
    this.#mode = mode
    this.#known = new Set(mode.project.inputs)
  }

  /** The values of a stale project are known only after the next load, which a getter cannot wait for. */
  compute({ isStale }: { isStale: boolean }): string {
    const { inputs, settings } = this.project
    const [salt, ...resources] = readNotes(settings.root)
    const values = isStale ? [this.#unknown, process.env] : (this.#values ??= this.#readValues())
    const digest = createHmac('sha256', salt!)
    digest.update(
      JSON.stringify([ownVersion(), settings.root, settings.profiles, settings.options, values], asData),
    )
    for (const file of [...new Set([...inputs, ...resources])].toSorted()) {
      const content = readIfPresent(file)
      digest.update(JSON.stringify([file, content?.length])).update(content ?? '')
    }
    return digest.digest('hex')
  }

  /** Only resolving a file shows which resources it reads, and a later process may take that file from its cache. */
  noteResources(): void {
    const { inputs, settings } = this.project
    const added = [...inputs].filter((file) => !this.#known.has(file))
    for (const file of added) this.#known.add(file)
    if (added.length > 0) readNotes(settings.root, added)
  }

  /** The files do not tell what a function, a pipe or a source of the user's own gives. */
  #readValues(): unknown[] {
    const { env, resolver } = this.#mode
    function outcomeOf(key: string): unknown {
      try {
        return resolver.trace(() => resolver.valueOf(key))[0]
      } catch (error) {
        return { fault: asUserError(error).code }
      }
    }
    return Array.from(env.propertySources, (source) => {
      if (kindOfSource(source) === 'custom' && !source.keys) return this.#unknown
      const names = allKeys(source).toSorted()
      return [
        source.name,
        names.map((key) => [
          key,
          kindOfSource(source) === 'process' ? source.getProperty(key) : outcomeOf(key),
        ]),
      ]
    })
  }
}

/** What JSON would drop or choke on. A schema or a source is an object of any shape, and its code is in the config file. */
function asData(_: string, value: unknown): unknown {
  if (value instanceof Map) return [...value]
  if (typeof value === 'bigint' || value instanceof RegExp) return String(value)
  if ('~standard' in Object(value) || 'getProperty' in Object(value)) return 'code'
  return typeof value === 'function' ? value.toString() : value
}

/** The salt, and then each resource that was ever read. They share one file, so that neither outlives the other. */
function readNotes(root: string, added: readonly string[] = []): string[] {
  try {
    const folder = cache('unplugin-placeholders', { cwd: root, create: true })
    if (!folder) return [SALT_OF_PROCESS]
    const file = path.join(folder, 'cache-key')
    // Processes that start together each append a salt, and the first one counts.
    if (!fs.existsSync(file)) fs.appendFileSync(file, `${randomUUID()}\n`, { mode: 0o600 })
    const [salt = '', ...lines] = fs.readFileSync(file, 'utf8').split('\n')
    const missing = added.filter((each) => !lines.includes(each))
    if (missing.length > 0) fs.appendFileSync(file, `${missing.join('\n')}\n`)
    return salt.length < SALT_OF_PROCESS.length
      ? [SALT_OF_PROCESS]
      : [salt, ...lines.filter((line) => path.isAbsolute(line))]
  } catch {
    return [SALT_OF_PROCESS]
  }
}
