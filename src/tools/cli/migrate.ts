import { asFaults } from '../../core/text/error.ts'
import { formatLocation } from '../../core/text/range.ts'
import { writeFile } from '../../files/write-file.ts'
import { type MigratedFile, planMigration } from '../../service/migrate/migrate.ts'
import { Workspace } from '../../workspace/workspace.ts'
import { answer, locationAsJson } from './answer.ts'
import type { Command } from './command.ts'
import { count, lines, type Palette, paletteFor, visible } from './terminal.ts'

export const migrate: Command = async (args) => {
  const { root, operands, modes, profiles, set } = args
  // The result must hold on every machine, so the variables of this shell do not count.
  const workspace = new Workspace(
    { processEnv: false },
    { host: 'detect', root, commandLine: { profiles, set } },
  )
  const { files, steps, faults } = await planMigration(workspace, { paths: operands, base: root, modes })

  const isWriting = args.write && faults.length === 0
  const changed = files.filter(({ path, source, text, moved }) => {
    try {
      if (isWriting && moved.length > 0) writeFile(path, text, { name: source.name })
      return moved.length > 0
    } catch (error) {
      faults.push(...asFaults(error))
      return false
    }
  })
  const diffs = await Promise.all(changed.map(diffOf))
  const data = {
    written: isWriting,
    files: changed.map(({ source, moved }, index) => ({
      file: source.name,
      reads: moved.length,
      diff: diffs[index],
    })),
    left: files.flatMap(({ source, left }) =>
      left.map(({ start, name = null, reason, suggestion }) => ({
        location: locationAsJson(source.locate(start)),
        variable: name,
        reason,
        suggestion,
      })),
    ),
    steps,
  }

  const palette = paletteFor(process.stdout)
  const parts = [
    ...(isWriting ? [] : diffs.map((diff) => inColour(diff, palette))),
    ...printLeft(files, palette),
    summary(changed, data.left.length, isWriting),
    lines([palette.bold('Left to do:'), ...steps.map((step, index) => `  ${index + 1}. ${step}`)]),
  ]
  return answer(args, { data, text: parts.join('\n'), diagnostics: faults })
}

async function diffOf({ source: { name, text: before }, text }: MigratedFile): Promise<string> {
  const { createTwoFilesPatch, FILE_HEADERS_ONLY } = await import('diff')
  const options = { context: 2, headerOptions: FILE_HEADERS_ONLY }
  return createTwoFilesPatch(`a/${name}`, `b/${name}`, before, text, undefined, undefined, options)
}

function inColour(diff: string, { bold, dim, red, green }: Palette): string {
  return diff.replace(/^[-+@].*/gm, (line) =>
    (/^(--- a|\+\+\+ b)\//.test(line) ? bold : line[0] === '@' ? dim : line[0] === '+' ? green : red)(line),
  )
}

/** Reads that stay for the same reason are told together. */
function printLeft(files: readonly MigratedFile[], { bold }: Palette): string[] {
  const groups = new Map<string, string[]>()
  for (const { source, left } of files) {
    for (const { start, end, reason, suggestion } of left) {
      const place = `${bold(formatLocation(source.locate(start)))}  ${visible(source.text.slice(start, end))}`
      const advice = lines([`  ${reason}`, `  ${suggestion}`])
      if (!groups.get(advice)?.push(place)) groups.set(advice, [place])
    }
  }
  return Array.from(groups, ([advice, places]) => lines(places) + advice)
}

function summary(changed: readonly MigratedFile[], left: number, isWritten: boolean): string {
  const moved = changed.reduce((sum, file) => sum + file.moved.length, 0)
  const amount = `${count(moved, 'read')} in ${count(changed.length, 'file')}`
  const done =
    moved === 0
      ? 'No read to rewrite.'
      : isWritten
        ? `Rewrote ${amount}.`
        : `With --write, this rewrites ${amount}.`
  return lines([
    left === 0 ? done : `${done} ${count(left, 'read')} ${left === 1 ? 'needs' : 'need'} a person.`,
  ])
}
