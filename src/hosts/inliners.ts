import type { VariableRead } from '../core/rewrite/variable-reads.ts'
import { ASTRO } from './astro.ts'
import { USUAL_EXPANSIONS } from './copiers.ts'
import { C12_3, C12_4, DOTENV_EXPAND, type Expansion, NEXT_ENV, RSBUILD_ENV } from './expansions.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'
import { NEXT } from './next.ts'
import { NUXT } from './nuxt.ts'
import { RSBUILD } from './rsbuild.ts'

/** A tool that writes the variables with some prefix into a bundle, as an app has it before it moves over. */
export interface Inliner extends Pick<Host, 'title' | 'dotenvFiles'> {
  prefixes: readonly string[]
  /** The reads that it replaces. */
  ways: ReadonlyArray<VariableRead['way']>
  /** One for each of its versions that reads references differently. */
  expansions: readonly Expansion[]
  /** Some of its versions read dotenv files with Node's parser, and not with dotenv's. */
  mayUseNodesParser?: boolean
  /** Whether it replaces `%NAME%` in a page, which lies in a public folder or not. */
  fillsPage?: (page: { name: string; text: string; isPublic: boolean }) => boolean
  /** It replaces only `process.env.NAME`, and only if the build has a value. A server reads any other as it runs. */
  leavesUnset?: boolean
  /** Whether another tool builds a file, and leaves its reads to the server. */
  skips?: Host['isServerFile']
  /** The app has reads with its prefix, if any, only from an earlier time or through a plugin. */
  isAbsent?: boolean
}

/** What tells which tools an app has, and how they are set up. */
interface Signs {
  /** Vite's option. */
  envPrefix: readonly string[]
  /** The ranges in the package.json. */
  versions: Partial<Record<string, string>>
  /** The text of that file. */
  gatsbyConfig?: string
}

const VITE: Inliner = {
  title: 'Vite',
  prefixes: ['VITE_'],
  ways: ['import.meta.env'],
  dotenvFiles: NO_FRAMEWORK.dotenvFiles,
  expansions: [DOTENV_EXPAND],
  mayUseNodesParser: true,
}

export const NEXT_PUBLIC: Inliner = {
  title: NEXT.title,
  prefixes: NEXT.publicPrefixes,
  ways: ['process.env'],
  dotenvFiles: NEXT.dotenvFiles,
  expansions: [NEXT_ENV],
  leavesUnset: true,
}

export const BUILT_ON_WEBPACK: readonly string[] = ['react-scripts', 'gatsby', '@vue/cli-service']

const ON_WEBPACK: readonly Inliner[] = [
  NEXT_PUBLIC,
  {
    title: 'Create React App',
    prefixes: ['REACT_APP_'],
    ways: ['process.env', '%NAME%'],
    // It has the order of Next.js.
    dotenvFiles: NEXT.dotenvFiles,
    expansions: USUAL_EXPANSIONS,
    fillsPage: ({ name }) => name === 'public/index.html',
  },
  {
    title: 'Vue CLI',
    prefixes: ['VUE_APP_'],
    ways: ['process.env'],
    dotenvFiles: NO_FRAMEWORK.dotenvFiles,
    expansions: USUAL_EXPANSIONS,
  },
]

/** Gatsby reads a mode's own file. The config may load `.env` too, which may then rank higher. */
function gatsby(config?: string): Inliner {
  const loadsDotEnv = config === undefined || /dotenv(\/config|\W*config\(\))/.test(config)
  return {
    title: 'Gatsby',
    prefixes: ['GATSBY_'],
    ways: ['process.env'],
    dotenvFiles: (mode) => [...(loadsDotEnv ? ['.env'] : []), `.env.${mode}`],
    expansions: [],
  }
}

export function inlinersOf(host: Host, { envPrefix, versions, gatsbyConfig }: Signs): Inliner[] {
  // An app on webpack may have Vite for its tests alone.
  const viteVersion = BUILT_ON_WEBPACK.some((name) => versions[name]) ? undefined : versions.vite
  const usual = host === ASTRO ? host.publicPrefixes : VITE.prefixes
  const vite = {
    ...VITE,
    prefixes: envPrefix.length > 0 ? envPrefix : usual,
    mayUseNodesParser: host === NUXT || !/^[~^]?[1-7]\./.test(viteVersion ?? ''),
  }
  if (host === NEXT) return [NEXT_PUBLIC]
  if (host === NUXT)
    return [
      {
        ...vite,
        title: host.title,
        dotenvFiles: () => ['.env'],
        expansions: [C12_3, C12_4],
        skips: host.isServerFile,
      },
    ]
  if (host === RSBUILD) {
    const ways = ['import.meta.env', 'process.env'] as const
    return [{ ...VITE, title: host.title, prefixes: host.publicPrefixes, ways, expansions: [RSBUILD_ENV] }]
  }
  if (host !== NO_FRAMEWORK) return [vite]
  const withPages: Inliner = {
    ...vite,
    ways: ['import.meta.env', '%NAME%'],
    // Any other HTML file may be a fragment that a script imports as text.
    fillsPage: ({ name, text, isPublic }) =>
      !isPublic && (/^[^/]+$|\/index\.html$/.test(name) || /<script[^>]+\btype=["']?module/.test(text)),
  }
  // Vite replaces no `process.env`.
  const others = [...ON_WEBPACK, gatsby(gatsbyConfig)]
  return [
    withPages,
    ...others.map((each) =>
      viteVersion ? { ...each, ways: ['process.env'] as const, isAbsent: true } : each,
    ),
  ]
}
