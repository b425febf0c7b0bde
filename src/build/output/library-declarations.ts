import { applyEdits, byStart, type Edit, type Range } from '../../core/text/range.ts'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { asText, type OutputFile, textOf } from '../../files/output.ts'
import type { CheckedRun } from './checked-run.ts'
import { writeFile } from '../../files/write-file.ts'

type Bundle = Record<string, { type: 'chunk'; code: string } | { type: 'asset'; source: string | Uint8Array }>

/** For Rollup's kind of bundle, in which a plugin has put a library's declarations. */
export async function widenDeclarationsIn(bundle: Bundle, run: CheckedRun): Promise<void> {
  for (const [name, file] of Object.entries(bundle)) {
    if (languageOf(name) !== 'dts') continue
    if (file.type === 'chunk') file.code = await widened(file.code, run)
    else file.source = await widened(asText(file.source, true) ?? '', run)
  }
}

export async function widenWrittenDeclarations(files: Iterable<OutputFile>, run: CheckedRun): Promise<void> {
  for (const file of files) {
    const text = languageOf(file.path) === 'dts' ? textOf(file) : undefined
    const truthful = text && (await widened(text, run))
    if (truthful && truthful !== text) writeFile(file.path, truthful)
  }
}

/**
 * TypeScript reads the sources from disk, so it takes a placeholder for a constant's value. `string` is true
 * in every mode.
 */
async function widened(declarations: string, { project, placeholders }: CheckedRun): Promise<string> {
  const { prefix } = project.settings.syntax
  if (!declarations.includes(prefix)) return declarations
  const [{ resolver }, { parseSync, Visitor }, { InputText }] = await Promise.all([
    project.ready(),
    import('oxc-parser'),
    import('../../core/rewrite/input-text.ts'),
  ])
  const input = new InputText(declarations, resolver)
  const edits: Edit[] = []
  // Text that was excluded or ignored is the constant's true value.
  const wasResolved = (range: Range): boolean =>
    [...input.candidates(range)].some((each) => placeholders.has(input.slice(each)))
  const replace = (value: Range | null, text: string, start = value?.start ?? 0): void => {
    if (value && wasResolved(value)) edits.push({ start, end: value.end, text })
  }
  const resolve = (node: (Range & { type: string; value?: unknown }) | null): void => {
    if (typeof node?.value === 'string' && wasResolved(node))
      replace(node, JSON.stringify(resolver.resolveText(node.value)))
  }
  new Visitor({
    TSLiteralType: (type) => replace(type, 'string'),
    VariableDeclarator: ({ id, init }) => replace(init, ': string', id.end),
    PropertyDefinition: ({ key, value, computed }) => replace(computed ? null : value, ': string', key.end),
    // A member has no type but its value, which a compiler may copy into the code that uses it.
    TSEnumMember: ({ initializer }) => resolve(initializer),
    TSPropertySignature: ({ key }) => resolve(key),
  }).visit(parseSync('index.d.ts', declarations).program)
  return applyEdits(declarations, edits.toSorted(byStart))
}
