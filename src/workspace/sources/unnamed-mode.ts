import path from 'node:path'
import { kindOf } from '../../core/environment/property-source.ts'
import { wordsOf } from '../../core/environment/relaxed-names.ts'
import { formatOf } from '../../core/formats/index.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import { nearest } from '../../core/text/nearest.ts'
import { escapeRegExp } from '../../core/placeholder/syntax.ts'
import { readIfPresent } from '../../files/content.ts'
import { dotenvModes, globsOfEntry, pathsMatching, patternOf, sourceEntries } from './locations.ts'
import { nameIn } from '../../files/paths.ts'
import type { Project } from '../project.ts'
import type { Settings } from '../settings.ts'
import type { Mode } from '../../tools/cli/mode.ts'

const USUAL_MODES = ['production', 'development', 'test']
const TEMPLATES = new Set(['example', 'sample', 'template', 'dist', 'defaults', 'schema'])

/** A misspelled mode loads no file of its own, and so builds with the values that all modes share. */
export function unnamedMode({ env, project }: Mode): PlaceholderError[] {
  const mode = project.settings.profiles[0]!
  if (USUAL_MODES.includes(mode)) return []
  const others = modesWithFiles(project.settings)
  if (others.length === 0 || others.includes(mode) || isInSetup(mode, project)) return []
  // As in `$<api.$<build.mode>.url>`.
  const words = `.${wordsOf(mode).join('.')}.`
  const keys = [...env.propertySources]
    .filter((source) => !['process', 'tools'].includes(kindOf(source)))
    .flatMap((source) => [...(source.keys?.() ?? [])])
  if (keys.some((key) => `.${wordsOf(key).join('.')}.`.includes(words))) return []

  const near = nearest(mode, [...others, ...USUAL_MODES])
  const advice = near ? `Did you mean "${near}"?` : `These modes have files: ${others.join(', ')}.`
  const message = `no file or option names the mode "${mode}"\n${advice} If it needs no values of its own, create an empty .env.${mode}.`
  return [new PlaceholderError('source-not-found', message)]
}

function modesWithFiles(settings: Settings): string[] {
  const globs = sourceEntries(settings)
    .filter(({ location, format }) => format === 'spring-boot' || location.includes('build.mode'))
    .flatMap((entry) => globsOfEntry(entry, settings))
  const ofSources = globs.flatMap((glob) =>
    pathsMatching(glob, settings.root).flatMap((name) => patternOf(glob).exec(name)?.[1] ?? []),
  )
  const ofDotenv = dotenvModes(settings).map(([mode]) => mode)
  return [...new Set([...ofDotenv, ...ofSources])].filter((mode) => !TEMPLATES.has(mode))
}

/** Whether the name of a loaded file has the mode, or the text of one that can hold a profile expression. */
function isInSetup(mode: string, { inputs, settings }: Project): boolean {
  const word = new RegExp(`(?<![\\p{L}\\d])${escapeRegExp(mode)}(?![\\p{L}\\d])`, 'u')
  return [...inputs].some((file) => {
    // The scripts of package.json would hold the very typo.
    if (!inputs.exists(file) || path.basename(file) === 'package.json') return false
    const text = formatOf(file) === 'dotenv' ? '' : readIfPresent(file)
    return word.test(`${nameIn(settings.root, file)} ${text?.toString()}`)
  })
}
