import fs from 'node:fs'
import path from 'node:path'
import type { PlaceholderError } from '../placeholder/error.ts'
import { statOf } from '../project/inputs.ts'
import { nameIn } from '../project/paths.ts'

/** A workflow command that makes GitHub show a fault at its line in a pull request. */
export function annotation(
  { code, message, location }: PlaceholderError,
  { root, isWarning, note }: { root: string; isWarning: boolean; note: string },
): string {
  const { GITHUB_WORKSPACE = '' } = process.env
  const workspace = fs.realpathSync(statOf(GITHUB_WORKSPACE) ? GITHUB_WORKSPACE : '.')
  const properties = Object.entries({
    file: location && nameIn(workspace, path.resolve(root, location.file)),
    line: location?.line,
    col: location?.column,
    title: code,
  })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${String(value).replace(/[%\r\n:,]/g, encodeURIComponent)}`)
  const text = (note ? `${message}\n${note}` : message).replace(/[%\r\n]/g, encodeURIComponent)
  return `::${isWarning ? 'warning' : 'error'} ${properties.join(',')}::${text}\n`
}
