import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { languageOf, pathPattern } from '../core/rewrite/file-types.ts'
import { statOf } from '../files/files.ts'
import type { FilePatterns, Options } from './options.ts'
import { COPIES_FOLDER } from '../files/own-names.ts'
import { slash } from '../files/paths.ts'

/** When this package is linked, its files lie outside `node_modules`. The build keeps chunks one folder down. */
const OWN_FOLDER = `${normalize(path.dirname(fileURLToPath(import.meta.url))).replace(/\/(shared|chunks)$/, '')}/`

const IN_PACKAGE = /(^|\/)(node_modules|\.yarn)\//

/** `left out` is by the user's own `include`. Without that option, only a file of an unknown type is left out. */
export type FileStatus = 'included' | 'dependency' | 'excluded' | 'left out' | 'unknown type'

export interface FileFilter {
  statusOf: (file: string) => FileStatus
  includes: (file: string) => boolean
  isDependency: (file: string) => boolean

  /** The extensions, where they alone decide what can be included: for bundlers that filter outside JavaScript. */
  extensions?: RegExp
  /** Whether any path with `node_modules` in it can be included. */
  canIncludeDependencies: boolean
}

export async function createFileFilter(folder: string, { include, exclude }: Options): Promise<FileFilter> {
  const root = normalize(folder).replace(/\/$/, '')
  const underRoot = linkFollower(root)
  const list = (patterns: FilePatterns | undefined): Array<string | RegExp> => [patterns ?? []].flat()
  const isIncluded = include === undefined ? hasKnownExtension : await matcher(list(include), root)
  const isExcluded = await matcher(list(exclude), root)
  // `**/*.js` must not hand the environment to every dependency, so a pattern has to name the folder.
  const named = list(include).filter((pattern) => /^(?!!).*node_modules/.test(String(pattern)))
  const excludesNothing = Array.isArray(exclude) && exclude.length === 0
  const isNamed = await matcher(named, root)
  const isLinked = createLinkTest(root)
  const isDependency = (file: string): boolean =>
    (file.includes('node_modules') || file.includes('.yarn')) &&
    IN_PACKAGE.test(relative(root, normalize(file))) &&
    !isLinked(normalize(file))

  function statusOf(given: string): FileStatus {
    const file =
      include === undefined && exclude === undefined ? normalize(given) : underRoot(normalize(given))
    if (file.startsWith(OWN_FOLDER) || file.includes(`/${COPIES_FOLDER}/`)) return 'dependency'
    if (isExcluded(file)) return 'excluded'
    if (isDependency(file) && !(isIncluded(file) && (excludesNothing || isNamed(file)))) return 'dependency'
    if (isIncluded(file)) return 'included'
    return include === undefined ? 'unknown type' : 'left out'
  }

  return {
    statusOf,
    isDependency,
    includes: (file) => statusOf(file) === 'included',
    canIncludeDependencies: excludesNothing || named.length > 0 || root.includes('node_modules'),
    extensions: include === undefined ? pathPattern() : undefined,
  }
}

/**
 * The root is a real path, and a bundler may reach it by another: a link, or on Windows a short name or another
 * case. Gives a file's path with the root spelled as we spell it.
 */
function linkFollower(root: string): (file: string) => string {
  const realPathOf = (folder: string): string =>
    statOf(folder) ? normalize(fs.realpathSync.native(folder)) : folder
  const realRoot = realPathOf(root)
  const folders = new Map([[root, root]])
  function respell(folder: string): string {
    if (!folders.has(folder)) {
      const parent = path.posix.dirname(folder)
      const isTop = parent === folder || !folder.includes('/')
      const spelled = isTop ? folder : path.posix.join(respell(parent), path.posix.basename(folder))
      folders.set(folder, realPathOf(folder) === realRoot ? root : spelled)
    }
    return folders.get(folder)!
  }
  return (file) =>
    file.startsWith(`${root}/`) ? file : `${respell(path.posix.dirname(file))}/${path.posix.basename(file)}`
}

/** A bundler that preserves links names a file of a workspace package by its path through `node_modules`. */
function createLinkTest(root: string): (file: string) => boolean {
  const known = new Map<string, boolean>()
  return (file) => {
    const folder = /^.*\/node_modules\/(?:@[^/]+\/)?[^/.][^/]*(?=\/)/.exec(file)?.[0]
    if (folder === undefined) return false
    if (!known.has(folder)) {
      const target =
        statOf(folder) && fs.lstatSync(folder).isSymbolicLink() && `${normalize(fs.realpathSync(folder))}/`
      known.set(
        folder,
        Boolean(target && !IN_PACKAGE.test(`${relative(root, target)}/`) && !OWN_FOLDER.startsWith(target)),
      )
    }
    return known.get(folder)!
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
