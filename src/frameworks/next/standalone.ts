import fs from 'node:fs'
import path from 'node:path'
import { read as readDotenv } from '../../core/formats/dotenv.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { statOf } from '../../files/files.ts'
import { readText } from '../../files/output.ts'
import { writeFile } from '../../files/write-file.ts'
import { NEXT } from '../../hosts/next.ts'
import type { Mode } from '../../workspace/project.ts'
import { manifestOf } from './routes.ts'
import { INSTRUMENTATION } from './server.ts'

/** A line that only refers to a secret does not hold it. */
const REFERENCE = /\$\{\w+\}|\$[A-Z_]+[A-Z\d_]*\b|\$<[\w.-]+>/g

/** Fits the output of `output: 'standalone'` to deferred keys, and gives the secrets that would travel with it. */
export function completeStandalone(distDir: string, mode: Mode): Diagnostic[] {
  const standalone = path.join(distDir, 'standalone')
  if (!statOf(standalone)) return []
  const { relativeAppDir, config } = manifestOf<{ relativeAppDir: string; config: { distDir: string } }>(
    distDir,
    'required-server-files',
  )
  const app = path.join(standalone, relativeAppDir)
  // Next.js copies this file only for an app that has one of its own.
  fs.copyFileSync(path.join(distDir, INSTRUMENTATION), path.join(app, config.distDir, INSTRUMENTATION))
  return NEXT.dotenvFiles('production').flatMap((name) => cleanCopy(app, name, mode))
}

/**
 * Leaves only the assignments that may travel, and no comment, which may be an old password. A secret cannot go in
 * silence, since the app may read it from `process.env`.
 */
function cleanCopy(
  folder: string,
  file: string,
  { project, env: { catalog }, isDeferred }: Mode,
): Diagnostic[] {
  const copy = path.join(folder, file)
  const text = readText(copy)
  if (text === undefined) return []
  const { syntax, options } = project.settings
  const [lines, faults]: [string[], Diagnostic[]] = [[], []]
  for (const entry of readDotenv(text, { file, syntax, acceptsProfiles: () => true, report() {} })) {
    const { key, value, line, ranges, interpolated } = entry
    if (isDeferred(key)) continue
    const own = interpolated ? value.replace(REFERENCE, '') : value
    if (
      catalog.mask(own, key) !== own &&
      options.secrets !== false &&
      !catalog.rules.isAllowedOnServer(key)
    ) {
      const message = `"${key}" is a secret, and would travel in the copy of this file that Next.js puts into the standalone output`
      const hint = `Add "${key}" to "deferred", and set it at deployment. To ship it all the same, add it to secrets.server.`
      faults.push(fault('secret', message, { key, hint, location: { file, line } }))
    } else lines.push(`${text.slice(ranges!.key.start, ranges!.value.end)}\n`)
  }
  // A traced copy may be a link to the user's own file.
  fs.rmSync(copy)
  writeFile(copy, lines.join(''))
  return faults
}
