import { createRequire } from 'node:module'
import path from 'node:path'

const require = createRequire(import.meta.url)
const MANIFEST = 'unplugin-placeholders/package.json'

/** The path of a file of this package, also of one that is no part of its `exports`. */
export function ownFile(name: string): string {
  return path.join(require.resolve(MANIFEST), '..', name)
}

export function ownVersion(): string {
  return (require(MANIFEST) as { version: string }).version
}
