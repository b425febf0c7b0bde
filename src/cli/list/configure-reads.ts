import type { Environment } from '../../environment/environment.ts'
import { Grammar, type Part } from '../../placeholder/grammar.ts'
import type { Settings } from '../../project/settings.ts'

const TAKES_KEY = new Set(['containsProperty', 'getProperty', 'getRequiredProperty'])
const TAKES_TEXT = new Set(['resolvePlaceholders', 'resolveRequiredPlaceholders'])

/** Settings whose `configure` notes what it asks for, such as a vault's address: a build depends on that too. */
export function watchConfigure(settings: Settings): { settings: Settings; reads: Part[][] } {
  const reads: Part[][] = []
  const spy: ProxyHandler<Environment> = {
    get(env, name: string) {
      const member: unknown = Reflect.get(env, name)
      if (typeof member !== 'function') return member
      return (...args: unknown[]): unknown => {
        if (TAKES_KEY.has(name)) reads.push([{ key: [String(args[0])] }])
        if (TAKES_TEXT.has(name)) reads.push(new Grammar(String(args[0]), settings.syntax).parts())
        return member.apply(env, args)
      }
    },
  }
  const configure = (env: Environment) => settings.options.configure?.(new Proxy(env, spy))
  return { settings: { ...settings, options: { ...settings.options, configure } }, reads }
}
