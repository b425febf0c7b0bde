import fs from 'node:fs'
import path from 'node:path'
import { PlaceholderError } from '../../core/text/error.ts'
import { ownFile } from '../../files/own-package.ts'
import { type Plan, PLAN_FOLDER, PLAN_VERSION, type Planned, sha256, VALUES_SCRIPT } from '../plan.ts'
import { UNFILLED_SCRIPT } from '../values-script.ts'
import { upgradeVersion1 } from './version-1.ts'

/** A folder that a build with deferred keys has written. */
export interface Build extends Planned {
  folder: string
  /** What messages call the folder. */
  name: string
}

/** The files of `_placeholders`, by their paths in the output folder. */
export function planFiles({ plan, templates }: Planned): Map<string, string> {
  const files = new Map(plan.files.map((file) => [file.template, templates.get(file.path)!]))
  // It comes last, which shows that the list of checksums is whole.
  files.set('plan.json', `${JSON.stringify(plan, null, 2)}\n`)
  files.set('checksums', Array.from(files, ([name, text]) => `${sha256(text)}  ${name}\n`).join(''))
  // A build may be deployed through Git, and no shell runs a script with CRLF.
  files.set('.gitattributes', '* -text\n')

  const scripts = ownFile('src/deferred/static/script')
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

export function readBuild(folder: string, name: string): Build {
  const read = (file: string): Buffer | undefined => readSiteFile(path.join(folder, PLAN_FOLDER, file))
  const bytes = read('plan.json')
  if (!bytes) {
    throw new PlaceholderError('source-not-found', `${name} has no ${PLAN_FOLDER}/plan.json`, {
      hint: 'Name the output folder of a build with deferred keys. A folder that --out has written is filled already.',
    })
  }

  const plan = parse(bytes.toString())
  if (plan && plan.version > PLAN_VERSION) {
    const message = `the plan in ${name} has version ${plan.version}, and this release reads up to version ${PLAN_VERSION}`
    const hint = 'Upgrade unplugin-placeholders to the newer release that made the build.'
    throw new PlaceholderError('unsupported', message, { hint })
  }
  // The checksums vouch for the plan's shape and for every template.
  const sums = [...(read('checksums')?.toString() ?? '').matchAll(/^(\w+) {2}(\S+)$/gm)]
  const texts = new Map(sums.map(([, sum, file]) => [file, asBuilt(read(file!)?.toString() ?? '', sum!)]))
  if (!plan || [...texts.values()].includes(undefined) || sums.at(-1)?.[2] !== 'plan.json')
    throw damaged(`the plan in ${name}/${PLAN_FOLDER} is damaged`)
  const templates = new Map(plan.files.map((file) => [file.path, texts.get(file.template)!]))
  return {
    folder,
    name,
    ...(plan.version === 1 ? upgradeVersion1({ plan, templates }) : { plan, templates }),
  }
}

/** The text that has this checksum, if it is the given one. Git may have turned its line ends into CRLF. */
export function asBuilt(text: string, sum: string): string | undefined {
  return [text, text.replaceAll('\r', '')].find((each) => sha256(each) === sum)
}

function parse(text: string): Plan | undefined {
  try {
    const plan: Plan = JSON.parse(text)
    return typeof plan.version === 'number' ? plan : undefined
  } catch {
    return undefined
  }
}

/** Nothing, if it is missing. One that cannot be read is a fault. */
export function readSiteFile(file: string): Buffer | undefined {
  try {
    return fs.readFileSync(file)
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(code)) return undefined
    throw new PlaceholderError('invalid-source', `cannot read ${file} (${code})`, {
      hint: 'Let this user read it.',
    })
  }
}

export function damaged(what: string): PlaceholderError {
  return new PlaceholderError('invalid-source', what, {
    hint: 'Copy the whole build again, as it was built.',
  })
}
