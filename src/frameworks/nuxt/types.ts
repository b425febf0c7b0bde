import type { Plugin as RollupPlugin } from 'rollup'
import type { Options } from '../../workspace/options.ts'

// What we use of Nuxt and of Nitro, its server's bundler. Neither is a dependency, so their types are not at hand.

interface Hookable<Hooks> {
  hook: <Name extends keyof Hooks>(name: Name, listener: Hooks[Name]) => void
}

type Done = void | Promise<void>

export interface Nuxt extends Hookable<NuxtHooks> {
  options: NuxtOptions
  /** Texts that Nuxt reads in place of the files at these paths. */
  vfs: Record<string, string>
  callHook: (name: 'restart') => Done
}

interface NuxtHooks {
  'app:templates': (app: NuxtApp) => Done
  'pages:extend': (pages: NuxtPage[]) => Done
  'pages:resolved': (pages: NuxtPage[]) => Done
  'vite:extend': (context: { config: { plugins: unknown[] } }) => Done
  'nitro:init': (nitro: Nitro) => Done
  'build:before': () => Done
  'build:error': (error: Error & { errors?: Error[] }) => Done
  'builder:watch': (event: string, file: string) => Done
  close: () => Done
}

interface NuxtOptions {
  placeholders?: Options
  rootDir: string
  srcDir: string
  buildDir: string
  app: { baseURL: string; buildAssetsDir: string; cdnURL?: string }
  ssr: boolean
  nitro: { static?: boolean }
  dev: boolean
  envName?: string
  builder: unknown
  server?: { builder?: unknown }
  spaLoadingTemplate?: string | boolean | null
  experimental: { buildCache?: boolean; noVueServer?: boolean }
  vite: { mode?: string; envDir?: string | false; envPrefix?: string | string[] }
  /** The project itself, and then each that it extends. */
  _layers: Array<{ configFile?: string; config: { srcDir: string; dir?: { app?: string } } }>
  _nuxtConfigFile?: string
  _loadOptions?: { dotenv?: boolean | { fileName?: string | string[] } }
  /** `nuxt prepare` writes types, and builds nothing. */
  _prepare?: boolean
}

export interface NuxtApp {
  mainComponent?: string
  templates: Array<{
    filename?: string
    getContents?: (context: { app: NuxtApp }) => string | Promise<string>
  }>
}

export interface NuxtPage {
  file?: string
  children?: NuxtPage[]
}

export interface Nitro {
  hooks: Hookable<NitroHooks>
  logger: Record<'error' | 'warn', (text: string) => void>
  scannedHandlers: NitroHandler[]
  options: {
    preset: string
    static: boolean
    plugins: string[]
    virtual: Record<string, string>
    handlers: NitroHandler[]
    prerender: { failOnError: boolean }
    devStorage: Record<string, { driver: string }>
    srcDir: string
    ignore: string[]
    externals: { inline?: unknown[] }
    output: { publicDir: string; serverDir: string }
    runtimeConfig: { app: { baseURL: string } }
    publicAssets: Array<{ dir: string; baseURL?: string; fallthrough?: boolean }>
    serverAssets: Array<{ dir: string }>
    devHandlers: Array<{ handler: (event: { path: string }) => Promise<void> }>
  }
}

export interface NitroHandler {
  /** Its file, or the name of a virtual module. */
  handler: string
  route?: string
  middleware?: boolean
  /** The kinds of build that have it. Default: all. */
  env?: string | string[]
}

export interface NitroRoute {
  route: string
  /** From the public folder. */
  fileName: string
  contentType?: string
  error?: Error
}

interface NitroHooks {
  'build:before': () => Done
  'rollup:before': (nitro: Nitro, config: { plugins: RollupPlugin[] }) => Done
  'prerender:init': (prerenderer: Nitro) => Done
  'prerender:done': (result: Record<'prerenderedRoutes' | 'failedRoutes', NitroRoute[]>) => Done
  compiled: () => Done
}
