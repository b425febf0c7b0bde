import { convert } from '../../src/environment/invalid-value.ts'
import type { Properties } from '../../src/environment/property-source.ts'
import type { Syntax } from '../../src/placeholder/syntax.ts'
import { language, type LanguageName } from '../../src/rewrite/file-types.ts'
import { rewrite, type Rewritten } from '../../src/rewrite/rewrite.ts'
import type { Rules } from '../../src/rewrite/substitution.ts'
import { environment } from '../environment/setup.ts'

export type Settings = Partial<Rules> & { syntax?: Partial<Syntax> }

/** `quickJs` is JavaScript that a bundler parses next, so that the scanner may read it. */
export function run(
  name: LanguageName | 'quickJs',
  text: string,
  values: Properties = {},
  { syntax, ...rules }: Settings = {},
): Promise<Rewritten> {
  const env = environment(values, { syntax })
  return rewrite(text, language(name === 'quickJs' ? 'js' : name), {
    isParsedLater: name === 'quickJs',
    resolver: env.catalog.resolver(),
    convert: (resolved, type) => convert(env, resolved, type),
    lenient: false,
    secrets: 'refuse',
    ...rules,
  })
}

/** The output, or `!` and the distinct codes of the faults. */
export async function output(...input: Parameters<typeof run>): Promise<string> {
  const { text, faults } = await run(...input)
  return faults.length > 0 ? `!${[...new Set(faults.map(({ code }) => code))].join(' ')}` : text
}

/** In a table, where the text must come out as it went in. */
export const SAME = undefined

export type Row = [text: string, expected: string | typeof SAME, values?: Properties]
