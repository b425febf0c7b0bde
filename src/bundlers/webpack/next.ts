import fs from 'node:fs'
import path from 'node:path'
import { parse } from 'dotenv'
import { readIfPresent } from '../../project/content.ts'
import { statOf } from '../../project/inputs.ts'
import { isScript, languageOf } from '../../rewrite/file-types.ts'
import type { LoaderContext as Context } from './module.ts'

const REFERENCE = /(?<!\\)\$\{?(\w+)(?::-([^}\\]*))?\}?/

/** For each project, the variables that Next.js has copied. A loader's environment never changes. */
const copies = new Map<string, string[]>()

export function isNext(): boolean {
  return Boolean(process.env.TURBOPACK || process.env.__NEXT_PROCESSED_ENV)
}

/** Next.js publishes an image or a stylesheet even where only a server component imports it. */
export function staysOnServer(file: string): boolean {
  return isScript(languageOf(file)) || file.endsWith('.json')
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

/**
 * The process env, less what Next.js has copied into it from dotenv files. Those copies would outrank our
 * profiles, hide a secret behind an expanded `${VAR}`, and keep their first value throughout `next dev`.
 */
export function variablesOfNext({ rootContext: root, mode }: Context): Record<string, string | undefined> {
  // Turbopack ignores `cacheable(false)`, and tracks the variables that a loader reads, so it misses one
  // that is newly set. This one (Next.js 16.2) differs on each run, so no module of ours is reused.
  const startTime = Number(process.env.NEXT_PRIVATE_START_TIME)
  if (!copies.has(root)) {
    const isDev = mode === 'development'
    const find = (): string[] => findCopies(root, isDev, startTime)
    copies.set(root, isDev ? oncePerServer(root, `${process.ppid} ${startTime}`, find) : find())
  }
  const variables = { ...process.env }
  for (const name of copies.get(root)!) delete variables[name]
  return variables
}

/** Next.js leaves no record, so a copy is a variable that has just the value that its files give. */
function findCopies(root: string, isDev: boolean, startTime: number): string[] {
  const mode = process.env.NODE_ENV === 'test' ? 'test' : isDev ? 'development' : 'production'
  const files = [`.env.${mode}.local`, '.env.local', `.env.${mode}`, '.env']
    .filter((name) => mode !== 'test' || name !== '.env.local')
    .map((name) => path.join(root, name))
  const tables = files.map((file) => parse(readIfPresent(file) ?? ''))
  const names = [...new Set(tables.flatMap(Object.keys))]
  // What the files gave before an edit is lost. The edit is what the user wants to see.
  if (isDev && files.some((file) => (statOf(file)?.mtimeMs ?? 0) > startTime)) return names
  return names.filter((name) => {
    const table = tables.find((each) => Object.hasOwn(each, name))!
    return process.env[name] === expand(name, table)
  })
}

/** As Next.js does it: from the end, and no further than a `$` that starts no reference. */
function expand(name: string, table: Record<string, string>): string {
  let text = table[name]!
  // Each round takes one `$`. The bound stops at values that bring in more without end.
  for (let round = 0; round < 1000; round++) {
    const last = text.search(/(?<!\\)\$(?:[^$]|(?<=\\)\$)*$/)
    const [reference, other = '', fallback = ''] = (last >= 0 && REFERENCE.exec(text.slice(last))) || []
    if (!reference) break
    const isHidden = other === name || (fallback && Object.hasOwn(table, other))
    text = text.replace(reference, (!isHidden && process.env[other]) || fallback)
  }
  return text.replaceAll('\\$', '$')
}

/** A dev server starts further workers at any time, with its first environment, when the files have changed. */
function oncePerServer(root: string, server: string, find: () => string[]): string[] {
  const file = path.join(root, 'node_modules', '.cache', 'placeholders-next-variables')
  const [owner, ...known] = readIfPresent(file)?.toString().split('\n') ?? []
  if (owner === server) return known
  const names = find()
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true })
    fs.writeFileSync(`${file}.${process.pid}`, [server, ...names].join('\n'))
    fs.renameSync(`${file}.${process.pid}`, file)
  } catch {
    // In a read-only folder, each worker finds the names for itself.
  }
  return names
}
