import { MASK } from '../placeholder/resolver.ts'
import { reachable, type Trace } from '../placeholder/trace.ts'

/** Masks the secrets that were read at any depth, and the values made from them, whole or in long parts. */
export function maskSecrets(message: string, { references }: Trace): string {
  const values = [...reachable(references)].flatMap(({ value, trace }) => (trace.secret && value) || [])
  const lowerCase = values.map((value) => value.toLowerCase())
  return values
    .flatMap(spellingsOf)
    .toSorted((a, b) => b.length - a.length)
    .reduce((text, spelling) => text.replaceAll(spelling, MASK), message)
    .replace(/[^\s"'`]{6,}/g, (word) => {
      const part = word.replace(/^[([<]|[)\]>,:;…]$|\.{1,3}$/g, '').toLowerCase()
      return lowerCase.some((value) => value.includes(part)) ? MASK : word
    })
}

function spellingsOf(value: string): string[] {
  const asJson = JSON.stringify(value).slice(1, -1)
  return [value, asJson, encodeURIComponent(value.toWellFormed()), value.toUpperCase(), value.toLowerCase()]
}
