import { isPropertySource } from '../../environment/property-sources.ts'
import { Grammar, type Part } from '../../placeholder/grammar.ts'
import { escapeRegExp } from '../../placeholder/syntax.ts'
import { nameIn } from '../paths.ts'
import type { Settings } from '../settings.ts'
import { pathOf } from '../source-files.ts'
import { asUserError } from '../../placeholder/error.ts'

/** The parts of every location in `sources`, whether or not its profiles are active. */
export function sourceLocations({ options, syntax }: Settings): Part[][] {
  return [options.sources ?? []]
    .flat()
    .flatMap((entry) => (typeof entry === 'string' ? entry : isPropertySource(entry) ? [] : entry.location))
    .map((location) => new Grammar(location, syntax).parts())
}

/** The files that are a source in some mode, as paths from the root with `*` for each placeholder. */
export function sourceGlobs(settings: Settings): string[] {
  const { root } = settings
  const globs = sourceLocations(settings).flatMap((parts) => {
    try {
      return nameIn(root, pathOf(globOf(parts), root))
    } catch (error) {
      // Loading reports a location that is no path.
      asUserError(error)
      return []
    }
  })
  return globs.filter((glob) => /[^*/]/.test(glob))
}

export function globOf(parts: readonly Part[]): string {
  return parts
    .map((part) => (typeof part === 'string' ? part : '*'))
    .join('')
    .replace(/\*+/g, '*')
}

export function globTest(globs: readonly string[]): (name: string) => boolean {
  const patterns = globs.map((glob) => new RegExp(`^${glob.split('*').map(escapeRegExp).join('[^/]*')}$`))
  return (name) => patterns.some((pattern) => pattern.test(name))
}
