import path from 'node:path'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import type { FileText } from '../../core/text/file-text.ts'
import { statOf } from '../../files/files.ts'
import { targetsOf } from '../../service/importers.ts'
import { importsOf } from '../../service/imports.ts'
import type { Project } from '../../workspace/project.ts'

const BROWSER_SCRIPT = /<script\s*>[^]*?<\/script>/g
const LAYOUT_OR_IMPORT = /^(?:layout:\s*['"]?|import\b[^'"]{0,500}['"])([^'"\s]+)/gm
/** A call with an argument. It gives as much of the path as is written out, and the end if that is all. */
const REWRITE =
  /(?<![\w$])(rewrite|(?<!\.)next)\((?!\s*\))\s*(?:new \w+\(\s*)*(?:['"`](\/[^'"`$?#]*)([?#]|['"`]\s*[,)])?)?/g
const ENDINGS = ['', '.ts', '.js', '.tsx', '.jsx', '.mts', '.mjs', '/index.ts', '/index.js']
const ANY_PLACE = { isBundled: true, marker: () => 'value', lookup: () => 'Object(0)' }

export interface AstroRewrite {
  source: FileText
  offset: number
  /** How the path that it leads to starts. */
  start: string
  isWhole: boolean
  /** It is a call of `next()`, which rewrites only in middleware. */
  isNext: boolean
}

interface ScannedModule {
  defers: boolean
  imports: string[]
  rewrites: AstroRewrite[]
}

/**
 * Guesses what a module does on a server. Astro wants to know how a route is rendered before there is a bundler.
 * A deferred key that the guess misses is found when the route is prerendered.
 */
export class ServerCode {
  readonly #project: Project
  readonly #source: string
  readonly #known = new Map<string, Promise<ScannedModule>>()

  /** `source` is the folder that aliases such as `@/` usually point into. */
  constructor(project: Project, source: string) {
    this.#project = project
    this.#source = source
  }

  /** Of this module, and all that it imports. Names are paths from the root. */
  async below(module: string): Promise<Omit<ScannedModule, 'imports'>> {
    const names = new Set(this.#find([module]))
    const found: ScannedModule[] = []
    for (const name of names) {
      if (!this.#known.has(name)) this.#known.set(name, this.#read(name))
      found.push(await this.#known.get(name)!)
      for (const each of found.at(-1)!.imports) names.add(each)
    }
    return { defers: found.some(({ defers }) => defers), rewrites: found.flatMap(({ rewrites }) => rewrites) }
  }

  async #read(name: string): Promise<ScannedModule> {
    const project = this.#project
    const file = path.resolve(project.settings.root, name)
    const isArticle = /\.mdx?$/.test(name)
    if (!isArticle && !['script', 'component'].includes(kindOf(languageOf(name)) ?? ''))
      return { defers: false, imports: [], rewrites: [] }

    const source = project.textOf(file)
    const blank = (script: string): string => ' '.repeat(script.length)
    const text = name.endsWith('.astro') ? source.text.replace(BROWSER_SCRIPT, blank) : source.text
    const resolved =
      project.concerns(file, text) && (await project.inspect(file, text, { deferral: ANY_PLACE }))
    const specifiers = isArticle
      ? Array.from(text.matchAll(LAYOUT_OR_IMPORT), ([, specifier]) => specifier!)
      : (await importsOf({ name, text }, [])).map(({ specifier }) => specifier)
    // An article may only quote one.
    const calls = isArticle ? [] : [...text.matchAll(REWRITE)]
    return {
      defers: resolved ? resolved.uses.some(({ deferred }) => deferred) : false,
      imports: specifiers.flatMap((specifier) => this.#find(targetsOf(specifier, name, [this.#source, '']))),
      rewrites: calls.map(({ index: offset, 1: callee, 2: start = '/', 3: end }) => {
        return { source, offset, start, isWhole: end !== undefined, isNext: callee === 'next' }
      }),
    }
  }

  #find(stems: string[]): string[] {
    const names = stems.flatMap((stem) => ENDINGS.map((ending) => stem + ending))
    const found = names.find((name) => statOf(path.resolve(this.#project.settings.root, name))?.isFile())
    return found ? [found] : []
  }
}
