import fs from 'node:fs'
import path from 'node:path'
import { ignoringFaults } from '../../core/text/error.ts'
import { withLock } from '../../files/lock.ts'
import { readBuild, readSiteFile, writePlan } from './plan-folder.ts'
import {
  gapFor,
  keysIn,
  type Plan,
  PLAN_FOLDER,
  PLAN_VERSION,
  type Planned,
  type PlannedBuild,
  sha256,
  VALUES_SCRIPT,
} from '../plan.ts'
import type { BuiltFile } from '../refusals.ts'
import { scriptOfTables } from '../values-script.ts'

const LOCK = `${PLAN_FOLDER}.lock`

/**
 * What other builds have planned for this folder, as when a service worker or a legacy bundle is built on
 * its own. A build counts while one of its scripts or unfilled files is still there.
 */
export function readOthers(
  folder: string,
  ownId: string,
  written: readonly BuiltFile[],
): Planned | undefined {
  const build = ignoringFaults(() => readBuild(folder, folder))
  if (build?.plan.version !== PLAN_VERSION) return undefined
  const { plan } = build
  const textOf = (file: string): string => String(readSiteFile(path.join(folder, file)) ?? '')
  const untouched = plan.files.filter((file) => sha256(textOf(file.path)) === file.built)
  const isAlive = ({ lookup, scripts, files }: PlannedBuild): boolean =>
    scripts.length > 0
      ? [...scripts.map(textOf), ...written.map(({ text }) => text)].some((text) => text.includes(lookup))
      : untouched.some((file) => files.includes(file.path))

  const builds = Object.entries(plan.builds).filter(([id, other]) => id !== ownId && isAlive(other))
  if (builds.length === 0) return undefined
  const theirs = untouched.filter((file) => builds.some(([, other]) => other.files.includes(file.path)))
  const files = [plan.files[0]!, ...theirs]
  return {
    plan: { ...plan, files, builds: Object.fromEntries(builds) },
    templates: new Map(files.map((file) => [file.path, build.templates.get(file.path)!])),
  }
}

/** Writes a build's plan, and keeps those of the others, which may be running in other processes. */
export function addToPlan(
  folder: string,
  id: string,
  own: Planned,
  written: readonly BuiltFile[],
): Promise<void> {
  return withLock(path.join(folder, LOCK), () => {
    const others = readOthers(folder, id, written)
    writePlan(folder, others ? withOthers(own, others) : own)
  })
}

/** For a build that defers nothing any more. Its old plan would let a fill succeed, and change nothing. */
export function removeFromPlan(folder: string, id: string): Promise<void> {
  return withLock(path.join(folder, LOCK), () => {
    if (!ignoringFaults(() => readBuild(folder, folder))?.plan.builds?.[id]) return
    const others = readOthers(folder, id, [])
    if (others) writePlan(folder, withOthers(others, others))
    else fs.rmSync(path.join(folder, PLAN_FOLDER), { recursive: true })
  })
}

/** One plan for all the builds in a folder. Where two have written the same file, this build was the last. */
function withOthers(own: Planned, { plan: others, templates }: Planned): Planned {
  // Where a browser loads the script of values, a server's stay out of it. That server reads its variables.
  const forServer = [own.plan, others].filter((each) => each.files[0]!.isPrivate)
  const leftOut = forServer.length === 1 ? forServer[0] : undefined
  const builds = { ...others.builds, ...own.plan.builds }
  for (const id in leftOut?.builds) builds[id] = { ...builds[id]!, table: undefined }
  const withTables = Object.values(builds).filter(({ table }) => table !== undefined)
  const script = scriptOfTables(withTables.map(({ lookup, table }) => [lookup, gapFor(table!)]))
  const tables = withTables.map(({ table }) => table!)
  const files = distinct([...own.plan.files, ...others.files], (file) => file.path).map((file, index) => ({
    ...file,
    template: `template-${index}`,
    ...(file.path === VALUES_SCRIPT && {
      values: tables,
      isPrivate: forServer.length === 2 || undefined,
    }),
  }))

  const known = { ...others.values, ...own.plan.values }
  const values = Object.fromEntries(files.flatMap((file) => file.values.map((id) => [id, known[id]!])))
  const written = keysIn(Object.values(values).flat())
  const checks = distinct(
    [...own.plan.checks, ...others.checks].filter(
      (check) =>
        !leftOut?.checks.includes(check) || keysIn(check.parts).every((key) => written.includes(key)),
    ),
    (check) => JSON.stringify(check),
  )
  const used = keysIn([...Object.values(values), ...checks.map(({ parts }) => parts)].flat()).toSorted()
  const guards = [own.plan, others]
    .flatMap((each) => each.guards)
    .filter(({ parts }) => keysIn(parts).every((key) => used.includes(key)))
  // A key that any build publishes is published.
  const entries = [...own.plan.keys, ...others.keys].toSorted((a, b) => +b.isPublished - +a.isPublished)
  const plan: Plan = {
    ...own.plan,
    keys: used.map((key) => entries.find((entry) => entry.key === key)!),
    inlined: distinct([...own.plan.inlined, ...others.inlined], ({ key }) => key).filter(
      ({ key }) => !used.includes(key),
    ),
    checks,
    guards: distinct(guards, (guard) => JSON.stringify(guard)),
    files,
    serviceWorkers: [...new Set([...own.plan.serviceWorkers, ...others.serviceWorkers])],
    builds,
    values,
    places: { ...others.places, ...own.plan.places },
  }
  return { plan, templates: new Map([...templates, ...own.templates, [VALUES_SCRIPT, script]]) }
}

/** The first item of each name. */
function distinct<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  const seen = new Set<string>()
  return items.filter((item) => !seen.has(nameOf(item)) && seen.add(nameOf(item)))
}
