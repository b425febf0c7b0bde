import { convert } from '../../../src/core/environment/invalid-value.ts'
import type { Properties } from '../../../src/core/environment/property-source.ts'
import type { Piece } from '../../../src/core/placeholder/grammar.ts'
import type { Syntax } from '../../../src/core/placeholder/syntax.ts'
import type { LanguageName } from '../../../src/core/rewrite/file-types.ts'
import type { MarkerPlace } from '../../../src/core/rewrite/marker-places.ts'
import { rewrite } from '../../../src/core/rewrite/rewrite.ts'
import type { Rules } from '../../../src/core/rewrite/substitution.ts'
import { isFault } from '../../../src/core/text/diagnostic.ts'
import { printBody } from '../../../src/core/text/print.ts'
import { environment } from '../environment/setup.ts'

export type Settings = Partial<Rules> & { syntax?: Partial<Syntax>; isDeferred?: (key: string) => boolean }

/** `quickJs` is JavaScript that a bundler parses next, so that the scanner may read it. */
export async function run(
  name: LanguageName | 'quickJs',
  text: string,
  values: Properties = {},
  { syntax, isDeferred, ...rules }: Settings = {},
) {
  const env = environment(values, { syntax })
  const result = await rewrite(text, name === 'quickJs' ? 'js' : name, {
    isParsedLater: name === 'quickJs',
    resolver: env.catalog.resolver({ isDeferred }),
    convert: (resolved, type) => convert(env, resolved, type),
    lenient: false,
    secrets: 'refuse',
    ...rules,
  })
  const found = result.diagnostics.map((each) => ({ ...each, ...each.range, message: printBody(each) }))
  return { ...result, faults: found.filter(isFault), warnings: found.filter((each) => !isFault(each)) }
}

/** The output, or `!` and the distinct codes of the faults. */
export async function output(...input: Parameters<typeof run>): Promise<string> {
  const { text, faults } = await run(...input)
  return faults.length > 0 ? `!${[...new Set(faults.map(({ code }) => code))].join(' ')}` : text
}

/** In a table, where the text must come out as it went in. */
export const SAME = undefined

export type Row = [text: string, expected: string | typeof SAME, values?: Properties]

export const MARKER = { prefix: 'zq', suffix: 'qz' }

/** Defers the keys `v` and `d`. `deploy` gives the lookups their values. */
export function deferring(isBundled: boolean) {
  const lookups: Array<readonly Piece[]> = []
  const settings: Settings = {
    isDeferred: (key) => key === 'v' || key === 'd',
    deferral: {
      isBundled,
      marker: isBundled ? undefined : (_, hasSlashes) => `${hasSlashes ? '//zqs' : 'zqk'}qz`,
      lookup: (pieces) => `Object(JSON).lookUp("${lookups.push(pieces) - 1}")`,
    },
  }
  function deploy(values: Record<string, string>): void {
    const join = (pieces: readonly Piece[]): string =>
      pieces
        .map(({ text, deferred }) => (deferred ? (values[deferred.key] ?? join(deferred.fallback!)) : text))
        .join('')
    Object.assign(JSON, { lookUp: (index: number) => join(lookups[index]!) })
  }
  return { settings, deploy }
}

export function fill(text: string, { start, end, table }: MarkerPlace, value: string): string {
  const { escapes, refused } = table
  const write = (character: string): string =>
    refused.includes(character) ? '<refused>' : (escapes[character] ?? character)
  return text.slice(0, start) + Array.from(value, write).join('') + text.slice(end)
}
