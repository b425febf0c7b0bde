import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { languageOf, pathPattern } from '../rewrite/file-types.ts'
import type { FilePatterns, Options } from './options.ts'
import { slash } from './paths.ts'

/** The name of the folder that holds resolved copies, which must never be resolved again. */
export const STAGING_FOLDER = 'placeholders-resolved'

/** When this package is linked, its files lie outside `node_modules`. The build keeps chunks one folder down. */
const OWN_FOLDER = `${normalize(path.dirname(fileURLToPath(import.meta.url))).replace(/\/(shared|chunks)$/, '')}/`

export interface FileFilter {
  includes: (file: string) => boolean
  isDependency: (file: string) => boolean
  /** Whether the `exclude` option names the file. */
  isExcluded: (file: string) => boolean
  /** The extensions, where they alone decide what can be included: for bundlers that filter outside JavaScript. */
  extensions?: RegExp
  /** Whether any path with `node_modules` in it can be included. */
  canIncludeDependencies: boolean
}

export async function createFileFilter(folder: string, { include, exclude }: Options): Promise<FileFilter> {
  const root = normalize(folder).replace(/\/$/, '')
  const list = (patterns: FilePatterns | undefined): Array<string | RegExp> => [patterns ?? []].flat()
  const isIncluded = include === undefined ? hasKnownExtension : await matcher(list(include), root)
  const isExcluded = await matcher(list(exclude), root)
  // `**/*.js` must not hand the environment to every dependency, so a pattern has to name the folder.
  const named = list(include).filter((pattern) => /^(?!!).*node_modules/.test(String(pattern)))
  const excludesNothing = Array.isArray(exclude) && exclude.length === 0
  const isNamed = await matcher(named, root)
  const isDependency = (file: string): boolean =>
    (file.includes('node_modules') || file.includes('.yarn')) &&
    /(^|\/)(node_modules|\.yarn)\//.test(relative(root, normalize(file)))

  return {
    isDependency,
    isExcluded: (file) => isExcluded(normalize(file)),
    canIncludeDependencies: excludesNothing || named.length > 0 || root.includes('node_modules'),
    extensions: include === undefined ? pathPattern() : undefined,
    includes(given) {
      const file = normalize(given)
      if (file.startsWith(OWN_FOLDER) || file.includes(`/${STAGING_FOLDER}/`)) return false
      return (
        isIncluded(file) && !isExcluded(file) && (excludesNothing || !isDependency(file) || isNamed(file))
      )
    },
  }
}

function hasKnownExtension(file: string): boolean {
  return languageOf(file) !== undefined
}

/** Bundlers disagree on the case of a drive letter. */
function normalize(file: string): string {
  return slash(file).replace(/^[a-z]:/, (drive) => drive.toUpperCase())
}

function relative(root: string, file: string): string {
  return file.startsWith(`${root}/`)
    ? file.slice(root.length + 1)
    : path.posix.relative(`/${root}`, `/${file}`)
}

/** Globs are matched against the path from the root, so brackets in the root's own name mean nothing. */
async function matcher(patterns: Array<string | RegExp>, root: string): Promise<(file: string) => boolean> {
  if (patterns.length === 0) return () => false
  const { default: picomatch } = await import('picomatch')
  const isNegated = (pattern: string | RegExp): pattern is string =>
    typeof pattern === 'string' && /^!(?!\()/.test(pattern)

  function compile(pattern: string | RegExp): (file: string) => boolean {
    if (pattern instanceof RegExp)
      return (file) => file.search(pattern) >= 0 || relative(root, file).search(pattern) >= 0
    const written = normalize(pattern).replace(/\/$/, '')
    const fromRoot = /^([A-Z]:)?\//.test(written) ? relative(root, written) : written.replace(/^\.\//, '')
    const glob = written.includes('/') ? fromRoot : `**/${written}`
    const test = picomatch([glob, `${glob}/**`], { dot: true })
    // A workspace package lies above the root, where `**` does not reach.
    return (file) =>
      test(glob.startsWith('**') ? relative(root, file).replace(/^(\.\.\/)+/, '') : relative(root, file))
  }

  const wanted = patterns.filter((pattern) => !isNegated(pattern)).map(compile)
  const unwanted = patterns.filter(isNegated).map((pattern) => compile(pattern.slice(1)))
  if (wanted.length === 0) wanted.push(hasKnownExtension)
  return (file) => wanted.some((test) => test(file)) && !unwanted.some((test) => test(file))
}
