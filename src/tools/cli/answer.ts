import type { Origin } from '../../core/environment/explain.ts'
import { type Diagnostic, identityOf, isFault } from '../../core/text/diagnostic.ts'
import { frameOf, printBody, type Redact } from '../../core/text/print.ts'
import { formatLocation, type Location } from '../../core/text/range.ts'
import { json, type Result } from './command.ts'
import { type Palette, paletteFor } from './terminal.ts'

/** What a command has to say, before it is put as text or as JSON. */
export interface Answer {
  /** The fields of the JSON, besides `faults` and `warnings`. */
  data: object
  text: string | Uint8Array
  diagnostics?: readonly Diagnostic[]
  /** With it, the lines that the diagnostics are about are quoted. */
  redact?: Redact
}

/** Faults and warnings go to standard error, so that the answer can be piped. A fault gives the status 1. */
export function answer(args: { json: boolean }, { data, text, diagnostics = [], redact }: Answer): Result {
  const distinct = [...new Map(diagnostics.map((each) => [identityOf(each), each])).values()]
  const [faults, warnings] = [distinct.filter(isFault), distinct.filter((each) => !isFault(each))]
  const status = faults.length > 0 ? 1 : 0
  if (args.json) {
    const asJson = (each: Diagnostic): object => diagnosticAsJson(each, redact)
    return { status, stdout: json({ ...data, faults: faults.map(asJson), warnings: warnings.map(asJson) }) }
  }
  const palette = paletteFor(process.stderr)
  const printed = [...warnings, ...faults].map((each) => printInColour(each, palette, redact))
  return { status, stdout: text, stderr: printed.join('\n') }
}

/** The layout of a failed build, in colour. */
export function printInColour(
  diagnostic: Diagnostic,
  { bold, dim, red, yellow }: Palette,
  redact?: Redact,
  note = '',
): string {
  const { code, message, hint, location } = diagnostic
  const label = isFault(diagnostic) ? red(`${code}:`) : yellow(`warning: ${code}:`)
  const place = location ? `${bold(formatLocation(location))}  ` : ''
  const frame = frameOf(diagnostic, redact).map((line) =>
    line.replace(/(?<=^ +\| +)\^+$/, isFault(diagnostic) ? red : yellow).replace(/^[\d ]+\| /, dim),
  )
  const body = [message, ...frame, hint, dim(note)].filter(Boolean).join('\n')
  return `${place}${label} ${body.replaceAll('\n', '\n  ')}\n`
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

export function diagnosticAsJson(diagnostic: Diagnostic, redact?: Redact): object {
  const { code, key, chain, location } = diagnostic
  return {
    code,
    message: printBody(diagnostic, redact),
    key: key ?? null,
    chain: chain ?? [],
    location: locationAsJson(location),
  }
}

export function originAsJson({ source, name, location }: Origin): object {
  return { source, name, location: locationAsJson(location) }
}
