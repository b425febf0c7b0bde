import { PlaceholderError } from '../text/error.ts'
import { didYouMean } from '../text/nearest.ts'
import { splitList } from './lookup.ts'

/** Turns a property's text into a value, and throws if it cannot. */
export type Converter = (text: string) => unknown

/** Turns text into typed values. Replace `env.conversionService` to take over all conversion. */
export interface ConversionService {
  /** Throws if the text is not of the type. */
  convert(text: string, type: string): unknown
  /** Adds a type, or replaces the converter of one. */
  addConverter(type: string, converter: Converter): void
  /** Throws if there is no such type. It lets a slip in `ulr?` show while the value is empty. */
  checkType?(type: string): void
}

export function createConversionService(): ConversionService {
  const converters = new Map(Object.entries(BUILT_IN))
  function converterOf(type: string): Converter {
    const converter = converters.get(type)
    if (converter) return converter
    const message = `there is no type "${type}". ${didYouMean(type, [...converters.keys()])}`
    throw new PlaceholderError('invalid-option', message)
  }
  return {
    addConverter: (type, converter) => void converters.set(type, converter),
    checkType: (type) => void converterOf(type),
    convert: (text, type) => converterOf(type)(text),
  }
}

const BOOLEANS = new Map([
  ...['true', 'on', 'yes', '1'].map((word) => [word, true] as const),
  ...['false', 'off', 'no', '0'].map((word) => [word, false] as const),
])
const MILLISECONDS = new Map(Object.entries({ ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }))

const BUILT_IN: Record<string, Converter> = {
  string: (text) => text,
  number(text) {
    const isNumber = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) && Number.isFinite(+text)
    if (!isNumber) expected('a decimal number such as 1.5')
    return isExactNumber(text.trim())
      ? Number(text)
      : expected('a number that JavaScript can hold exactly. Read a long id as a string')
  },
  integer(text) {
    const isExact = /^[+-]?\d+$/.test(text.trim()) && Number.isSafeInteger(+text)
    return isExact ? Number(text) : expected('a whole number within ±(2^53 - 1)')
  },
  boolean: (text) =>
    BOOLEANS.get(text.trim().toLowerCase()) ?? expected('true, on, yes, 1, false, off, no or 0'),
  list: (text) =>
    /^\[[ \t\r\n]*["'].*\]$/s.test(text.trim())
      ? expected('items between commas, without brackets and quotes. Read an array as json')
      : splitList(text),
  json(text) {
    const value = parseJson(text)
    const numbers =
      text
        .replace(/\\./g, '')
        .replace(/"[^"]*"/g, '')
        .match(/-?\d[\w.+-]*/g) ?? []
    return numbers.every(isExactNumber)
      ? value
      : expected('numbers that JavaScript can hold exactly. Put a long id in quotes')
  },
  url(text) {
    if (text !== text.trim()) expected('a URL with no white space at its ends')
    // `https://https://a.test` parses, with `https` as its host.
    if (/^\w+:\/\/\w+:\/\//.test(text)) expected('a URL with one scheme')
    // `localhost:3000` parses, with `localhost` as its scheme.
    const isUrl = URL.canParse(text) && !/^(?!tel:|sms:)[\w.-]+:\d+(\/|$)/.test(text)
    return isUrl ? text : expected('an absolute URL such as https://example.com')
  },
  duration(text) {
    const milliseconds =
      simpleDuration(text.trim()) ??
      isoDuration(text.trim()) ??
      expected('a number and a unit (250ms, 30s, 5m, 2h or 1d), or an ISO duration such as PT1.5S')
    // 1.1 × 1000 is 1100.0000000000002 in floating point.
    return Number(milliseconds.toPrecision(15))
  },
  // The resolver writes the keys below a key as JSON.
  object(text) {
    const refuse = (): never => expected('a key that has keys below it, as "db" has "db.host"')
    if (text === '') return {}
    if (!/^[{[]/.test(text)) return refuse()
    try {
      return JSON.parse(text, (_, value: unknown) =>
        typeof value === 'string' || (typeof value === 'object' && value) ? value : refuse(),
      )
    } catch {
      return refuse()
    }
  },
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    // The parser's own message quotes the text, which may be a secret.
    return expected('valid JSON')
  }
}

/** A fraction is rounded wherever it goes, but an id of twenty digits must not be. */
function isExactNumber(text: string): boolean {
  const [, whole] = /^([+-]?\d+)(?:\.0*)?$/.exec(text) ?? []
  return Number.isFinite(+text) && (whole === undefined || BigInt(whole) === BigInt(+text))
}

function simpleDuration(text: string): number | undefined {
  const [, amount, unit] = /^(\d{1,16}(?:\.\d+)?) ?(ms|[smhd])$/i.exec(text) ?? []
  return unit ? Number(amount) * MILLISECONDS.get(unit.toLowerCase())! : undefined
}

/** Days, hours, minutes and seconds, as Java reads them. Months and years have no fixed length. */
function isoDuration(text: string): number | undefined {
  const pattern =
    /^P(?!$)(?:(\d{1,16})D)?(?:T(?!$)(?:(\d{1,16})H)?(?:(\d{1,16})M)?(?:(\d{1,16}(?:[.,]\d+)?)S)?)?$/i
  const amounts = pattern.exec(text)?.slice(1)
  return amounts?.reduce(
    (sum, amount: string | undefined, index) =>
      sum + Number(amount?.replace(',', '.') ?? 0) * MILLISECONDS.get('dhms'[index]!)!,
    0,
  )
}

function expected(what: string): never {
  throw new Error(`expected ${what}`)
}
