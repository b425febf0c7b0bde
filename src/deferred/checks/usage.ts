import type { Catalog } from '../../core/environment/catalog.ts'
import { createKeyTest, expandBraces, type KeyTest } from '../../core/environment/key-globs.ts'
import type { Resolver } from '../../core/placeholder/resolver.ts'
import type { Settings } from '../../workspace/settings.ts'

/** What a project defers, and what its placeholders ask for. */
export interface KeyUsage {
  settings: Settings
  catalog: Catalog
  /** The build's, which keeps deferred keys apart. */
  resolver: Resolver
  /** The keys that placeholders name, and those that their values refer to. */
  keys: ReadonlySet<string>
}

export function deferredNames({ options }: Settings): string[] {
  return [options.deferred ?? []].flat().flatMap(expandBraces)
}

/**
 * Tells the deferred keys that are named in full, or used. A wildcard also matches what was never meant as one,
 * such as a version that `define` writes.
 */
export function meantKeys({ settings, resolver, keys }: KeyUsage): KeyTest {
  const named = deferredNames(settings).filter((name) => !/[*?]/.test(name))
  return createKeyTest([...named, ...[...keys].filter((key) => resolver.isDeferred(key))])
}
