import type { Audience } from '../core/rewrite/audience.ts'

/** One of the user's files. */
export interface HostFile {
  /** The path from the root, with forward slashes. */
  name: string
  text: string
}

/** What we know of a framework. It needs no bundler, so the build, the command line and the editor share it. */
export interface Host {
  title: string
  /** A project uses it if its package.json depends on one of these. */
  packages: readonly string[]
  /** The name of its config file, without the ending. */
  config?: string
  /** Its own entry of this package. A bundler's entry would see only a part of its build. */
  entry?: string
  /** The names of a mode's dotenv files, highest first. */
  dotenvFiles: (mode: string) => string[]
  /** The starts of names that declare a key public. */
  publicPrefixes: readonly string[]
  /** The folders whose files are published as they are. */
  publicFolders: readonly string[]
  /** Whether the file's name or text says that only a server loads it. */
  isServerFile?: (file: HostFile) => boolean
  /** Whether a browser gets only stubs of the file, so that it is server code in every bundle. */
  isStubbed?: (file: HostFile) => boolean
  /** Whether what the file holds becomes a page, even if only a server runs it. */
  isRendered?: (file: HostFile) => boolean
  /** It may build server code in the client's folder, and takes it out again. */
  movesServerCode?: boolean
  /** Where a secret belongs, as a sentence. */
  secretCure: string
}

/** A project on a bundler alone. */
export const NO_FRAMEWORK: Host = {
  title: 'the bundler',
  packages: [],
  dotenvFiles: (mode) => [`.env.${mode}.local`, `.env.${mode}`, '.env.local', '.env'],
  publicPrefixes: [],
  publicFolders: ['public', 'static'],
  secretCure: 'Read it on the server.',
}

/** Who gets a file, given who gets the bundle that holds it. With `either`, only the file itself can tell. */
export function audienceOf(host: Host, file: HostFile, bundle: Audience | 'either'): Audience {
  if (bundle === 'trusted') return bundle
  if (host.isStubbed?.(file)) return 'server'
  if (host.isRendered?.(file)) return 'browser'
  if (bundle !== 'either') return bundle
  return host.isServerFile?.(file) ? 'server' : 'browser'
}
