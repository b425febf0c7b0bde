import type { Converter } from '../core/environment/conversion.ts'
import type { StandardSchema } from '../core/environment/declarations.ts'
import type { Environment } from '../core/environment/environment.ts'
import type { Properties, PropertySource, PropertyValue } from '../core/environment/property-source.ts'
import type { SecretsOptions } from '../core/environment/secrets.ts'
import type { TypeName } from '../core/environment/types.ts'
import type { SourceFormat } from '../core/formats/index.ts'
import type { Syntax } from '../core/placeholder/syntax.ts'

/** Globs, relative to the root, or RegExps. A glob without a slash matches a name in any folder. */
export type FilePatterns = string | RegExp | ReadonlyArray<string | RegExp>

/** What a source's `factory` gets. */
export interface SourceFile {
  /** The name that the source is to have. */
  name: string
  /** The file's absolute path. */
  path: string
  /** The file's text, decoded by its byte order mark or by `encoding`. */
  readonly text: string
}

/** One or more property files. */
export interface SourceOptions {
  /** A path or `file:` location, which may hold placeholders. In a list, a later file wins. */
  location: string | readonly string[]
  /** The source's name in the list. Files of a list get `name[0]`, `name[1]`… Default: the path. */
  name?: string
  /** Skips a file that is missing, or whose location does not resolve. */
  optional?: boolean
  /** Default: UTF-8, or UTF-16 by its byte order mark. `.properties` falls back to Latin-1. */
  encoding?: string
  /** Default: what the extension says. `spring-boot` and `configtree` read a folder. */
  format?: SourceFormat
  /** Reads a format of your own. */
  factory?: (file: SourceFile) => PropertySource | Properties | Promise<PropertySource | Properties>
  /** Loads the file only if a profile expression matches, such as `production & (eu | !beta)`. */
  profiles?: string | readonly string[]
}

/** All that an operator needs to know of one key. */
export interface DeclarationOptions {
  /** A type name or a Standard Schema. A key with a type is required, unless it has a default or the name ends in `?`. */
  type?: TypeName | (string & {}) | StandardSchema
  /** The values that the key may have. */
  oneOf?: ReadonlyArray<string | number | boolean>
  /** The key's entry in the option `defaults`. */
  default?: PropertyValue
  /** What the key is for. Messages, the editor and `placeholders list` show it. */
  description?: string
  /** The key's entry in the option `deferred`. */
  deferred?: boolean
}

/** The options of the plugin, `loadEnvironment` and `placeholders.config.ts`. */
export interface Options {
  /** The base of every relative path. Default: the bundler's root, else the working directory. */
  root?: string
  /** The folder of the dotenv files, or `false` for none. Default: Vite's `envDir`, else `root`. */
  envDir?: string | false
  /** The first active profile. Default: the bundler's mode, else `NODE_ENV`, else `production`. */
  mode?: string
  /** Further active profiles; a later one wins. `PLACEHOLDERS_PROFILES=eu,beta` replaces them. */
  profiles?: readonly string[]
  /** Leaves unresolved placeholders in place and warns once, rather than fail the build. */
  lenient?: boolean
  /** Properties above every other source. A function is computed once per build. */
  overrides?: Properties
  /** Properties below every file. A function is computed once per build. */
  defaults?: Properties
  /** More property files, or sources of your own, below the dotenv files. A later one wins. */
  sources?: string | SourceOptions | PropertySource | ReadonlyArray<string | SourceOptions | PropertySource>
  /** Variables to use in place of `process.env`, or `false` for none. */
  processEnv?: Readonly<Record<string, string | undefined>> | ReadonlyMap<string, string> | false
  /** Runs after loading and before validation. Add, move or replace sources here. It may be async. */
  configure?: (env: Environment) => void | Promise<void>
  /** Keys that must resolve, whether or not a file uses them. */
  required?: readonly string[]
  /** For each key, a type name, a Standard Schema or a whole declaration. Values are checked, and never changed. */
  schema?: Readonly<Record<string, TypeName | (string & {}) | StandardSchema | DeclarationOptions>>
  /** Types of your own: for each name, a function from text to the value. */
  converters?: Readonly<Record<string, Converter>>
  /** Corrects which keys are secrets, or lets them all into browser code with `false`. */
  secrets?: SecretsOptions | false
  /** Globs over the keys whose values come at deployment, from `placeholders fill` or `fill.sh`. */
  deferred?: string | readonly string[]
  /** The path of a declaration file of the project's keys, which builds and the dev server keep fresh. */
  dts?: string
  /** The delimiters. Default: `$<`, `>` and `:`. */
  syntax?: Partial<Syntax>
  /**
   * The files to resolve, in place of the default: scripts, components, HTML, stylesheets, JSON, XML, SVG,
   * YAML, text and Markdown. A file in `node_modules` needs a pattern that names that folder.
   */
  include?: FilePatterns
  /** Files to leave alone. */
  exclude?: FilePatterns
}

/** Types the options in `placeholders.config.ts`. */
export function defineConfig(options: Options): Options {
  return options
}
