import path from 'node:path'
import { readText } from '../project/output/files.ts'
import type { Run } from '../project/run.ts'
import { filesIn } from '../project/walk.ts'
import { writeFile } from '../project/write-file.ts'
import { applyEdits, byStart, type Edit } from '../rewrite/edits.ts'
import { languageOf } from '../rewrite/file-types.ts'
import type { Range } from '../rewrite/language.ts'

/** tsdown builds a package, and is known by its Rolldown plugins. */
export function isTsdown(plugins: unknown): boolean {
  return [plugins]
    .flat(10)
    .some((plugin) =>
      /^(tsdown|rolldown-plugin-dts):/.test((plugin as { name?: string } | undefined)?.name ?? ''),
    )
}

/** tsup builds a package, and is known by a constant that it gives esbuild. */
export function isTsup(define: object | undefined): boolean {
  return define !== undefined && 'TSUP_FORMAT' in define
}

type Bundle = Record<string, { type: 'chunk'; code: string } | { type: 'asset' }>

/** For Rollup's kind of bundle, in which a plugin has put the declarations as chunks. */
export async function widenDeclarationsIn(bundle: Bundle, run: Run): Promise<void> {
  for (const [name, file] of Object.entries(bundle))
    if (file.type === 'chunk' && languageOf(name) === 'dts') file.code = await widened(file.code, run)
}

/** tsup writes declarations from another thread, and has no hook after that but the end of the process. */
export function widenDeclarationsAtExit(folder: string, currentRun: () => Run): void {
  process.once('beforeExit', async () => {
    for (const file of filesIn(folder, (inner) => path.basename(inner) !== 'node_modules')) {
      const text = languageOf(file) === 'dts' ? readText(file) : undefined
      const truthful = text && (await widened(text, currentRun()))
      if (truthful && truthful !== text) writeFile(file, truthful)
    }
  })
}

/**
 * TypeScript reads the sources from disk, so it takes a placeholder for a constant's value. `string` is true
 * in every mode, and holds no secret.
 */
async function widened(declarations: string, { project }: Run): Promise<string> {
  const { prefix } = project.settings.syntax
  if (!declarations.includes(prefix)) return declarations
  const [{ resolver }, { parseSync, Visitor }, { InputText }] = await Promise.all([
    project.ready(),
    import('oxc-parser'),
    import('../rewrite/input-text.ts'),
  ])
  const input = new InputText(declarations, resolver)
  const edits: Edit[] = []
  const replace = (value: Range | null, text: string, start = value?.start ?? 0): void => {
    if (value && input.holds(value)) edits.push({ start, end: value.end, text })
  }
  new Visitor({
    TSLiteralType: (type) => replace(type, 'string'),
    VariableDeclarator: ({ id, init }) => replace(init, ': string', id.end),
    PropertyDefinition: ({ key, value, computed }) => replace(computed ? null : value, ': string', key.end),
    // A member without a value counts as computed.
    TSEnumMember: ({ id, initializer }) => replace(initializer, '', id.end),
  }).visit(parseSync('index.d.ts', declarations).program)
  return applyEdits(declarations, edits.toSorted(byStart))
}
