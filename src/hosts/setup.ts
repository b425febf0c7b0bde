/** One of the user's files. */
export interface HostFile {
  /** The path from the root, with forward slashes. */
  name: string
  text: string
}

/** The options in one config file, each by a path such as `env.dir`. */
export interface HostConfig {
  /** The value, as far as it is literal. Any other part is a symbol. */
  get: (option: string) => unknown
  /** A text or a list of them. There are none if only running the file would tell, and the user is told so. */
  texts: (option: string) => string[]
}

/** Opens a config file by its name without the ending: what it exports, or what it passes to a package's function. */
export type OpenConfig = (name: string, packageName?: string) => HostConfig

/** What a project's config files say for certain. A build is told the same by its bundler. */
export interface HostSetup {
  /** From the folder of the config files. Every other path starts at the root. */
  root?: string
  mode?: string
  envDir?: string | false
  publicPrefixes?: string[]
  /** In place of the host's usual ones. */
  publicFolders?: string[]
  /** Modules that only a server's bundle starts from. A script's ending may be left out. */
  serverEntries?: string[]
  /** Tells further files that only a server's bundle starts from. */
  isServerEntry?: (file: HostFile) => boolean
  /** Such a file runs on a server, and still becomes a page. */
  isPrerendered?: (file: HostFile) => boolean
  /** The build cannot tell a server's modules by what imports them, so only their names and texts count. */
  goesByName?: boolean
}

/** Vite's own options. A framework may keep them below a key, which is then the `prefix`, with its dot. */
export function viteSetup({ get, texts }: HostConfig, prefix = ''): HostSetup {
  return {
    envDir: get(`${prefix}envDir`) === false ? false : texts(`${prefix}envDir`)[0],
    publicPrefixes: texts(`${prefix}envPrefix`),
  }
}

/** The option that names the public folder, if it is set. `false` says that there is none. */
export function foldersIn({ get, texts }: HostConfig, option: string): string[] | undefined {
  const folders = texts(option)
  return folders.length > 0 || get(option) === false ? folders : undefined
}

/** The texts in a value, however it nests. */
export function textsIn(value: unknown): string[] {
  return typeof value === 'string' ? [value].filter(Boolean) : Object.values(Object(value)).flatMap(textsIn)
}
