import { isFault } from '../../core/text/diagnostic.ts'
import { Catalog } from '../../core/environment/catalog.ts'
import { type ComparedMode, diffModes, type KeyDifference, type ModeValue } from '../../service/diff.ts'
import { throwFaults } from '../../workspace/load.ts'
import { answer, originAsJson, printOrigin } from './answer.ts'
import type { Command } from './command.ts'
import { usesInFiles } from './keys-in-use.ts'
import { code, markdownRows } from './markdown.ts'
import { workspaceOf } from './mode.ts'
import { align, count, lines, paletteFor, visible } from './terminal.ts'

export const diff: Command = async (args) => {
  const names = args.operands
  // A loopback address that a build would refuse is just what this command should show.
  const workspace = workspaceOf(args, { purpose: 'preview' })
  const diagnostics = []
  const compared: ComparedMode[] = []
  for (const name of names) {
    const mode = await workspace.load(name)
    throwFaults(mode)
    const found = await usesInFiles(mode, { ...args, operands: [] })
    diagnostics.push(...found.diagnostics.filter(isFault))
    compared.push({ mode, uses: found.uses })
  }
  const { differences, diagnostics: ofValues } = diffModes([compared[0]!, compared[1]!])
  // Every key of a mode that nothing names has this fault, and once is enough.
  const misnamed = ofValues.find(isFault)
  const text = (args.format === 'markdown' ? asMarkdown : asText)(differences, names)
  const redact = Catalog.redactorOf(compared.map(({ mode }) => mode.env.catalog))
  const result = answer(args, {
    data: misnamed ? {} : { modes: names, keys: differences.map(asJson) },
    text: misnamed ? '' : text,
    // No line is quoted, since it may hold the default of a secret.
    diagnostics: [...diagnostics, ...(misnamed ? [misnamed] : ofValues)].map((each) => ({
      ...each,
      source: undefined,
    })),
    redact,
  })
  const isIncomplete = ({ status, sides }: KeyDifference): boolean =>
    status === 'one side' || sides.some(({ state }) => state === 'invalid')
  return args.strict && differences.some(isIncomplete) ? { ...result, status: 1 } : result
}

function asJson({ key, status, isSecret, isDeferred, sides }: KeyDifference): object {
  return {
    key,
    status,
    secret: isSecret,
    deferred: isDeferred,
    sides: sides.map(({ state, value, origin, fallback }) => ({
      state,
      value: value ?? null,
      default: fallback ?? null,
      origin: origin ? originAsJson(origin) : null,
    })),
  }
}

function asText(differences: readonly KeyDifference[], names: readonly string[]): string {
  const { bold, cyan, dim, green, yellow } = paletteFor(process.stdout)
  const rows = differences.flatMap((difference) => [
    [`${bold(visible(difference.key))}${yellow(noteOn(difference))}`],
    ...difference.sides.map((side, index) => [
      dim(`  ${names[index]}`),
      (side.state === 'set' ? green : yellow)(describe(side, visible)),
      side.origin ? cyan(printOrigin(side.origin)) : '',
    ]),
  ])
  return lines([...align(rows), ...(rows.length > 0 ? [''] : []), summaryOf(differences, names)])
}

function asMarkdown(differences: readonly KeyDifference[], names: readonly string[]): string {
  const cell = (side: ModeValue): string =>
    describe(side, code) + (side.origin ? ` (${code(printOrigin(side.origin))})` : '')
  const rows = differences.map((each) => [code(each.key) + noteOn(each), ...each.sides.map(cell)])
  const table = rows.length > 0 ? `${markdownRows(['Key', ...names.map(code)], rows)}\n` : ''
  return `${table}${summaryOf(differences, names.map(code))}\n`
}

function describe({ state, value, fallback }: ModeValue, show: (text: string) => string): string {
  if (value !== undefined) return show(value)
  return fallback === undefined ? state : `${state}, default ${show(fallback)}`
}

function noteOn({ status, isSecret, isDeferred }: KeyDifference): string {
  const secret = { differs: 'secret, differs', same: 'secret, the same in both', 'one side': 'secret' }[
    status
  ]
  const notes = [isSecret && secret, isDeferred && 'deferred'].filter(Boolean)
  return notes.length > 0 ? ` (${notes.join('; ')})` : ''
}

function summaryOf(differences: readonly KeyDifference[], [a, b]: readonly string[]): string {
  const amountOf = (wanted: string): number => differences.filter(({ status }) => status === wanted).length
  const [oneSided, shared] = [amountOf('one side'), amountOf('same')]
  const different = differences.length - shared
  const sentences = [
    `${a} and ${b} differ in ${different === 0 ? 'no key in use' : count(different, 'key')}.`,
    oneSided > 0 && `${count(oneSided, 'key')} ${oneSided === 1 ? 'is' : 'are'} set on one side only.`,
    shared > 0 && `They share ${count(shared, 'secret')}.`,
  ]
  return sentences.filter(Boolean).join(' ')
}
