import { joined } from '../../placeholder/grammar.ts'
import { cannotDefer, pureMarkAt, type Refusal } from '../deferral.ts'
import type { Edit } from '../../text/range.ts'
import type { InputText } from '../input-text.ts'
import type { Slot } from '../language.ts'
import type { Place } from '../place.ts'

/** Why a string must be known at build time, and the cure. */
export const REFUSALS = {
  path: {
    message: 'a bundler needs this path at build time',
    hint: 'Import each choice by its own path, and choose with the value. To load a URL at run time, keep it in a variable: import(/* @vite-ignore */ /* webpackIgnore: true */ url).',
  },
  asset: {
    message: 'a bundler needs this path at build time',
    hint: 'For a URL at run time, leave out import.meta.url: new URL(path, location.href).',
  },
  enum: {
    message: 'TypeScript needs the members of an enum at build time',
    hint: 'Use a plain object instead.',
  },
  name: {
    message: 'a compiler needs this name at build time',
    hint: 'Write it out, and use the placeholder in an ordinary string.',
  },
  tag: {
    message: `the template's tag reads this text as it was built`,
    hint: `Put the placeholder in a string within \${…}, so that the tag gets it as a value.`,
  },
}

/** What a string or a template stands for in the code around it. */
export interface StringRole {
  /** It is the key of a property. A `member` is a key that opens a member of a class. */
  key?: 'property' | 'member'
  /** Why it cannot take a lookup. */
  refusal?: Refusal
}

/** As plain keys, these set an object's prototype and name a class's constructor. */
const SPECIAL_KEYS = new Set(['__proto__', 'constructor'])

export function isSpecialKey(slot: Slot, input: InputText): boolean {
  return SPECIAL_KEYS.has(joined(input.peek(slot)))
}

export function refusing(place: Place, refusal: Refusal): Place {
  return { ...place, lookup: () => cannotDefer(refusal) }
}

/**
 * Lets the inside of a string take lookups, and keeps a key from changing its meaning. `''.concat(…)` binds as
 * tightly as a literal, and unlike a parenthesis it cannot continue the line before it.
 */
export function asString(slot: Slot, input: InputText, { key, refusal }: StringRole): Slot {
  const needsLookup = input.needsLookup(slot)
  if (needsLookup && refusal) return { ...slot, place: refusing(slot.place, refusal) }
  const isComputed = key !== undefined && (input.defers(slot) || isSpecialKey(slot, input))
  if (!needsLookup && !isComputed) return slot

  const quote = input.text[slot.start - 1]!
  const mark = pureMarkAt(input.text, { start: slot.start - 1, end: slot.end + 1 })
  let [open, close] = needsLookup ? [`${mark}${quote}${quote}.concat(`, ')'] : ['', '']
  if (isComputed) [open, close] = [`${key === 'member' ? ';' : ''}[${open}`, `${close}]`]
  const lookup = needsLookup ? (call: () => string): string => `${quote}, ${call()}, ${quote}` : undefined
  return { ...slot, place: { ...slot.place, lookup }, edits: requote(slot, open + quote, quote + close) }
}

export function asTemplate(slot: Slot, input: InputText, { refusal }: StringRole): Slot {
  if (!input.needsLookup(slot)) return slot
  if (refusal) return { ...slot, place: refusing(slot.place, refusal) }
  return { ...slot, place: { ...slot.place, lookup: (call) => `\${${call()}}` } }
}

/** Replaces the quotes on either side of a slot. */
export function requote({ start, end }: Slot, open: string, close: string): Edit[] {
  return [
    { start: start - 1, end: start, text: open },
    { start: end, end: end + 1, text: close },
  ]
}
