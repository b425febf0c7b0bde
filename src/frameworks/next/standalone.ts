import fs from 'node:fs'
import path from 'node:path'
import { read as readDotenv } from '../../core/formats/dotenv.ts'
import { applyEdits } from '../../core/text/range.ts'
import { statOf } from '../../files/files.ts'
import { readText } from '../../files/output.ts'
import { writeFile } from '../../files/write-file.ts'
import { NEXT } from '../../hosts/next.ts'
import type { Project } from '../../workspace/project.ts'
import { manifestOf } from './routes.ts'
import { INSTRUMENTATION } from './server.ts'

/** Fits the output of `output: 'standalone'` to deferred keys. */
export function completeStandalone(distDir: string, project: Project): void {
  const standalone = path.join(distDir, 'standalone')
  if (!statOf(standalone)) return
  const { relativeAppDir, config } = manifestOf<{ relativeAppDir: string; config: { distDir: string } }>(
    distDir,
    'required-server-files',
  )
  const app = path.join(standalone, relativeAppDir)
  // Next.js copies this file only for an app that has one of its own.
  fs.copyFileSync(path.join(distDir, INSTRUMENTATION), path.join(app, config.distDir, INSTRUMENTATION))
  for (const name of NEXT.dotenvFiles('production')) removeDeferredKeys(path.join(app, name), project)
}

/** The build machine's values would travel in the image, and `process.env` would give them. */
function removeDeferredKeys(file: string, { settings: { syntax, isDeferred } }: Project): void {
  const text = readText(file) ?? ''
  const edits = readDotenv(text, { file, syntax, acceptsProfiles: () => true, report() {} })
    .filter(({ key }) => isDeferred!(key))
    .map(({ ranges }) => ({ start: ranges!.key.start, end: ranges!.value.end, text: '' }))
  if (edits.length > 0) writeFile(file, applyEdits(text, edits))
}
