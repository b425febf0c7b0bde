import type * as lsp from 'vscode-languageserver'
import { isFault } from '../../core/text/diagnostic.ts'
import { printBody } from '../../core/text/print.ts'
import { offersAt } from '../../service/editor/completion.ts'
import type { PlacedDiagnostic } from '../../service/editor/diagnostics.ts'
import type { EditedProject } from '../../service/editor/edited-project.ts'
import { fixesIn } from '../../service/editor/fixes.ts'
import { hintsIn } from '../../service/editor/hints.ts'
import { hoverAt } from '../../service/editor/hover.ts'
import { keyAt, type WrittenKey } from '../../service/editor/keys.ts'
import { definitionRanges, distinct, placesOf } from '../../service/editor/references.ts'
import { renameKey } from '../../service/editor/rename.ts'
import type { Snapshot } from '../../service/editor/snapshot.ts'
import { printHover } from './markdown.ts'
import type { Questions } from './messages.ts'
import type { Texts } from './texts.ts'

// The protocol's numbers. To import them would load its library in the process of each project.
const [ERROR, WARNING] = [1, 2] as const
const ITEM_KINDS = { key: 10, choice: 20 } as const

export interface Asked {
  edited: EditedProject
  snapshot: Snapshot
  texts: Texts
  file: string
}

export type FileQuestion = Exclude<keyof Questions, 'diagnose' | 'isStale'>

type Answers = {
  [Name in FileQuestion]: (
    params: Questions[Name][0],
    asked: Asked,
  ) => Promise<Questions[Name][1] | undefined>
}

/** The answers about one file, in the shapes of the protocol. */
export const ANSWERS: Answers = {
  async hover({ position }, { snapshot, texts, file }) {
    const hover = await hoverAt(snapshot, file, texts.offsetOf(file, position))
    return (
      hover && {
        contents: { kind: 'markdown', value: printHover(hover) },
        range: texts.rangeOf({ ...hover, file }),
      }
    )
  },

  async completion({ position }, { snapshot, texts, file }) {
    const found = await offersAt(snapshot, file, texts.offsetOf(file, position))
    if (!found) return undefined
    const range = texts.rangeOf({ ...found, file })
    return found.offers.map(({ label, detail, description }) => ({
      label,
      kind: ITEM_KINDS[found.kind],
      detail,
      documentation: description,
      textEdit: { range, newText: label + found.closing },
    }))
  },

  async definition({ position }, asked) {
    const key = await keyOf(position, asked)
    return key && (await definitionRanges(asked.edited, key.name)).map((each) => asked.texts.locationOf(each))
  },

  async references({ position, context }, asked) {
    const key = await keyOf(position, asked)
    if (!key) return undefined
    const all = await placesOf(asked.edited, key.name)
    const ranges = all.flatMap(({ uses, definitions }) => [
      ...(context.includeDeclaration ? definitions : []),
      ...uses,
    ])
    return distinct(ranges).map((each) => asked.texts.locationOf(each))
  },

  async prepareRename({ position }, asked) {
    const key = await keyOf(position, asked)
    return key && { range: asked.texts.rangeOf(key), placeholder: key.name }
  },

  async rename({ position, newName }, asked) {
    const key = await keyOf(position, asked)
    return key && asked.texts.editOf(await renameKey(asked.edited, key.name, newName.trim()))
  },

  async codeAction({ range, context }, { edited, texts, file }) {
    // An editor asks at every move of the cursor.
    if (context.diagnostics.length === 0) return undefined
    return (await fixesIn(edited, file, texts.offsetsOf(file, range))).flatMap(([placed, fixes]) =>
      fixes.map(({ title, edits }) => ({
        title,
        kind: 'quickfix',
        diagnostics: [asProtocol(placed, texts)],
        edit: texts.editOf(edits),
      })),
    )
  },

  async inlayHint({ range }, { snapshot, texts, file }) {
    const hints = await hintsIn(snapshot, file, texts.offsetsOf(file, range))
    return hints.map(({ offset, label }) => ({
      position: texts.positionOf(file, offset),
      label,
      paddingLeft: true,
    }))
  },
}

function keyOf(position: lsp.Position, { snapshot, texts, file }: Asked): Promise<WrittenKey | undefined> {
  return keyAt(snapshot, file, texts.offsetOf(file, position))
}

export function asProtocol(placed: PlacedDiagnostic, texts: Texts): lsp.Diagnostic {
  const { diagnostic } = placed
  return {
    range: texts.rangeOf(placed),
    severity: isFault(diagnostic) ? ERROR : WARNING,
    code: diagnostic.code,
    source: 'placeholders',
    message: printBody(diagnostic),
  }
}
