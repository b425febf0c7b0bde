import { createRequire } from 'node:module'
import path from 'node:path'
import type ignore from 'ignore'
import { readIfPresent } from './content.ts'
import { statOf } from './files.ts'
import { isInside, slash } from './paths.ts'
import { nearestHolding } from './walk.ts'

/** One file of rules, and the folder that its patterns start from, with a separator at its end. */
interface IgnoreFile {
  base: string
  matcher: ignore.Ignore
}

/** What git would ignore below a folder. It reads the rule files itself, so it needs no git and no repository. */
export class GitIgnore {
  /** For each folder, the rules that hold in it, the strongest first. */
  readonly #rules = new Map<string, IgnoreFile[]>()

  /** Outside a repository, the rules start at `root`. */
  constructor(start: string, root: string) {
    const repository = nearestHolding(start, '.git')
    const top = repository ?? (isInside(root, start) ? root : start)
    const above = repository ? readRules(excludeFileOf(repository), repository) : []
    this.#rules.set(top, [...ownRules(top), ...above])
    // The user asked for this folder, so rules that hide all of it cannot be meant.
    const rules = this.#rulesIn(start).filter(
      ({ base, matcher }) => start.length <= base.length || !matcher.ignores(below(base, start + path.sep)),
    )
    this.#rules.set(start, rules)
  }

  ignoresFile(file: string): boolean {
    return this.#ignores(file, '')
  }

  ignoresFolder(folder: string): boolean {
    if (this.#ignores(folder, path.sep)) return true
    // A stronger rule has let the folder back in, and a weaker one must not hide its files by its name.
    for (const { base, matcher } of this.#rulesIn(path.dirname(folder))) {
      const name = below(base, folder + path.sep)
      if (matcher.ignores(name)) matcher.add(`!/${name.replace(/[*?[\]\\]/g, '\\$&')}`)
    }
    return false
  }

  #ignores(entry: string, ending: string): boolean {
    for (const { base, matcher } of this.#rulesIn(path.dirname(entry))) {
      const { ignored, unignored } = matcher.test(below(base, entry + ending))
      if (ignored || unignored) return ignored
    }
    return false
  }

  #rulesIn(folder: string): IgnoreFile[] {
    const rules = this.#rules.get(folder) ?? [...ownRules(folder), ...this.#rulesIn(path.dirname(folder))]
    this.#rules.set(folder, rules)
    return rules
  }
}

function below(base: string, entry: string): string {
  return slash(entry.slice(base.length))
}

function ownRules(folder: string): IgnoreFile[] {
  return readRules(path.join(folder, '.gitignore'), folder)
}

function readRules(file: string, folder: string): IgnoreFile[] {
  const text = statOf(file) && readIfPresent(file)?.toString()
  if (!text) return []
  // Loaded on first need, and in the middle of a walk that cannot wait for `import()`.
  const create: typeof ignore = createRequire(import.meta.url)('ignore')
  const matcher = create({ ignorecase: false, allowRelativePaths: true }).add(text)
  return [{ base: path.join(folder, path.sep), matcher }]
}

/** In a worktree or a submodule, `.git` is a file that names the real folder. */
function excludeFileOf(repository: string): string {
  const read = (folder: string, name: string): string | undefined =>
    readIfPresent(path.join(folder, name))?.toString().trim()
  const own = path.resolve(repository, read(repository, '.git')?.replace(/^gitdir: /, '') ?? '.git')
  return path.resolve(own, read(own, 'commondir') ?? '', 'info/exclude')
}
