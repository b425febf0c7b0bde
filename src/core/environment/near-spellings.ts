import { wordsOf } from './relaxed-names.ts'

/** Among shorter names, one letter makes another word. */
const SHORTEST = 4

/**
 * The name, and the name without each of its letters in turn. Two names share one of these if a letter is
 * missing, added, changed or moved. Digits and words of one letter always count, since `host1` is no
 * typo of `host2`, nor `plan.a` of `plan.b`.
 */
export function variantsOf(name: string): string[] {
  const words = wordsOf(name)
  const whole = words.join('')
  if (whole.length < SHORTEST) return [whole]
  const letters = words.map((word) => (word.length > 1 ? word : '0')).join('')
  return [
    whole,
    ...Array.from(letters.matchAll(/\D/g), ({ index }) => whole.slice(0, index) + whole.slice(index + 1)),
  ]
}

export function areNearSpellings(a: string, b: string): boolean {
  const variants = new Set(variantsOf(a))
  return variantsOf(b).some((variant) => variants.has(variant))
}
