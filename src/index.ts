export { unplugin as default } from './bundlers/index.ts'
export type { SecretsOptions } from './environment/secrets.ts'
export type { Syntax } from './placeholder/syntax.ts'
export type { LoaderOptions, Options, SourceOptions } from './project/options.ts'
