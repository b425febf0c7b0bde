import { convert } from '../../src/environment/invalid-value.ts'
import type { Properties } from '../../src/environment/property-source.ts'
import type { Syntax } from '../../src/placeholder/syntax.ts'
import { language, type LanguageName } from '../../src/rewrite/languages/index.ts'
import { rewrite, type Rewritten } from '../../src/rewrite/rewrite.ts'
import type { Rules } from '../../src/rewrite/substitution.ts'
import { environment } from '../environment/setup.ts'

export type Settings = Partial<Rules> & { syntax?: Partial<Syntax> }

export function run(
  name: LanguageName,
  text: string,
  values: Properties = {},
  { syntax, ...rules }: Settings = {},
): Promise<Rewritten> {
  const env = environment(values, { syntax })
  return rewrite(text, language(name), {
    resolver: env.catalog.resolver(),
    convert: (resolved, type) => convert(env, resolved, type),
    lenient: false,
    allowSecrets: false,
    ...rules,
  })
}

/** The output, or `!` and the distinct codes of the faults. */
export async function output(...input: Parameters<typeof run>): Promise<string> {
  const { text, problems } = await run(...input)
  return problems.length > 0 ? `!${[...new Set(problems.map(({ code }) => code))].join(' ')}` : text
}

/** In a table, where the text must come out as it went in. */
export const SAME = undefined

export type Row = [text: string, expected: string | typeof SAME, values?: Properties]
