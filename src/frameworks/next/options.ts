import { PlaceholderError } from '../../core/text/error.ts'
import { checkOptions } from '../../workspace/check-options.ts'
import type { Options } from '../../workspace/options.ts'

/** Turbopack hands them to its workers as JSON. webpack gets the same rule, so that a project builds on both. */
export function checkLoaderOptions(options: Options): void {
  checkOptions(options)
  const [name] = Object.entries(options).find(([, value]) => !isJson(value)) ?? []
  if (name === undefined) return
  const message = `"${name}" is not plain JSON, so Next.js cannot hand it to its workers`
  const hint = 'Move it to placeholders.config.ts, which may hold functions, RegExps and schemas.'
  throw new PlaceholderError('invalid-option', message, { hint })
}

function isJson(value: unknown): boolean {
  if (typeof value !== 'object' || value === null)
    return typeof value !== 'function' && typeof value !== 'bigint'
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
  return isPlain && Object.values(value).every(isJson)
}
