export { unplugin as default } from './frameworks/unplugin.ts'
export type { SecretsOptions } from './core/environment/secrets.ts'
export type { Syntax } from './core/placeholder/syntax.ts'
export type { DeclarationOptions, Options, SourceOptions } from './workspace/options.ts'
