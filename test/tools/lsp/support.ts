import { expect, onTestFinished } from 'vitest'
import { createApp, type Files, writeFiles } from '../../support/app.ts'
import { Editor } from '../../support/editor.js'

export const PATIENCE = { timeout: 40_000, interval: 10 }

export async function edit(
  files: Files,
  options?: { modes?: string[]; env?: object },
  dir = createApp(files),
) {
  const editor = await Editor.start(dir, options)
  onTestFinished(() => editor.stop())
  const lines = (found) =>
    (found ?? [])
      .map(
        ({ uri, range }) =>
          `${editor.name(uri)}:${range.start.line + 1} ${editor.slice(editor.name(uri), range)}`,
      )
      .toSorted()
  return {
    dir,
    editor,
    shows: (file: string, wanted: unknown[]) =>
      expect.poll(() => editor.shown(file), PATIENCE).toEqual(wanted),
    messages: (file: string) =>
      editor.published
        .get(file)
        .map(({ message }) => message)
        .join('\n'),
    save: (changes: Files) => {
      writeFiles(dir, changes)
      editor.noteChanged(...Object.keys(changes))
    },
    hover: async (file: string, place: string) => (await editor.ask('hover', file, place))?.contents.value,
    definition: async (file: string, place: string) => lines(await editor.ask('definition', file, place)),
    references: async (file: string, place: string) =>
      lines(await editor.ask('references', file, place, { context: { includeDeclaration: false } })),
    rename: async (file: string, place: string, newName: string) =>
      editor.edited(await editor.ask('rename', file, place, { newName })),
  }
}
