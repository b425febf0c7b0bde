import type { Property } from '../../core/environment/property-source.ts'
import { SecretRules } from '../../core/environment/secrets.ts'

const DOTTED_WORDS = /^[a-z]+(?:[._-][a-z]+)+$/i

/** The end of a password that has wrapped onto a line of its own, such as `x9Tq==`, reads as a key. */
export function hideWrappedSecrets(lines: readonly Property[]): Property[] {
  const rules = new SecretRules()
  const isSecret = (key: string): boolean => rules.kindOf(key) === 'secret'
  let secretAbove: Property | undefined
  return lines.map((line) => {
    const isBelowSecret = secretAbove?.location?.line === line.location!.line! - 1
    const isWrapped =
      (line.value === '=' && line.format === 'dotenv') || (isBelowSecret && continues(line, secretAbove!))
    // A long secret may wrap more than once.
    secretAbove = (isWrapped && line.hasNoSign && line.value === '') || isSecret(line.key) ? line : undefined
    return isWrapped ? { ...line, isUnlisted: true } : line
  })
}

function continues({ key, value, hasNoSign }: Property, above: Property): boolean {
  if (value === '=') return true
  if ((value !== '' && above.value !== '') || DOTTED_WORDS.test(key)) return false
  if (hasNoSign) return true
  const looksRandom = !key.includes('.') && /[A-Z].*\d|\d.*[A-Z]|\//.test(key)
  return /[a-z]/.test(key) && (looksRandom || !/[a-z]/.test(above.key))
}
