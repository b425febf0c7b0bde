import fs from 'node:fs'
import path from 'node:path'
import { combine, PlaceholderError } from '../placeholder/error.ts'
import { GAP, MARKER, type Plan, PLAN_FOLDER, PLAN_VERSION, type PlannedFile, sha256 } from './plan.ts'
import { withRevisions } from './precache.ts'
import { type Source, Values } from './values.ts'

/** A folder that a build with deferred keys has written. */
export interface Build {
  folder: string
  /** What messages call the folder. */
  name: string
  plan: Plan
}

export interface Filled {
  /** The new text of each file that changes, by its path in the folder. Pages come before service workers. */
  files: Map<string, string>
  warnings: PlaceholderError[]
}

export function readBuild(folder: string, name: string): Build {
  const read = (file: string): Buffer | undefined => readIfPresent(path.join(folder, PLAN_FOLDER, file))
  const bytes = read('plan.json')
  if (!bytes) {
    const message = `${name} has no ${PLAN_FOLDER}/plan.json\nName the output folder of a build with the "deferred" option. A folder that --out has written is filled already.`
    throw new PlaceholderError('source-not-found', message)
  }

  const plan = parse(bytes.toString())
  if (plan && plan.version > PLAN_VERSION) {
    const message = `the plan in ${name} has version ${plan.version}, and this release reads up to version ${PLAN_VERSION}\nUpgrade unplugin-placeholders to the newer release that made the build.`
    throw new PlaceholderError('unsupported', message)
  }
  // The checksums vouch for the plan's shape and for every template.
  const sums = [...(read('checksums')?.toString() ?? '').matchAll(/^(\w+) {2}(\S+)$/gm)]
  const isWhole = sums.every(([, sum, file]) => sha256(read(file!) ?? '') === sum)
  if (!plan || !isWhole || sums.at(-1)?.[2] !== 'plan.json')
    throw damaged(`the plan in ${name}/${PLAN_FOLDER} is damaged`)
  return { folder, name, plan }
}

/** Works out every file that changes, and writes nothing. It throws one error that names every fault. */
export async function fillBuild(build: Build, source: Source): Promise<Filled> {
  const { folder, plan } = build
  const values = new Values(plan, source)
  const files = values.filled
  for (const file of plan.files) {
    checkUntouched(build, file)
    const [first, ...rest] = readTemplate(build, file).split(GAP)
    const gaps = file.values.map((id, index) => values.textOf(id, file.path) + rest[index])
    files.set(file.path, first + gaps.join(''))
  }
  await values.check()
  if (values.faults.length > 0) throw combine(values.faults)

  const planned = new Map(files)
  const exists = (file: string): boolean => fs.existsSync(path.join(folder, file))
  for (const worker of serviceWorkersOf(build)) {
    const script = files.get(worker) ?? readIfPresent(path.join(folder, worker))?.toString() ?? ''
    const revised = withRevisions(script, planned, exists)
    if (revised !== undefined) files.set(worker, revised)
  }
  return { files, warnings: [...values.warnings] }
}

export function readTemplate({ folder }: Build, { template }: PlannedFile): string {
  return fs.readFileSync(path.join(folder, PLAN_FOLDER, template), 'utf8')
}

/** A file is filled from its template, which would silently undo what a later step has done to it. */
function checkUntouched({ folder, name }: Build, { path: file, built, sign }: PlannedFile): void {
  const content = readIfPresent(path.join(folder, file))
  if (!content) throw damaged(`${name}/${file} is missing`)
  const isFilled = !content.includes(MARKER.prefix) && content.includes(sign ?? '')
  if (isFilled || sha256(content) === built) return
  const message = `${name}/${file} was changed after the build, and filling would undo that\nMake the change within the build, or after filling.`
  throw new PlaceholderError('unsupported', message)
}

/** Workbox may run after the build. Its worker then lies at the top, and has no hash in its name. */
function serviceWorkersOf({ folder, plan }: Build): Set<string> {
  const atTop = fs.readdirSync(folder).filter((name) => /^[^.].*\.js$/.test(name) && !/\d\d/.test(name))
  return new Set([...plan.serviceWorkers, ...atTop.toSorted()])
}

function parse(text: string): Plan | undefined {
  try {
    const plan: Plan = JSON.parse(text)
    return typeof plan.version === 'number' ? plan : undefined
  } catch {
    return undefined
  }
}

function readIfPresent(file: string): Buffer | undefined {
  try {
    return fs.readFileSync(file)
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(code)) return undefined
    throw new PlaceholderError(
      'invalid-source',
      `cannot read ${file} (${code})\nLet this user read the build.`,
    )
  }
}

function damaged(what: string): PlaceholderError {
  return new PlaceholderError('invalid-source', `${what}\nCopy the whole build again, as it was built.`)
}
