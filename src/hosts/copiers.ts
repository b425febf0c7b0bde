import path from 'node:path'
import { ASTRO } from './astro.ts'
import {
  BUN_1_3,
  BUN_1_5,
  C12_3,
  C12_4,
  DOTENV_EXPAND,
  DOTENV_EXPAND_11,
  type Expansion,
  NEXT_ENV,
  RSBUILD_ENV,
} from './expansions.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'
import { NEXT } from './next.ts'
import { NUXT } from './nuxt.ts'
import { REACT_ROUTER } from './react-router.ts'
import { RSBUILD } from './rsbuild.ts'

/** How we were started. The folders and the mode are the bundler's, whatever our options say. */
export interface Launch {
  host: Host
  root: string
  /** Our `root` option, where it is set. Nx may run a bundler above the project's folder. */
  ownRoot: string
  envDir: string | false
  mode: string
  /** Dotenv files that the user has told the host to load, highest first. */
  givenFiles: readonly string[]
  variables: ReadonlyMap<string, string>
}

/** A tool that copies dotenv files into the process env before we run. */
export interface Copier {
  title: string
  isRunning: (launch: Launch) => boolean
  /** The files that it copies, highest first. */
  files: (launch: Launch) => string[]
  /** The files that it copies for one task, highest first. They are meant to win over all others. */
  taskFiles?: (launch: Launch) => string[]
  /** One for each of its versions that reads references differently. */
  expansions: readonly Expansion[]
}

/** The usual ways of a config that copies a file itself: Vite's `loadEnv`, and dotenv-expand. */
export const USUAL_EXPANSIONS = [DOTENV_EXPAND, DOTENV_EXPAND_11]

/** A tool that may start another stands before it. */
export const COPIERS: readonly Copier[] = [
  // Bun may have read the files of development before a bundler set NODE_ENV.
  bun(() => 'development'),
  bun(({ variables }) => variables.get('NODE_ENV') ?? 'development'),
  {
    title: 'Nx',
    isRunning: ({ variables }) =>
      variables.has('NX_TASK_TARGET_PROJECT') && variables.get('NX_LOAD_DOT_ENV_FILES') !== 'false',
    files: (launch) => inNxFolders(launch, ['.env.local', '.local.env', '.env']),
    taskFiles: (launch) => inNxFolders(launch, nxTaskNames(launch)),
    expansions: USUAL_EXPANSIONS,
  },
  {
    title: NEXT.title,
    isRunning: ({ host, variables }) =>
      host === NEXT || variables.has('TURBOPACK') || variables.has('__NEXT_PROCESSED_ENV'),
    files: ({ root, mode, variables }) =>
      inFolder(root, NEXT.dotenvFiles(variables.get('NODE_ENV') === 'test' ? 'test' : mode)),
    expansions: [NEXT_ENV],
  },
  {
    title: NUXT.title,
    isRunning: ({ host }) => host === NUXT || '__nuxt_cli__' in globalThis,
    files: ({ root, givenFiles }) => [...givenFiles, path.join(root, '.env'), path.resolve('.env')],
    expansions: [C12_3, C12_4],
  },
  {
    title: RSBUILD.title,
    isRunning: ({ host }) => host === RSBUILD || isCommand('rsbuild'),
    files: usualFiles,
    expansions: [RSBUILD_ENV],
  },
  onVite(REACT_ROUTER.title, ({ host }) => host === REACT_ROUTER || isCommand('react-router')),
  onVite(ASTRO.title, ({ host }) => host === ASTRO),
  {
    ...onVite('Vitest', isVitest),
    files: (launch) => usualFiles({ ...launch, mode: launch.variables.get('MODE') ?? 'test' }),
  },
]

function onVite(title: string, isRunning: Copier['isRunning']): Copier {
  return { title, isRunning, files: usualFiles, expansions: [DOTENV_EXPAND] }
}

function bun(modeOf: (launch: Launch) => string): Copier {
  return {
    title: 'Bun',
    isRunning: ({ variables }) =>
      'bun' in process.versions || Boolean(variables.get('npm_config_user_agent')?.startsWith('bun/')),
    // It has the order of Next.js.
    files: (launch) => inFolder(process.cwd(), NEXT.dotenvFiles(modeOf(launch))),
    expansions: [BUN_1_3, BUN_1_5],
  }
}

/** Whether the process runs the command of that name, by its link or by its file in the package. */
export function isCommand(name: string): boolean {
  const pattern = new RegExp(`[\\\\/]@?${name}([\\\\/](core|dev)[\\\\/]bin|(\\.[cm]?js)?$)`)
  return pattern.test(process.argv[1] ?? '')
}

function isVitest({ variables }: Launch): boolean {
  return variables.get('VITEST') === 'true'
}

function usualFiles({ envDir, mode }: Launch): string[] {
  return envDir ? inFolder(envDir, NO_FRAMEWORK.dotenvFiles(mode)) : []
}

function inFolder(folder: string, names: readonly string[]): string[] {
  return names.map((name) => path.join(folder, name))
}

function inNxFolders({ ownRoot: root, variables }: Launch, names: readonly string[]): string[] {
  return [root, variables.get('NX_WORKSPACE_ROOT') ?? root].flatMap((folder) => inFolder(folder, names))
}

function nxTaskNames({ variables }: Launch): string[] {
  const target = variables.get('NX_TASK_TARGET_TARGET')
  const configuration = variables.get('NX_TASK_TARGET_CONFIGURATION')
  return [target && configuration && `${target}.${configuration}`, configuration, target].flatMap((id) =>
    id ? [`.env.${id}.local`, `.env.${id}`, `.${id}.local.env`, `.${id}.env`] : [],
  )
}

/** What Vitest sets, and the values by which we know that the user did not. */
const VITEST_VARIABLES = {
  BASE_URL: /^\.?\//,
  MODE: /^/,
  DEV: /^1?$/,
  PROD: /^1?$/,
  SSR: /^1?$/,
  TEST: /^true$/,
  VITEST: /^true$/,
}

/** Parts the variables that a tool has set for itself from the user's. `mode` is the bundler's, if it has one. */
export function splitVariables(
  launch: Launch,
  mode = 'test',
): Record<'users' | 'tools', Map<string, string>> {
  const { variables } = launch
  const [users, tools] = [new Map(variables), new Map<string, string>()]
  for (const [name, pattern] of isVitest(launch) ? Object.entries(VITEST_VARIABLES) : []) {
    const value = variables.get(name)
    if (value === undefined || !pattern.test(value) || (name === 'MODE' && value !== mode)) continue
    users.delete(name)
    tools.set(name, value)
  }
  // `vite --debug` adds `vite:*` to what the user has set.
  const debug = variables.get('DEBUG')
  const rest = debug?.split(',').filter((part) => !/^vite(st)?:/.test(part))
  if (rest?.length === 0) {
    users.delete('DEBUG')
    tools.set('DEBUG', debug!)
  } else if (rest) {
    users.set('DEBUG', rest.join(','))
  }
  return { users, tools }
}
