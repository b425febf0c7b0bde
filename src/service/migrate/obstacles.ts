import type { Syntax } from '../../core/placeholder/syntax.ts'
import type { Diagnostic } from '../../core/text/diagnostic.ts'
import { type Obstacle, placeholderOf } from './facts.ts'

const AGAIN = 'and run this again'
const GIVE_VALUE = `Give it a value in .env, ${AGAIN}. A .local file does not count, as other machines lack it.`

function inModes(modes: readonly string[]): string {
  return `the mode${modes.length > 1 ? 's' : ''} ${new Intl.ListFormat('en-GB').format(modes)}`
}

const obstacle = (reason: string, suggestion: string): Obstacle => ({ reason, suggestion })

// Of the place where a read stands

export const WHOLE_OBJECT: Obstacle = obstacle(
  'This takes the whole object, so there is no telling which variables are read.',
  `Read each variable by its name, ${AGAIN}.`,
)

export const COMPUTED_KEY: Obstacle = obstacle(
  'The name is computed, and a placeholder needs it at build time.',
  `Put the possible variables into an object, each read by its name, ${AGAIN}.`,
)

export const INTRICATE_PATTERN: Obstacle = obstacle(
  'This pattern has a type, a comment, a rest or a default that would be lost.',
  `Give the variable a constant of its own, ${AGAIN}.`,
)

export const SKIPPED_PATTERN: Obstacle = obstacle(
  'The build replaces no variable in a pattern, so a browser gets undefined here today.',
  `If the value is meant, write process.env and the name, ${AGAIN}.`,
)

export const IN_MARKUP: Obstacle = obstacle(
  'This read stands in markup, and only scripts are rewritten.',
  `Write the placeholder here yourself. Or move the read to a constant of a script, ${AGAIN}.`,
)

export const NEEDED_BY_COMPILER: Obstacle = obstacle(
  'The bundler or the compiler may treat a literal here in another way than a variable.',
  'Write the placeholder yourself, and look at what the build makes of it.',
)

export const VALUE_IS_MARKUP: Obstacle = obstacle(
  'A value holds markup, quotes or escapes. It goes into the page as it is today, and a placeholder would escape it.',
  'If the value is meant as text, write the placeholder yourself.',
)

export function tellsUnset(name: string, modes: readonly string[], syntax: Syntax): Obstacle {
  const optional = `inline('${placeholderOf(syntax, name, '')}', 'string?')`
  return obstacle(
    `${name} is not set in ${inModes(modes)}, and this read may tell unset from empty.`,
    `${GIVE_VALUE}${syntax.separator === null ? '' : ` If empty may count as unset, you can also write ${optional}.`}`,
  )
}

export function unsetInPage(name: string, modes: readonly string[]): Obstacle {
  return obstacle(`${name} is not set in ${inModes(modes)}, where the page keeps this text.`, GIVE_VALUE)
}

export function unwritableDefault(name: string): Obstacle {
  return obstacle(
    'This default cannot be written in a placeholder.',
    `Move it to .env as the value of ${name}, ${AGAIN}.`,
  )
}

export function otherType(name: string, type: string, syntax: Syntax): Obstacle {
  return obstacle(
    `TypeScript takes ${name} for ${type} here, while its value is text.`,
    `Convert it yourself, as inline('${placeholderOf(syntax, name)}', 'number') or 'boolean' does.`,
  )
}

// Of the variable

export function notExposed(name: string, prefixes: readonly string[]): Obstacle {
  return obstacle(
    `${name} does not start with ${prefixes.join(' or ')}, so a browser gets no value from a dotenv file here.`,
    'If the value is meant, write the placeholder yourself.',
  )
}

export const NOT_REPLACED: Obstacle = obstacle(
  'Vite replaces no process.env, so what a browser gets here depends on your plugins.',
  'If the value is meant, write the placeholder yourself.',
)

export function readDifferently(name: string, tool: string, mode: string, place: string): Obstacle {
  return obstacle(
    `In the mode ${mode}, ${tool} gives ${name} another value than the plugin, which reads ${place}.`,
    `Write the plain value under this very name, in a file that ${tool} reads, with no blank or byte order mark before it, ${AGAIN}.`,
  )
}

export function stopsBuild({ message, hint = '' }: Diagnostic, mode: string): Obstacle {
  return obstacle(
    `In the mode ${mode}, a build would stop: ${message}.`,
    hint.replaceAll('\n', ' ') || `Mend that, ${AGAIN}.`,
  )
}

export function setByCode(name: string, place: string): Obstacle {
  return obstacle(
    `${place} may set ${name}, which a placeholder would not follow.`,
    `Set it in a dotenv file instead, ${AGAIN}. A test can mock the module that reads it.`,
  )
}

export function readAtRunTime(name: string): Obstacle {
  return obstacle(
    `${name} has no value for production builds, so the server may read it here while it runs.`,
    `If the build sets it, give it a value in .env, even an empty one. If the server does, add it to "deferred". Then run this again.`,
  )
}

export function looksSecret(name: string): Obstacle {
  return obstacle(
    `${name} counts as a secret, so a build would refuse the placeholder.`,
    `If it is safe to publish, add it to secrets.allow, ${AGAIN}. If not, move its use to a server.`,
  )
}

// Of the file

export const NOT_UTF_8: Obstacle = obstacle(
  'A file with placeholders must be UTF-8.',
  `Save it as UTF-8, ${AGAIN}.`,
)

export const NOT_RECOGNIZED: Obstacle = obstacle(
  'The build would not take a placeholder here for what it is.',
  `Move the read to a constant of its own, ${AGAIN}.`,
)

export const OUTSIDE_THE_BUILD: Obstacle = obstacle(
  'This file may also run outside the build, where no placeholder is resolved.',
  'If only the app imports it, write the placeholder yourself.',
)

export function unparsed(error: string): Obstacle {
  return obstacle(`This script cannot be parsed: ${error}`, `Mend the syntax, ${AGAIN}.`)
}

export function ofOtherPackage(folder: string): Obstacle {
  return obstacle(
    'This file belongs to another package, which may have other dotenv files.',
    `If that is an app, run this with --root ${folder}.`,
  )
}

export function computedOption(file: string, option?: string): Obstacle {
  const what = option ? `"${option}"` : "the plugin's options"
  return obstacle(
    `${file} computes ${what}, and this command does not run that file.`,
    `Write a literal there, ${AGAIN}.`,
  )
}
