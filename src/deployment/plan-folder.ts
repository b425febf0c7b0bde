import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'

import { PLAN_FOLDER, type Planned, sha256, VALUES_SCRIPT } from './plan.ts'

import { UNFILLED_SCRIPT } from './runtime.ts'

/** The files of `_placeholders`, by their paths in the output folder. */
export function planFiles({ plan, templates }: Planned): Map<string, string> {
  const files = new Map(plan.files.map((file) => [file.template, templates.get(file.path)!]))
  // It comes last, which shows that the list of checksums is whole.
  files.set('plan.json', `${JSON.stringify(plan, null, 2)}\n`)
  files.set('checksums', Array.from(files, ([name, text]) => `${sha256(text)}  ${name}\n`).join(''))

  const manifest = createRequire(import.meta.url).resolve('unplugin-placeholders/package.json')
  const scripts = path.join(manifest, '../src/deployment/script')
  for (const name of fs.readdirSync(scripts).toSorted())
    files.set(name, fs.readFileSync(path.join(scripts, name), 'utf8'))
  return new Map(Array.from(files, ([name, text]) => [`${PLAN_FOLDER}/${name}`, text]))
}

export function writePlan(folder: string, planned: Planned): void {
  fs.rmSync(path.join(folder, PLAN_FOLDER), { recursive: true, force: true })
  fs.mkdirSync(path.join(folder, PLAN_FOLDER), { recursive: true })
  // A server's build drops the assets that plugins emit, and an earlier build may have been filled here.
  fs.writeFileSync(path.join(folder, VALUES_SCRIPT), UNFILLED_SCRIPT)
  for (const [name, text] of planFiles(planned))
    fs.writeFileSync(path.join(folder, name), text, { mode: name.endsWith('.sh') ? 0o777 : 0o666 })
}
