import type { Expansion } from '../../hosts/expansions.ts'

/** The value that a tool sees for a name. */
export type ValueOf = (name: string, hasDefault: boolean) => string | undefined

type Groups = Partial<Record<'name' | 'bare' | 'operator' | 'operand', string>>

/** These bound the work on one line, in characters, far above real use. */
const [MOST_WORK, WORK_OF_A_STEP] = [200_000, 500]

/** What a tool makes of the text of a dotenv line. */
export function expandAs(expansion: Expansion, line: string, valueOf: ValueOf): string {
  const { reference, startsOver, keepsUnknown, emptyIsSetFor = [] } = expansion
  let work = 0
  const mayGoOn = (text: string): boolean => (work += text.length + WORK_OF_A_STEP) < MOST_WORK

  /** `within` expands what stands inside the reference. */
  function fill(written: string, groups: Groups, within: (text: string) => string): string {
    const { bare = '', name = bare, operator = '', operand = '' } = groups
    const value = valueOf(within(name), operand !== '')
    const isSet = emptyIsSetFor.includes(operator) ? value !== undefined : Boolean(value)
    if (operator.endsWith('+')) return isSet ? within(operand) : ''
    if (operator && !isSet) return within(operand)
    return value === undefined ? (keepsUnknown ? written : '') : within(value)
  }

  function inOnePass(text: string): string {
    if (!text.includes('$') || !mayGoOn(text)) return text
    return text.replace(reference, (written, ...rest) =>
      mayGoOn('') ? fill(written, rest.at(-1) as Groups, inOnePass) : written,
    )
  }

  function againAndAgain(text: string): string {
    const [match] = text.matchAll(reference)
    if (!match || !mayGoOn(text)) return text
    // As in those tools, `$$` and `$&` in a value are patterns of `replace`.
    return againAndAgain(text.replace(match[0], fill(match[0], match.groups!, String)))
  }

  return (startsOver ? againAndAgain(line) : inOnePass(line)).replaceAll('\\$', '$')
}
