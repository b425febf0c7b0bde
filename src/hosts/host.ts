import type { Audience } from '../core/rewrite/audience.ts'
import { foldersIn, type HostFile, type HostSetup, type OpenConfig, viteSetup } from './setup.ts'

/** What we know of a framework. It needs no bundler, so the build, the command line and the editor share it. */
export interface Host {
  title: string
  /** A project uses it if its package.json depends on one of these. */
  packages: readonly string[]
  /** The names of its config files, without their endings. The first one is its own. */
  configs: readonly string[]
  /** What those files say. */
  setupIn: (open: OpenConfig) => HostSetup
  /** The plugin's options, where they are a part of its config and not the arguments of a call. */
  optionsIn?: (config: unknown) => unknown[]
  /** Whether only a server gets this option of its config. */
  isServerOption?: (option: string) => boolean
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
  /** Whether a server runs the file and its imports only to render what a browser will. */
  isClientFile?: (file: HostFile) => boolean
  /** Whether a browser gets only stubs of the file, so that it is server code in every bundle. */
  isStubbed?: (file: HostFile) => boolean
  /** Whether a browser gets all that the file imports, and no stubs. */
  getsNoStubs?: (file: HostFile) => boolean
  /** The exports that it cuts out of a browser's copy of a page, with the imports that only they use. */
  serverExports?: readonly string[]
  /** For a file that it serves past every plugin: what to do instead, as a sentence. */
  cureIfServedAsIs?: (name: string) => string | undefined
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
  configs: ['vite', 'webpack', 'rspack', 'rollup', 'rolldown', 'tsdown', 'tsup'].map(
    (name) => `${name}.config`,
  ),
  setupIn(open) {
    const vite = open('vite.config')
    const packs = ['webpack.config', 'rspack.config'].map((name) => open(name))
    return {
      ...viteSetup(vite),
      root: [...vite.texts('root'), ...packs.flatMap(({ texts }) => texts('context'))][0],
      mode: [vite, ...packs].map(({ get }) => get('mode')).find(isMode),
      publicFolders: foldersIn(vite, 'publicDir'),
      serverEntries: vite.texts('build.ssr'),
    }
  },
  dotenvFiles: (mode) => [`.env.${mode}.local`, `.env.${mode}`, '.env.local', '.env'],
  publicPrefixes: [],
  publicFolders: ['public', 'static'],
  secretCure: 'Read it on the server.',
}

/** A config that computes its mode takes it from the command line, as we do. */
function isMode(value: unknown): value is string {
  return typeof value === 'string' && value !== 'none'
}

/** Who gets a file, given who gets the bundle that holds it. With `either`, only the file itself can tell. */
export function audienceOf(host: Host, file: HostFile, bundle: Audience | 'either'): Audience {
  if (bundle === 'trusted') return bundle
  if (host.isStubbed?.(file)) return 'server'
  if (host.isRendered?.(file)) return 'browser'
  if (bundle !== 'either') return bundle
  return host.isServerFile?.(file) ? 'server' : 'browser'
}
