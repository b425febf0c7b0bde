import { formatLocation, type Location, type PlaceholderError } from '../placeholder/error.ts'
import type { Palette } from './terminal.ts'

const FRAME = /^\s*\d* \| /
const CARETS = /^\s+\| +\^+$/

/** In JSON every field is present, so that a reader needs no tests for absence. */
export function locationAsJson(location: Location | undefined): object | null {
  return location
    ? { file: location.file, line: location.line ?? null, column: location.column ?? null }
    : null
}

export function faultAsJson({ code, message, key, chain, location }: PlaceholderError): object {
  return { code, message, key: key ?? null, chain: chain ?? [], location: locationAsJson(location) }
}

/** The layout of a failed build, in colour. */
export function printFault(
  { code, message, location }: PlaceholderError,
  { bold, dim, red, yellow }: Palette,
  { isWarning = false, note = '' } = {},
): string {
  const tint = isWarning ? yellow : red
  const [headline, ...rest] = message.split('\n')
  const place = location ? `${bold(formatLocation(location))}  ` : ''
  const body = rest.map((line) => (CARETS.test(line) ? line.replace(/\^+/, tint) : line).replace(FRAME, dim))
  const label = tint(isWarning ? `warning: ${code}:` : `${code}:`)
  return `${[`${place}${label} ${headline}`, ...body, ...(note ? [dim(note)] : [])].join('\n  ')}\n`
}

export function printFaults(faults: readonly PlaceholderError[], palette: Palette): string {
  return faults.map((fault) => printFault(fault, palette)).join('\n')
}
