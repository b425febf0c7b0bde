import path from 'node:path'
import { readIfPresent } from '../../files/content.ts'
import { pathsMatching } from '../../workspace/sources/locations.ts'
import type { Settings } from '../../workspace/settings.ts'

const BUNDLER_CONFIG =
  /^(vite|vitest|rollup|rolldown|webpack|rspack|rsbuild|nuxt|astro|next)\.config\.[cm]?[jt]s$/
const PLUGIN_IMPORT = /(\w+)[\s}]*(?:from\s*|=\s*require\()['"]unplugin-placeholders(?!\/environment)[/'"]/

/** The options that decide which keys a project has. */
export const KEY_OPTIONS = [
  'envDir',
  'sources',
  'defaults',
  'overrides',
  'deferred',
  'required',
  'schema',
] as const
const OPTIONS = [
  ...KEY_OPTIONS,
  'profiles',
  'configure',
  'converters',
  'secrets',
  'include',
  'exclude',
  'syntax',
  'lenient',
] as const

/** Why a command and the build may disagree. The bundler's config is not run, so this is a guess from its text. */
export function hintOnBundlerConfig(
  { root, options }: Settings,
  candidates: ReadonlyArray<(typeof OPTIONS)[number]> = OPTIONS,
): string | undefined {
  for (const name of pathsMatching('*.config.*', root).filter((each) => BUNDLER_CONFIG.test(each))) {
    const text = readIfPresent(path.join(root, name))?.toString() ?? ''
    const given = optionsIn(text)
    // Vite has an `envDir` of its own, which the plugin follows.
    const option = candidates.find(
      (each) =>
        options[each] === undefined &&
        new RegExp(`\\b${each}\\s*[:,(}]`).test(each === 'envDir' ? text : given),
    )
    if (option)
      return `${name} seems to set "${option}", and this command does not read that file. Set "${option}" in placeholders.config.ts, which the build reads too.`
  }
  return undefined
}

/** The plugin's own options, as text. Other plugins have options of the same names. */
function optionsIn(text: string): string {
  const plugin = PLUGIN_IMPORT.exec(text)?.[1]
  // Nuxt takes them as a property.
  const start = new RegExp(plugin ? `\\b${plugin}(\\.\\w+)?\\(` : '\\bplaceholders\\s*:\\s*\\{').exec(text)
  const given = start ? untilClosed(text.slice(start.index + start[0].length)) : ''
  const variable = /(?:^|,)\s*(\w+)[\s,]*$/.exec(given)?.[1]
  const declared = variable && new RegExp(`\\b(?:const|let|var) ${variable}\\b[^=]*=[^{;]*\\{`).exec(text)
  return `${given}}${declared ? `${untilClosed(text.slice(declared.index + declared[0].length))}}` : ''}`
}

/** The text up to the bracket that closes the one before it. */
function untilClosed(text: string): string {
  let depth = 1
  for (const { 0: bracket, index } of text.matchAll(/[(){}]/g)) {
    depth += '({'.includes(bracket) ? 1 : -1
    if (depth === 0) return text.slice(0, index)
  }
  return text
}
