import path from 'node:path'
import { ASTRO } from '../../hosts/astro.ts'
import { NEXT } from '../../hosts/next.ts'
import { NUXT } from '../../hosts/nuxt.ts'
import { REACT_ROUTER } from '../../hosts/react-router.ts'
import type { Settings } from '../settings.ts'

/** A tool that copies dotenv files into the process env before we run. */
export interface Copier {
  name: string
  /** The files that it copies, highest first, as far as they may differ from those that we read. */
  files: string[]
  /** The files that it copies for one task, highest first. They are meant to win over all others. */
  taskFiles?: string[]
  /** A dev server that starts workers at any time, with the environment that it had at first. */
  server?: { id: string; startedAt: number }
}

/** The tools that run us and copy dotenv files. An entry names some, and the others show by their traces. */
export function findCopiers({ host, facts, root, variables, profiles }: Settings): Copier[] {
  const nodeEnv = variables.get('NODE_ENV')
  const runs = (name: string): boolean =>
    host.entry === name ||
    new RegExp(`[\\\\/]@?${name}([\\\\/](core|dev)[\\\\/]bin|(\\.[cm]?js)?$)`).test(process.argv[1] ?? '')
  const copiers: Copier[] = []

  if (host === NEXT || variables.has('TURBOPACK') || variables.has('__NEXT_PROCESSED_ENV')) {
    const mode = nodeEnv ?? facts.mode ?? profiles[0]!
    const startedAt = Number(variables.get('NEXT_PRIVATE_START_TIME'))
    const server = mode === 'development' ? { id: String(startedAt || process.ppid), startedAt } : undefined
    copiers.push({ name: 'Next.js', files: usualFiles(root, mode), server })
  }
  if (host === NUXT || '__nuxt_cli__' in globalThis)
    copiers.push({ name: 'Nuxt', files: [path.join(root, '.env'), path.resolve('.env')] })
  if (runs('rsbuild')) copiers.push({ name: 'Rsbuild', files: usualFiles(root, nodeEnv ?? profiles[0]!) })
  if (host === REACT_ROUTER || runs('react-router'))
    copiers.push({ name: 'React Router', files: usualFiles(root, facts.mode ?? profiles[0]!) })
  if (host === ASTRO) copiers.push({ name: 'Astro', files: usualFiles(root, facts.mode ?? profiles[0]!) })
  if (isVitest(variables))
    copiers.push({ name: 'Vitest', files: usualFiles(root, variables.get('MODE') ?? 'test') })
  if (process.versions.bun || variables.get('npm_config_user_agent')?.startsWith('bun/')) {
    // Bun reads the files of development before a bundler sets NODE_ENV.
    const modes = [nodeEnv ?? 'development', 'development']
    copiers.push({ name: 'Bun', files: modes.flatMap((mode) => usualFiles(process.cwd(), mode)) })
  }
  if (variables.has('NX_TASK_TARGET_PROJECT') && variables.get('NX_LOAD_DOT_ENV_FILES') !== 'false') {
    const folders = [root, variables.get('NX_WORKSPACE_ROOT') ?? root]
    const files = folders.flatMap((folder) =>
      ['.env.local', '.local.env', '.env'].map((name) => path.join(folder, name)),
    )
    const taskFiles = folders.flatMap((folder) =>
      nxTaskFiles(variables).map((name) => path.join(folder, name)),
    )
    copiers.push({ name: 'Nx', files, taskFiles })
  }
  return copiers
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

/** Parts the variables that a tool has set for itself from the user's. */
export function splitVariables({
  facts,
  variables,
}: Settings): Record<'users' | 'tools', Map<string, string>> {
  const [users, tools] = [new Map(variables), new Map<string, string>()]
  for (const [name, pattern] of isVitest(variables) ? Object.entries(VITEST_VARIABLES) : []) {
    const value = variables.get(name)
    if (value === undefined || !pattern.test(value)) continue
    if (name === 'MODE' && value !== (facts.mode ?? 'test')) continue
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

function isVitest(variables: ReadonlyMap<string, string>): boolean {
  return variables.get('VITEST') === 'true'
}

function nxTaskFiles(variables: ReadonlyMap<string, string>): string[] {
  const target = variables.get('NX_TASK_TARGET_TARGET')
  const configuration = variables.get('NX_TASK_TARGET_CONFIGURATION')
  return [target && configuration && `${target}.${configuration}`, configuration, target].flatMap((id) =>
    id ? [`.env.${id}.local`, `.env.${id}`, `.${id}.local.env`, `.${id}.env`] : [],
  )
}

function usualFiles(folder: string, mode: string): string[] {
  return [`.env.${mode}.local`, '.env.local', `.env.${mode}`, '.env'].map((name) => path.join(folder, name))
}
