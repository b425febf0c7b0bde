import path from 'node:path'
import { readIfPresent } from '../../files/content.ts'
import { statOf } from '../../files/files.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import type { Settings } from '../../workspace/settings.ts'

/** An import that runs, or the layout of a Markdown page. */
const IMPORT =
  /(?:(?<!\btype\s+\{[^{}]{0,500}\}\s*)\bfrom\s*['"]|\bimport\s*\(?\s*['"]|^layout:\s*['"]?)([^'"\s]+)/gm
const BROWSER_SCRIPT = /<script\s*>[^]*?<\/script>/g
/** With its target, if that is a plain path. */
const REWRITE =
  /(?<=\bAstro\.|(?:\breturn|=>) (?:await )?(?:\w+\.)?)rewrite\(\s*(?:['"`](\/[^'"`$?#]*)(?:[?#]|['"`]\s*\)))?/g
const ENDINGS = ['', '.ts', '.js', '.tsx', '.jsx', '.mts', '.mjs', '/index.ts', '/index.js']

export interface AstroRewrite {
  file: string
  offset: number
  target?: string
}

interface ScannedModule {
  defers: boolean
  imports: string[]
  rewrites: AstroRewrite[]
}

/**
 * Guesses whether server code names a deferred key. Astro wants to know how a route is rendered before there is a
 * bundler or a mode. What the guess misses is found when the route is prerendered.
 */
export class DeferringFiles {
  readonly #settings: Settings
  readonly #source: string
  readonly #known = new Map<string, ScannedModule>()

  constructor(settings: Settings, source: string) {
    this.#settings = settings
    this.#source = source
  }

  /** Whether one of these modules does, or any that they import. */
  has(...modules: string[]): boolean {
    return this.#below(modules).some(({ defers }) => defers)
  }

  rewritesOf(...modules: string[]): AstroRewrite[] {
    return this.#below(modules).flatMap(({ rewrites }) => rewrites)
  }

  #below(modules: string[]): ScannedModule[] {
    const files = new Set(modules.flatMap(fileOf))
    for (const file of files) {
      if (!this.#known.has(file)) this.#known.set(file, this.#read(file))
      for (const each of this.#known.get(file)!.imports) files.add(each)
    }
    return Array.from(files, (file) => this.#known.get(file)!)
  }

  #read(file: string): ScannedModule {
    const { syntax, files, isDeferred } = this.#settings
    const language = languageOf(file)
    const isCode = ['script', 'component'].includes(kindOf(language) ?? '') || language === 'markdown'
    const whole = (isCode && readIfPresent(file)?.toString()) || ''
    const text = language === 'astro' ? whole.replace(BROWSER_SCRIPT, '') : whole
    const keys = text
      .split(syntax.prefix)
      .slice(1)
      .map((rest) =>
        rest
          .split(syntax.suffix, 1)[0]!
          .split(syntax.separator ?? syntax.suffix, 1)[0]!
          .trim(),
      )
    // An article may only quote one.
    const rewrites = /\.mdx?$/.test(file) ? [] : [...whole.matchAll(REWRITE)]
    return {
      rewrites: rewrites.map(({ index, 1: target }) => ({ file, offset: index, target })),
      defers: files.includes(file) && keys.some((key) => isDeferred!(key)),
      imports: Array.from(text.matchAll(IMPORT), ([, name]) => this.#pathOf(name!, file)).flatMap(fileOf),
    }
  }

  /** Aliases such as `@/` and `@layouts/` usually point into the source folder. */
  #pathOf(specifier: string, importer: string): string {
    return specifier.startsWith('.')
      ? path.resolve(importer, '..', specifier)
      : path.join(this.#source, specifier.replace(/^[~@#$]*\/?(src\/)?/, ''))
  }
}

/** TypeScript's modules may be imported with the ending `.js`. */
function fileOf(module: string): string[] {
  const files = [...ENDINGS.map((ending) => module + ending), module.replace(/\.js(x?)$/, '.ts$1')]
  return files.filter((file) => statOf(file)?.isFile()).slice(0, 1)
}
