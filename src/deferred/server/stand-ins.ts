// Frameworks run server code while they build, when no deferred key has a value. That code may parse what it reads.
import { baseType } from '../../core/placeholder/type-names.ts'
import type { PlannedPart } from '../plan.ts'
import { type PlannedLookup, type ServerPlan, STAND_IN_DOMAIN, type TableEntry } from './plan.ts'
import { entryOf } from './values.ts'

/** Any text will do for a string. This one passes the usual test of a key's length, and can stand within a URL. */
const WORD = `a-stand-in-for-a-key-that-is.${STAND_IN_DOMAIN}`
/** This one passes `new URL()`. */
const TEXT = `https://${WORD}`
const CREDENTIAL = /(user(name)?|pass(word)?|pwd|secret|token)$/i
const BY_TYPE: Record<string, string> = {
  number: '1',
  integer: '1',
  boolean: 'false',
  json: '{}',
  object: '{}',
  duration: '1s',
  'css-value': 'initial',
}

export function standInFor({ parts, type }: PlannedLookup, { checks }: ServerPlan): TableEntry {
  function textOf(part: PlannedPart): string {
    if (typeof part === 'string') return part
    if (!('key' in part)) return ''
    const check = checks.find(({ key }) => key === part.key)
    const guess = /port$/i.test(part.key) ? '1' : CREDENTIAL.test(part.key) ? WORD : TEXT
    return part.default?.map(textOf).join('') || (check?.oneOf?.[0] ?? ofType(check?.type) ?? guess)
  }
  try {
    return entryOf(parts.map(textOf).join(''), type)
  } catch {
    return entryOf(ofType(type) ?? TEXT, type)
  }
}

function ofType(type = ''): string | undefined {
  return BY_TYPE[baseType(type)]
}
