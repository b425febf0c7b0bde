import fs from 'node:fs'
import path from 'node:path'
import { Run } from '../../build/run.ts'
import { withTypesOfCalls } from '../../build/typed-literals.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { applyEdits } from '../../core/text/range.ts'
import { PLAN_FOLDER, VALUES_SCRIPT } from '../../deferred/plan.ts'
import { UNFILLED_SCRIPT } from '../../deferred/values-script.ts'
import { readIfPresent } from '../../files/content.ts'
import { nameIn } from '../../files/paths.ts'
import { writeFile } from '../../files/write-file.ts'
import { TEMPLATE_ENDING } from '../../service/angular.ts'
import { cannotRead } from '../../service/keys/files.ts'
import type { Project, ResolvedFile } from '../../workspace/project.ts'
import { checkApp } from './check-app.ts'

/** The template is what TypeScript should check. */
const HEADER =
  '// @ts-nocheck: "placeholders render" writes this file. Edit its template, and keep it out of Git.\n'
/** Angular's message quotes the path. */
const FAILING_IMPORT = `import './This module has values only while placeholders render runs ng'`

/**
 * The one module of an Angular app that gets values, as the compiler reads its files past every plugin. It holds them
 * only while `ng` runs. At other times it has the template's types and fails a build, so no stale value can ship.
 */
export class SettingsModule {
  readonly file: string
  readonly #template: string
  /** The folder whose files Angular copies into the site. */
  readonly #assets: string
  /** The texts of the module and its assets, by their paths. There are none while the template has a fault. */
  #texts = new Map<string, string>()

  constructor(template: string, assets: string) {
    this.file = `${template.slice(0, -TEMPLATE_ENDING.length)}.ts`
    this.#template = template
    this.#assets = assets
  }

  /** `taken` means that another run of the command has written its own values. */
  get state(): 'ours' | 'taken' | 'idle' {
    const text = readIfPresent(this.file)?.toString()
    if (text === undefined || text.includes(FAILING_IMPORT)) return 'idle'
    return text === this.#texts.get(this.file) ? 'ours' : 'taken'
  }

  /** Resolves the template, and writes the result. With a fault, it takes the old values away. */
  async update(project: Project): Promise<Diagnostic[]> {
    const run = new Run(project)
    const name = nameIn(project.settings.root, this.#template)
    // As an input, it makes the project stale when it changes.
    const content = project.inputs.readFile(this.#template, name)
    if (!content) run.report.add(cannotRead(name, { code: 'ENOENT' }))
    run.report.add(await project.diagnostics()).add(this.#filesOfUser(project))

    let texts = new Map<string, string>()
    if (content && !run.report.hasFaults) texts = await this.#build(run, content)
    if (run.report.hasFaults) this.clear()
    this.#texts = run.report.hasFaults ? new Map() : texts
    this.write()
    return [...run.report.warnings, ...run.report.faults]
  }

  write(): void {
    for (const [file, text] of this.#texts)
      writeFile(file, text, { mode: file.endsWith('.sh') ? 0o755 : undefined })
  }

  /** Takes the values away again, unless they are another run's. */
  clear(): void {
    if (this.state !== 'ours') return
    writeFile(this.file, this.#idleText())
    if (this.#texts.has(path.join(this.#assets, VALUES_SCRIPT)))
      for (const name of [VALUES_SCRIPT, PLAN_FOLDER])
        fs.rmSync(path.join(this.#assets, name), { recursive: true, force: true })
  }

  async #build(run: Run, content: Buffer): Promise<Map<string, string>> {
    const { project } = run
    const [template, folder] = [this.#template, this.#assets]
    await run.start({ identity: template })
    const resolved = await project.inspect(template, content, run.factsOf(template))
    if (resolved) run.add(template, resolved)
    run.addModules(() => [template])
    const needsScript = (run.deferred?.uses.size ?? 0) > 0
    run.report.add(await checkApp(project, { template, module: this.file, assets: folder, needsScript }))

    const plain = resolved?.text ?? content.toString()
    const texts = new Map<string, string>()
    const emit = (name: string, text: string): void => void texts.set(path.join(folder, name), text)
    // The page asks a dev server for the script too.
    if (project.settings.options.deferred?.length) emit(VALUES_SCRIPT, UNFILLED_SCRIPT)
    // This stands in for the chunk that Angular will make, and so lacks the types, which quote placeholders.
    const chunk = { path: this.file, content: () => withRuntime(plain, run), isChunk: true, isHashed: true }
    await run.finish({ folder, audience: 'browser', files: [chunk], isComplete: true, emit })
    return texts.set(this.file, HEADER + withRuntime(resolved ? withTypes(resolved) : plain, run))
  }

  #filesOfUser({ settings }: Project): Diagnostic[] {
    const starts = new Map([[this.file, HEADER]])
    if (settings.options.deferred?.length) starts.set(path.join(this.#assets, VALUES_SCRIPT), UNFILLED_SCRIPT)
    return [...starts]
      .filter(([file, start]) => readIfPresent(file)?.includes(start.trim()) === false)
      .map(([file]) =>
        fault('unsupported', 'this command would write over this file, and has not made it', {
          location: { file: nameIn(settings.root, file) },
          hint: 'Rename or remove it.',
        }),
      )
  }

  #idleText(): string {
    const from = JSON.stringify(`./${path.basename(this.#template, '.ts')}`)
    const hasDefault = /^export default\b/m.test(String(readIfPresent(this.#template)))
    return `${HEADER}${FAILING_IMPORT}
export * from ${from}
${hasDefault ? `export { default } from ${from}\n` : ''}`
  }
}

function withTypes(resolved: ResolvedFile): string {
  const { edits, footer } = withTypesOfCalls(resolved, 'unplugin-placeholders/inline')
  return applyEdits(resolved.source.text, edits) + footer
}

function withRuntime(code: string, { deferred }: Run): string {
  if (!deferred?.uses.size) return code
  // Without this signature, every deferred text would have the type `any` in the rest of the app.
  return deferred.runtime.addTo(`${code}\nfunction ${deferred.runtime.name}(name?: string): string;`, '')
}
