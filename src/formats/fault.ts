import { PlaceholderError, type Location } from '../placeholder/error.ts'

/** A fault in a property source. `reason` never quotes the file, since any part of it may be a secret. */
export function sourceFault(
  code: 'invalid-source' | 'invalid-option' | 'limit',
  location: Location,
  reason: string,
): PlaceholderError {
  return new PlaceholderError(code, reason, { location })
}

/** `unit` is what was counted, in the plural. */
export function overLimit(location: Location, limit: number, unit: string, fix: string): PlaceholderError {
  return sourceFault('limit', location, `over the limit of ${limit.toLocaleString('en-US')} ${unit}. ${fix}`)
}
