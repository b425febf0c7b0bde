import fs from 'node:fs'
import path from 'node:path'
import type { Refusal } from '../../core/rewrite/deferral.ts'
import { VALUES_ROUTE } from '../../deferred/server/plan.ts'
import { statOf } from '../../files/files.ts'
import { obstacleTo } from '../../files/inputs.ts'
import { NEXT_ENV } from '../../hosts/expansions.ts'
import { NEXT } from '../../hosts/next.ts'
import type { Options } from '../../workspace/options.ts'
import type { ProjectFacts } from '../../workspace/settings.ts'
import { findCopies } from '../../workspace/sources/copied-variables.ts'

/** The part of Next.js's config that says what is built, and for which host. */
export interface BuildConfig {
  output?: string
  distDir?: string
  basePath?: string
  assetPrefix?: string
  env?: object
  /** Next.js adds this. */
  configFileName?: string
  cacheComponents?: boolean
  cacheHandler?: string
  cacheHandlers?: Record<string, string | undefined>
  adapterPath?: string
}

/** What every process of a build must know. It is plain JSON. */
export interface NextApp {
  options: Options
  /** The build's own folder, from the root. */
  distDir: string
  /** The folder of `output: 'export'`, from the root. */
  exportDir?: string
  /** Next.js prerenders a shell of every page. */
  hasShells?: boolean
  facts: Pick<ProjectFacts, 'server' | 'deferralRefusal' | 'copiedVariables'>
}

export function appOf(config: BuildConfig, options: Options, root: string): NextApp {
  // With `output: 'export'`, `distDir` names the folder of the exported site.
  const isExport = config.output === 'export'
  const deferralRefusal = whyNothingIsDeferred(config)
  const server = {
    valuesUrl: `${config.basePath || zoneOf(config)}/${VALUES_ROUTE}`,
    variables: 'globalThis.__ph_variables??process.env',
    // Next.js hands this class to the edge runtime, which could not read a NAME_FILE for itself.
    sharedObject: '(globalThis.AsyncLocalStorage??globalThis)',
  }
  return {
    options,
    distDir: (!isExport && config.distDir) || '.next',
    exportDir: isExport ? (config.distDir === '.next' ? 'out' : (config.distDir ?? 'out')) : undefined,
    hasShells: config.cacheComponents,
    facts: {
      ...(deferralRefusal ? { deferralRefusal } : { server }),
      copiedVariables: process.env.NODE_ENV === 'development' ? copiedByNext(root) : undefined,
    },
  }
}

/** Where several apps share an origin and have no base path, only the prefix of its assets is sure to lead to this one. */
function zoneOf({ assetPrefix = '' }: BuildConfig): string {
  const prefix = assetPrefix.replace(/^(\w+:)?\/\/[^/]*|\/+$/g, '')
  return prefix.startsWith('/') ? `${prefix}/_next` : ''
}

export function factsOf(app: NextApp, root: string, isDev: boolean): ProjectFacts {
  return { ...app.facts, host: NEXT, root, mode: isDev ? 'development' : 'production', canDefer: !isDev }
}

/** The server's build also holds client components and all that they import, and Turbopack does not say which those are. */
export function audienceInNext(isServerBuild: boolean): 'either' | 'browser' {
  return isServerBuild ? 'either' : 'browser'
}

export function whyNothingIsDeferred(config: BuildConfig): Refusal | undefined {
  const orInline = 'or take the key out of "deferred".'
  if (config.output === 'export')
    return {
      message: 'an exported site has no server to read it',
      hint: `Use output: 'standalone', ${orInline}`,
    }
  if (config.cacheHandler || Object.values(config.cacheHandlers ?? {}).some(Boolean))
    return {
      message: 'your cache handler may serve what another deployment has stored',
      hint: `Remove it from Next.js's config, ${orInline}`,
    }
  const { NEXT_ADAPTER_PATH, NOW_BUILDER, NETLIFY } = process.env
  if (config.adapterPath || NEXT_ADAPTER_PATH || NOW_BUILDER || NETLIFY)
    return {
      message: `this host does not run Next.js's own server, which would read it`,
      hint: 'Leave "deferred" empty in a build for this host.',
    }
  return undefined
}

/**
 * The dev server starts workers at any time, with the process env that it had at first. After an edit they cannot
 * tell which variables were copies, so we name those now.
 */
function copiedByNext(root: string): string[] {
  const files = NEXT.dotenvFiles('development')
    .map((name) => path.join(root, name))
    .filter((file) => statOf(file)?.isFile() && !obstacleTo(file, file))
    .map((file) => ({ path: file, text: fs.readFileSync(file, 'utf8'), properties: [] }))
  const variables = new Map(Object.entries(process.env as Record<string, string>))
  const copies = findCopies(files, [{ files, expansions: [NEXT_ENV] }], variables)
  return [...copies.values()].flatMap((names) => [...names])
}
