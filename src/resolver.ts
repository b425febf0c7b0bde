export { createResolver, type FileResolver, type ResolvedText } from './tools/resolver/resolver.ts'
