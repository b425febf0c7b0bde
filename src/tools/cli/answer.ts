import type { Origin } from '../../core/environment/explain.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import { formatLocation, type Location } from '../../core/text/range.ts'
import { json, type Result } from './command.ts'
import { type Palette, paletteFor } from './terminal.ts'

const FRAME = /^\s*\d* \| /
const CARETS = /^\s+\| +\^+$/

/** What a command has to say, before it is put as text or as JSON. */
export interface Answer {
  /** The fields of the JSON, besides `faults` and `warnings`. */
  data: object
  text: string | Uint8Array
  faults?: readonly PlaceholderError[]
  warnings?: readonly PlaceholderError[]
}

/** Faults and warnings go to standard error, so that the answer can be piped. A fault gives the status 1. */
export function answer(args: { json: boolean }, { data, text, faults = [], warnings = [] }: Answer): Result {
  const status = faults.length > 0 ? 1 : 0
  if (args.json) {
    const stdout = json({ ...data, faults: faults.map(faultAsJson), warnings: warnings.map(faultAsJson) })
    return { status, stdout }
  }
  const palette = paletteFor(process.stderr)
  const printed = [
    ...warnings.map((warning) => printFault(warning, palette, { isWarning: true })),
    ...faults.map((fault) => printFault(fault, palette)),
  ]
  return { status, stdout: text, stderr: printed.join('\n') }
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

/** The same fault, without the line of code that it quotes. */
export function withoutFrame(fault: PlaceholderError): PlaceholderError {
  const lines = fault.message.split('\n').filter((line) => !FRAME.test(line))
  return new PlaceholderError(fault.code, lines.join('\n'), fault)
}

export function printOrigin({ source, location }: Origin): string {
  return location ? formatLocation(location) : source
}

/** In JSON every field is present, so that a reader needs no tests for absence. */
export function locationAsJson(location: Location | undefined): object | null {
  return location
    ? { file: location.file, line: location.line ?? null, column: location.column ?? null }
    : null
}

export function faultAsJson({ code, message, key, chain, location }: PlaceholderError): object {
  return { code, message, key: key ?? null, chain: chain ?? [], location: locationAsJson(location) }
}

export function originAsJson({ source, name, location }: Origin): object {
  return { source, name, location: locationAsJson(location) }
}
