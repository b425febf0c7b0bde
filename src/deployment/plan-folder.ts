import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { asUserError } from '../placeholder/error.ts'
import { type Build, readBuild, readTemplate } from './fill.ts'
import type { Planned } from './make-plan.ts'
import { PLAN_FOLDER, type PlannedBuild, sha256, VALUES_SCRIPT } from './plan.ts'
import type { BuiltFile } from './refusals.ts'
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

/**
 * What other builds have planned for this folder, as when a service worker or a legacy bundle is built on
 * its own. A build counts while one of its scripts or unfilled files is still there.
 */
export function readOthers(
  folder: string,
  ownId: string,
  written: readonly BuiltFile[],
): Planned | undefined {
  let build: Build
  try {
    build = readBuild(folder, folder)
  } catch (error) {
    asUserError(error)
    return undefined
  }
  const { plan } = build
  const textOf = (file: string): string =>
    fs.existsSync(path.join(folder, file)) ? fs.readFileSync(path.join(folder, file), 'utf8') : ''
  const untouched = plan.files.filter((file) => sha256(textOf(file.path)) === file.built)
  const isAlive = ({ lookup, scripts, files }: PlannedBuild): boolean =>
    scripts.length > 0
      ? [...scripts.map(textOf), ...written.map(({ text }) => text)].some((text) => text.includes(lookup))
      : untouched.some((file) => files.includes(file.path))

  const builds = Object.entries(plan.builds).filter(([id, other]) => id !== ownId && isAlive(other))
  if (builds.length === 0) return undefined
  const files = untouched.filter((file) => builds.some(([, other]) => other.files.includes(file.path)))
  return {
    plan: { ...plan, files, builds: Object.fromEntries(builds) },
    templates: new Map(files.map((file) => [file.path, readTemplate(build, file)])),
  }
}
