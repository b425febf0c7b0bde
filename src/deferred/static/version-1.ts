// Builds of version 1 must fill in every release. Their own script keeps no record of a fill, and takes any revision.
import { GAP, gapFor, keysIn, MARKER, type Planned, VALUES_SCRIPT } from '../plan.ts'

/** Gives the plan today's shape, but for the rules, which only its own script would read. */
export function upgradeVersion1({ plan, templates }: Planned): Planned {
  const isPrivate = (ids: readonly string[]): boolean =>
    keysIn(ids.flatMap((id) => plan.values[id]!)).some(
      (key) => !plan.keys.find((each) => each.key === key)!.isPublished,
    )
  // A gap was one character, and `values` had an id for each.
  const named = plan.files.map(({ path, values }): [string, string] => {
    let count = 0
    return [path, templates.get(path)!.replaceAll(GAP, () => gapFor(values[count++]!))]
  })
  return {
    plan: {
      ...plan,
      inlined: [],
      guards: plan.guards ?? [],
      checks: plan.checks.map((check) => ({ ...check, isRequired: !check.type && !check.needsConfig })),
      files: plan.files.map((file) => ({ ...file, isPrivate: isPrivate(file.values) })),
    },
    templates: new Map(named),
  }
}

/** Whether a fill could have made this text: it is the template, with anything in the gaps. */
export function fitsTemplate({ templates }: Planned, file: string, text: string): boolean {
  if (file === VALUES_SCRIPT) return true
  const plain = (each: string): string =>
    each.replace(/\r|(?<=revision["'`]?: *)(null|["'`]\w*["'`])|_placeholders\/[^"'`]*|placeholders\.js/g, '')
  const [first, ...rest] = plain(templates.get(file)!)
    .split(GAP)
    .filter((_, index) => index % 2 === 0)
  const filled = plain(text)
  let at = first!.length
  for (const piece of rest) {
    const found = filled.indexOf(piece, at)
    if (found < 0) return false
    at = found + piece.length
  }
  return filled.startsWith(first!) && filled.endsWith(rest.at(-1) ?? '') && !text.includes(MARKER.prefix)
}
