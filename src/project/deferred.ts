import path from 'node:path'

import { type Built, makePlan, type Planned } from '../deployment/make-plan.ts'
import { partsOf } from '../deployment/parts.ts'
import { planFiles, readOthers, writePlan } from '../deployment/plan-folder.ts'
import { allParts, type Check, idOf, keysIn, PLAN_FOLDER, VALUES_SCRIPT } from '../deployment/plan.ts'
import { type BuiltFile, INLINE_WORKER, type Refusal } from '../deployment/refusals.ts'
import { Runtime, UNFILLED_SCRIPT } from '../deployment/runtime.ts'
import { keysOf, type Role, type Use, Uses } from '../deployment/uses.ts'
import { BUILT_IN_TYPES } from '../deployment/values.ts'
import { hasSecretForm, SecretRules } from '../environment/secrets.ts'
import { PlaceholderError } from '../placeholder/error.ts'
import { cannotDefer, type Deferral } from '../rewrite/deferral.ts'
import { kindOf, languageOf } from '../rewrite/file-types.ts'
import type { FileFault } from './file-text.ts'
import { type Output, type OutputFile, readText } from './output/files.ts'
import { nameIn } from './paths.ts'
import type { FileFacts, Project, Ready, ResolvedFile } from './project.ts'
import type { Report } from './report.ts'
import { writeFile } from './write-file.ts'

/** What a host knows of the app that a run builds. */
export interface App {
  /** What tells it from another app on the same page: its base, entries and library name. */
  facts: unknown
  /** Why it can take no deferred key at all, as `cannotDefer` wants it. */
  refusal?: string
}

/** An output file, with what its bundler knows of it. */
export interface KnownFile extends OutputFile {
  isChunk?: boolean
  isHashed?: boolean
  isCopy?: boolean
}

export interface KnownOutput extends Output {
  files: KnownFile[]
}

type Site = Pick<FileFault, 'source' | 'start' | 'end'>

/** The deferred keys of one run: what stands for them in its files, and the plan that fills them in. */
export class DeferredKeys {
  readonly runtime: Runtime
  /** What a bundler emits at once, so that plugins which precache the output see it. Absent if nothing is planned. */
  readonly unfilled?: { name: string; text: string }
  readonly #project: Project
  readonly #ready: Ready
  readonly #report: Report
  readonly #refusal: string | undefined
  /** It stays the same when the list of deferred keys changes, so a new build replaces the old one's plan. */
  readonly #buildId: string
  readonly #uses: Uses
  readonly #sites = new Map<Use, Site[]>()
  /** What the bundler has told of the files in each folder. A library's formats may share one. */
  readonly #known = new Map<string, KnownFile[]>()

  constructor(project: Project, ready: Ready, report: Report, app: App) {
    const { facts, refusal = project.settings.host.deferralRefusal } = app
    this.#project = project
    this.#ready = ready
    this.#report = report
    this.#refusal = refusal
    if (!refusal) this.unfilled = { name: VALUES_SCRIPT, text: UNFILLED_SCRIPT }
    this.#buildId = idOf(identityOf(project, ready, facts))
    // The runtime's text counts, as not every bundler hashes what a plugin adds to a chunk.
    const appId = idOf([this.#buildId, project.settings.options.deferred, new Runtime('').code('')], 6)
    this.runtime = new Runtime(appId)
    this.#uses = new Uses(this.runtime)
  }

  /** Nothing, if the file can never change and runs no code. */
  deferralFor(file: string, facts: FileFacts): Deferral | undefined {
    const language = facts.language ?? languageOf(file)
    const role = roleOf(kindOf(language), facts)
    const refusal = this.#refusal
    if (refusal)
      return { isBundled: true, marker: () => cannotDefer(refusal), lookup: () => cannotDefer(refusal) }
    if (!role) return undefined
    const deferral = this.#uses.deferralFor(nameIn(this.#project.settings.root, file), language, role)
    return {
      ...deferral,
      lookup: (pieces, type) => {
        if (type !== 'css-value') this.#ready.env.conversionService.checkType?.(type.replace(/\?$/, ''))
        return deferral.lookup(pieces, type)
      },
    }
  }

  /** Notes where each use of a resolved file stands. */
  add(file: string, { source, text, edits, uses }: ResolvedFile): void {
    const waiting = uses.filter((use) => use.deferred)
    if (waiting.length === 0) return
    this.#uses.noteScripts(text, languageOf(file))
    for (const edit of edits) {
      for (const use of this.#uses.in(edit.text)) {
        const { start, end } = waiting.find((each) => each.end > edit.start) ?? edit
        this.#sites.set(use, [...(this.#sites.get(use) ?? []), { source, start, end }])
      }
    }
  }

  /** Takes over the uses of a run whose output is a part of this one's. */
  addAll(inner: DeferredKeys): void {
    const known = new Set(Array.from(this.#sites.keys(), ({ id }) => id))
    for (const [use, sites] of inner.#sites) if (!known.has(use.id)) this.#sites.set(use, sites)
  }

  /** Whether a text holds a marker or a lookup. */
  isIn(text: string): boolean {
    return this.#uses.in(text).length > 0
  }

  refuseInlineWorker(code: string): void {
    this.refuse(code, INLINE_WORKER)
  }

  /** Fails each use whose id stands in a text. */
  refuse(text: string, reason: string): void {
    this.#refuse({ uses: [...this.#sites.keys()].filter(({ id }) => text.includes(id)), reason })
  }

  /** The plan's files for an output that is not written yet, by their names. It reports what cannot be filled. */
  async plan(output: KnownOutput, { isComplete }: Pick<Built, 'isComplete'>): Promise<Map<string, string>> {
    if (this.#refusal) return new Map()
    const onDisk = output.files.map(({ path, isChunk, isHashed, isCopy }) => {
      return { path, isChunk, isHashed, isCopy, text: () => readText(path) }
    })
    this.#known.set(output.folder, [...(this.#known.get(output.folder) ?? []), ...onDisk])
    return planFiles(await this.#plan(output, isComplete))
  }

  /** Plans again from the disk, where plugins may have changed files and added others, and writes the plan. */
  async writePlan({ folder, audience, files }: Output): Promise<void> {
    if (this.#refusal || this.#report.hasFaults) return
    const all = [
      ...(this.#known.get(folder) ?? []),
      ...Array.from(files, (file) => this.#finishLate(folder, file)),
    ]
    const planned = await this.#plan({ folder, audience, files: all, isWritten: true }, true)
    if (!this.#report.hasFaults) writePlan(folder, planned)
  }

  /** A plugin may bundle a script in a build of its own, as vite-plugin-pwa does with a service worker. */
  #finishLate(folder: string, file: OutputFile): KnownFile {
    const code = kindOf(languageOf(file.path)) === 'script' ? file.text() : undefined
    if (!code?.includes(this.runtime.name)) return file
    if (this.runtime.receiversIn(code).length > 0)
      writeFile(file.path, this.runtime.addTo(code, nameIn(folder, file.path)))
    return { ...file, isChunk: true }
  }

  async #plan(
    { folder, audience, files: given, isWritten }: KnownOutput,
    isComplete: boolean,
  ): Promise<Planned> {
    const { syntax, options, host } = this.#project.settings
    const files = builtFiles(folder, given)
    const taken = files.find((file) => file.path === VALUES_SCRIPT && (file.isChunk || file.isCopy))
    if (taken)
      this.#refuse({ file: taken, uses: [], reason: 'its values go to a file of this name\nRename yours.' })

    const built: Built = {
      id: this.#buildId,
      runtime: this.runtime,
      files,
      uses: new Map(Array.from(this.#sites.keys(), (use) => [use.id, use])),
      isForServer: audience !== undefined && audience !== 'browser',
      isComplete,
      options: { syntax, secrets: options.secrets, publicPrefixes: host.publicPrefixes },
      checksOf: (keys) => this.#checksOf(keys),
      isConverter: (type) => this.#isConverter(type),
      isGuarded: (key) => this.#isGuarded(key),
    }
    const { refusals, ...planned } = await makePlan(
      built,
      isWritten ? readOthers(folder, built.id, files) : undefined,
    )
    for (const refusal of refusals) this.#refuse(refusal)
    this.#keepSecretsOut(planned)
    return planned
  }

  /** The entries of `schema` that concern a key in use, and all of `required` that wait for deployment. */
  #checksOf(used: ReadonlySet<string>): Check[] {
    const { env, resolver } = this.#ready
    const { schema = {} } = this.#project.settings.options
    return [...new Set([...Object.keys(schema), ...env.requiredProperties])].flatMap((key): Check[] => {
      const rule = Object.hasOwn(schema, key) ? schema[key] : undefined
      const type = typeof rule === 'string' ? rule : undefined
      if (type?.startsWith('object')) return []
      const [pieces = [], { secret }] = resolver.trace(() => resolver.piecesOf(key))
      // The text around a deferred key may be a secret, which no plan may hold.
      if (secret && pieces.length > 1) return []
      const parts = partsOf(pieces)
      const keys = keysIn(parts)
      if (keys.length === 0 || !(env.requiredProperties.has(key) || keys.some((each) => used.has(each))))
        return []
      const needsConfig = type === undefined ? rule !== undefined : this.#isConverter(type)
      const isNeeded = env.requiredProperties.has(key) || (type !== undefined && !type.endsWith('?'))
      // Whether the key is set can be checked even where its schema cannot.
      const presence = isNeeded && (needsConfig || type?.endsWith('?')) ? [{ key, parts }] : []
      return [...presence, { key, parts, type, needsConfig: needsConfig || undefined }]
    })
  }

  #isConverter(type: string): boolean {
    const name = type.replace(/\?$/, '')
    return !BUILT_IN_TYPES.has(name) || Object.hasOwn(this.#project.settings.options.converters ?? {}, name)
  }

  #isGuarded(key: string): boolean {
    const { options, host } = this.#project.settings
    return (
      options.secrets !== false &&
      new SecretRules(options.secrets, host.publicPrefixes).verdict([key]) !== 'public'
    )
  }

  /** A plan may be served. The rewriter keeps other keys' secrets out of it, and a default could be one too. */
  #keepSecretsOut({ plan }: Planned): void {
    const stored = [...Object.values(plan.values).flat(), ...plan.checks.flatMap(({ parts }) => parts)]
    for (const part of allParts(stored)) {
      const texts = ('key' in part ? part.default : 'parts' in part ? part.parts : []) ?? []
      const text = texts.filter((each) => typeof each === 'string').join('')
      const [key] = keysIn([part])
      if (text === '' || key === undefined || !this.#isGuarded(key)) continue
      const [pieces, { secret }] = this.#ready.resolver.trace(() => this.#ready.resolver.piecesOf(key))
      const isSecretDefault = secret && pieces?.[0]?.deferred?.fallback && !/^(true|false)$/.test(text)
      if (!isSecretDefault && !hasSecretForm(text)) continue
      const message = `a secret would be stored with "${key}" in ${PLAN_FOLDER}/plan.json, which may be served\nDefer the whole value, give it no default, and set it at deployment. If it is safe to publish, add "${key}" to secrets.allow.`
      this.#report.add({ faults: [new PlaceholderError('secret', message, { key })] })
    }
  }

  #refuse({ file, uses, reason }: Refusal): void {
    if (uses.length === 0 && file) {
      const location = { file: file.path }
      const message = `this build has a deferred key, and ${reason}`
      this.#report.add({ faults: [new PlaceholderError('unsupported', message, { location })] })
    }
    for (const use of uses) {
      const [key] = keysOf(use.pieces)
      const message = `cannot write the value of "${key}" here: it is deferred, and ${reason}`
      const faults = this.#sites
        .get(use)!
        .map((site) => ({ ...site, code: 'unsupported' as const, message, key }))
      this.#report.add({ faults })
    }
  }
}

function roleOf(
  kind: ReturnType<typeof kindOf>,
  { isEmitted, isHashed, isString, isParsedLater }: FileFacts,
): Role | undefined {
  if (isHashed || isString) return undefined
  // A page that is both written out and parsed is an entry, as in Vite. Any other that is not copied is a template.
  if (kind === 'page' && !isEmitted) return 'minified page'
  if (kind === 'page' && isParsedLater) return 'bundled page'
  if (isEmitted) return 'copy'
  return kind === 'script' || kind === 'component' ? 'module' : undefined
}

/** It holds no path of this machine, so that a build gives the same bytes anywhere. */
function identityOf({ settings: { root } }: Project, { env }: Ready, facts: unknown): unknown {
  const builtIns = [...env.catalog.matches('package.name')].find(({ source }) => source.name === 'built-ins')
  const manifest = path.resolve(root, builtIns?.location?.file ?? 'package.json')
  const portable = (_: string, value: unknown): unknown =>
    typeof value === 'string' && value.includes(root) ? nameIn(root, value.slice(value.indexOf(root))) : value
  return [builtIns?.value, nameIn(path.dirname(manifest), root), JSON.stringify(facts, portable)]
}

/** In the order of their paths. A file that is listed twice counts as it was listed first. */
function builtFiles(folder: string, given: Iterable<KnownFile>): BuiltFile[] {
  const files = new Map<string, BuiltFile>()
  for (const file of given) {
    const name = nameIn(folder, file.path)
    const text = files.has(name) || name.startsWith(`${PLAN_FOLDER}/`) ? undefined : file.text()
    if (text === undefined) continue
    const { isChunk = false, isHashed = false, isCopy = false } = file
    files.set(name, { path: name, text, isChunk, isHashed, isCopy })
  }
  return [...files.values()].toSorted((a, b) => (a.path < b.path ? -1 : 1))
}
