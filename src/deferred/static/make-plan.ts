import { type Built, Changes } from './changes.ts'
import type { KeyRules } from '../key-rules.ts'
import { Parts } from '../parts.ts'
import { keysIn, type Plan, PLAN_VERSION, type Planned, sha256, VALUES_SCRIPT } from '../plan.ts'
import type { FileRefusal } from '../refusals.ts'
import { scriptRules } from './script-rules.ts'
import { idsIn } from './template.ts'

/** What a plan is made from. */
export interface PlanInput extends Built {
  /** Tells this build from others that write into the same folder. */
  id: string
  rules: KeyRules
}

/** Puts what must change in a build, and the rules for its keys, into the stored format. */
export async function makePlan(input: PlanInput): Promise<Planned & { refusals: FileRefusal[] }> {
  const { id, runtime, rules, isForServer } = input
  const parts = new Parts((type) => rules.isConverter(type))
  const changes = await Changes.find(input, parts)
  const { scripts, table, refusals } = changes
  const { values, places } = parts
  const templates = changes.inOrder()
  const files = templates.map(([{ path, text }, template], index) => ({
    path,
    template: `template-${index}`,
    values: idsIn(template.text),
    built: sha256(text),
    builtWithLf: text.includes('\r') ? sha256(text.replaceAll('\r', '')) : undefined,
    sign: template.text.includes(runtime.blockStart) ? runtime.blockStart : undefined,
    isPrivate: (isForServer && path === VALUES_SCRIPT) || undefined,
  }))

  const used = keysIn(Object.values(values).flat())
  // Beside its code, a server's build may write files that a browser gets.
  const published = keysIn(
    Object.entries(values).flatMap(([name, value]) => (isForServer && name === table ? [] : value)),
  )
  const checks = rules.checksOf(used)
  const keys = [...new Set([...used, ...keysIn(checks.flatMap((check) => check.parts))])].toSorted()
  const plan: Plan = {
    version: PLAN_VERSION,
    options: rules.options,
    keys: keys.map((key) => rules.describe(key, published.includes(key))),
    inlined: rules.inlined(),
    checks,
    guards: rules.guardsOf(published),
    files,
    serviceWorkers: pathsOf(changes.serviceWorkers()),
    builds: {
      [id]: { lookup: runtime.name, scripts: pathsOf(scripts), table, files: pathsOf(files.slice(1)) },
    },
    values,
    places,
    rules: scriptRules(rules.options),
  }
  return { plan, templates: new Map(templates.map(([{ path }, { text }]) => [path, text])), refusals }
}

function pathsOf(files: ReadonlyArray<{ path: string }>): string[] {
  return files.map(({ path }) => path)
}
