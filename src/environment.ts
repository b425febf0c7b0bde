export type { ConversionService, Converter } from './core/environment/conversion.ts'
export { Environment } from './core/environment/environment.ts'
export type { Explanation } from './core/environment/explain.ts'
export {
  MapPropertySource,
  type Properties,
  type PropertySource,
} from './core/environment/property-source.ts'
export type { PlaceholderTypes } from './core/environment/types.ts'
export { PlaceholderError } from './core/text/error.ts'
export type { ErrorCode } from './core/text/diagnostic.ts'
export { loadEnvironment } from './workspace/load.ts'
export {
  type DeclarationOptions,
  defineConfig,
  type Options,
  type SourceOptions,
} from './workspace/options.ts'
