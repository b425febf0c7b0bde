import { fileURLToPath } from 'node:url'
import type * as lsp from 'vscode-languageserver'
import { TextDocument } from 'vscode-languageserver-textdocument'
import type { Range } from '../../core/text/range.ts'
import type { FileEdit, FileRange, Snapshot } from '../../service/editor/snapshot.ts'
import { type Start, type Typed, uriOf } from './messages.ts'

/** Turns paths and offsets into URIs and positions, and back, for one answer. */
export class Texts {
  readonly #start: Start
  readonly #open: ReadonlyMap<string, Typed>
  readonly #snapshot: Snapshot
  readonly #documents = new Map<string, { document: TextDocument; skipped: number }>()

  constructor(start: Start, open: ReadonlyMap<string, Typed>, snapshot: Snapshot) {
    this.#start = start
    this.#open = open
    this.#snapshot = snapshot
  }

  /** The path of an open file. */
  fileOf({ uri }: lsp.TextDocumentIdentifier): string {
    return [...this.#open.values()].find((each) => each.uri === uri)?.file ?? fileURLToPath(uri)
  }

  uriOf(file: string): string {
    return uriOf(file, this.#start, this.#open)
  }

  offsetOf(file: string, position: lsp.Position): number {
    const { document, skipped } = this.#documentOf(file)
    return Math.max(0, document.offsetAt(position) - skipped)
  }

  offsetsOf(file: string, { start, end }: lsp.Range): Range {
    return { start: this.offsetOf(file, start), end: this.offsetOf(file, end) }
  }

  positionOf(file: string, offset: number): lsp.Position {
    const { document, skipped } = this.#documentOf(file)
    return document.positionAt(offset + skipped)
  }

  rangeOf({ file, start, end }: FileRange): lsp.Range {
    return { start: this.positionOf(file, start), end: this.positionOf(file, end) }
  }

  locationOf(range: FileRange): lsp.Location {
    return { uri: this.uriOf(range.file), range: this.rangeOf(range) }
  }

  /** The edit also creates each file that is missing. */
  editOf(edits: readonly FileEdit[]): lsp.WorkspaceEdit {
    const changes: Record<string, lsp.TextEdit[]> = {}
    for (const edit of edits)
      (changes[this.uriOf(edit.file)] ??= []).push({ range: this.rangeOf(edit), newText: edit.text })
    const missing = edits.filter(({ file }) => !this.#snapshot.project.inputs.files.stat(file))
    if (missing.length === 0) return { changes }
    return {
      documentChanges: [
        ...missing.map(({ file }): lsp.CreateFile => ({
          kind: 'create',
          uri: this.uriOf(file),
          options: { ignoreIfExists: true },
        })),
        ...Object.entries(changes).map(([uri, each]) => ({
          textDocument: { uri, version: null },
          edits: each,
        })),
      ],
    }
  }

  /** Offsets never count a byte order mark, and an editor that sends one does. */
  #documentOf(file: string): { document: TextDocument; skipped: number } {
    if (!this.#documents.has(file)) {
      const text = this.#open.get(file)?.text ?? this.#snapshot.textOf(file)
      this.#documents.set(file, {
        document: TextDocument.create(file, '', 0, text),
        skipped: Number(text.startsWith('\uFEFF')),
      })
    }
    return this.#documents.get(file)!
  }
}
