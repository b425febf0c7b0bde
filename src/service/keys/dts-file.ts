import { PlaceholderError } from '../../core/text/error.ts'
import { syntaxFrom } from '../../core/placeholder/syntax.ts'
import { readIfPresent } from '../../files/content.ts'
import { Inputs } from '../../files/inputs.ts'
import { nameIn } from '../../files/paths.ts'
import { deferredNames, type Settings } from '../../workspace/settings.ts'
import { lettersOf } from '../../core/environment/relaxed-names.ts'
import { definedKeys } from './defined.ts'

// Prettier would add or remove the semicolon of an import statement, even of an ignored one.
const HEADER = `// The keys of this project, for inline() and getProperty(). Commit this file, and do not edit it.
// To bring it up to date, run: placeholders types
/* eslint-disable */

// prettier-ignore
export interface Project { keys: import('unplugin-placeholders/inline').PlaceholderKeys }

// prettier-ignore`
/** What every release has written at the start of the file. */
const SIGNATURE = '// The keys of this project, for inline()'
const TOKEN = /'((?:\\.|[^'\\\n])*)'|"((?:\\.|[^"\\\n])*)"|([^\s;])/g

export interface Dts {
  text: string
  keyCount: number
  /** Whether the file holds this text already. */
  isCurrent: boolean
}

/** What the declaration file should say. It fills the interfaces of `key-types.ts`, and holds no value. */
export async function dtsFor(file: string, settings: Settings, inputs = new Inputs()): Promise<Dts> {
  const defined = await definedKeys(settings, inputs)
  const deferred = deferredNames(settings)
  const globs = deferred.filter((glob) => /[*?]/.test(glob))
  for (const key of deferred) if (!globs.includes(key)) defined.push(key)

  const keys = [...new Set(defined.map((key) => `${quote(key)}: true`))]
  const names = defined.map((key) => `${quote(lettersOf(key))}: true`)
  const patterns = globs.map(
    (glob) =>
      `[name: \`${lettersOf(glob)
        .replace(/[`$\\]/g, '\\$&')
        .replace(/[*?]+/g, '${string}')}\`]: true`,
  )
  const choices = settings.declarations.all.flatMap(({ key, type, oneOf }) => {
    const texts = new Set(oneOf && [...oneOf, ...(type?.endsWith('?') ? [''] : [])])
    return oneOf ? [[lettersOf(key), Array.from(texts, quote).join(' | ')] as const] : []
  })
  const unions = Array.from(new Map(choices), ([name, union]) => `${quote(name)}: ${union}`)
  const syntax = (['prefix', 'suffix', 'separator'] as const)
    .filter((name) => settings.syntax[name] !== syntaxFrom()[name])
    .map((name) => `${name}: ${settings.syntax[name] === null ? 'null' : quote(settings.syntax[name])}`)

  const text = [
    HEADER,
    `declare module 'unplugin-placeholders/inline' {`,
    ...printInterface('PlaceholderKeys', keys),
    ...printInterface('PlaceholderNames', [...names, ...patterns]),
    ...printInterface('PlaceholderChoices', unions),
    ...printInterface('PlaceholderSyntax', syntax),
    '}\n',
  ].join('\n')
  const present = readIfPresent(file)?.toString() ?? ''
  // As with `dts: 'src/vite-env.d.ts'`.
  if (!present.includes(SIGNATURE) && !/^(export\{\})?$/.test(withoutLayout(present))) {
    throw new PlaceholderError(
      'invalid-option',
      'this file holds text of your own, which the keys would overwrite',
      {
        hint: 'Name a new file, such as src/placeholders.d.ts.',
        location: { file: nameIn(settings.root, file) },
      },
    )
  }
  return { text, keyCount: keys.length, isCurrent: withoutLayout(present) === withoutLayout(text) }
}

/** Git may change the line ends, and a formatter the quotes, the semicolons and the spaces. */
function withoutLayout(text: string): string {
  return Array.from(text.matchAll(TOKEN), (token) => token.slice(1).join('')).join('')
}

function printInterface(name: string, members: string[]): string[] {
  const lines = [...new Set(members)].toSorted().map((member) => `    ${member}`)
  return lines.length > 0 ? [`  interface ${name} {`, ...lines, '  }'] : []
}

function quote(text: string): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`
}
