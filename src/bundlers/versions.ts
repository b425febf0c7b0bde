import { PlaceholderError } from '../core/text/error.ts'
import { NAME } from '../build/session.ts'

/** The tests run on each of these. npm checks none, since a project may have a bundler that it does not use with us. */
const LOWEST_VERSIONS = {
  Vite: '6.0.15',
  Rollup: '4.0.0',
  Rolldown: '1.0.0',
  webpack: '5.64.4',
  Rspack: '1.7.0',
  esbuild: '0.25.1',
} as const

/** `version` may lack its later parts, where the bundler does not tell them. */
export function requireVersion(bundler: keyof typeof LOWEST_VERSIONS, version: string): void {
  const lowest = LOWEST_VERSIONS[bundler]
  // Not by `localeCompare`, whose first call takes ten milliseconds.
  const padded = (text: string): string => text.replace(/\d+/g, (number) => number.padStart(8, '0'))
  if (padded(version) >= padded(lowest)) return
  const message = `${NAME} needs ${bundler} ${lowest} or later, and this build runs ${bundler} ${version}`
  throw new PlaceholderError('unsupported', message, {
    hint: `Upgrade ${bundler}, or the tool that brings it along.`,
  })
}

/** For a dev server that has lost a private interface. `job` is what we needed it for. */
export function devServerChanged(job: string): PlaceholderError {
  return new PlaceholderError('unsupported', `this dev server does not let ${NAME} ${job}`, {
    hint: `Upgrade ${NAME}, or go back to an earlier Vite.`,
  })
}

/** For a bundler that no longer lets us run after all other plugins. */
export function lastCheckLost(bundler: keyof typeof LOWEST_VERSIONS): PlaceholderError {
  const message = `${bundler} has not let ${NAME} check what the build writes, so the output must not be shipped`
  const hint = `List the plugin among the config's own plugins. If it stands there, upgrade ${NAME}, or go back to an earlier ${bundler}.`
  return new PlaceholderError('unsupported', message, { hint })
}
