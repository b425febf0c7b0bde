import type * as lsp from 'vscode-languageserver'
import { PlaceholderError } from '../../core/text/error.ts'
import { diagnosticsOfProject } from '../../service/editor/diagnostics.ts'
import { EditedProject } from '../../service/editor/edited-project.ts'
import type { Snapshot } from '../../service/editor/snapshot.ts'
import { ANSWERS, asProtocol } from './answers.ts'
import type { Diagnosed, FromProject, Questions, Start, ToProject, Typed } from './messages.ts'
import { Texts } from './texts.ts'

/** An error that is not ours may quote a secret, so its message stays here. */
const UNKNOWN_FAILURE = 'the project cannot be read\nRun "placeholders check" to see why.'
const SHOWS_VALUES = new Set<keyof Questions>(['hover', 'completion', 'inlayHint'])

/** Answers the server's questions about one project, one after the other. */
export function answerServer(): void {
  const send: (message: FromProject) => void = process.send!.bind(process)
  const variables = JSON.stringify(process.env)
  const open = new Map<string, Typed>()
  let start: Start
  let edited: EditedProject
  let diagnosed: Snapshot | undefined

  async function take(message: ToProject): Promise<void> {
    if ('start' in message) edited = new EditedProject((start = message.start))
    else if ('changed' in message) edited.noteChanges(message.changed)
    else if ('typed' in message) {
      const { file, text } = message.typed
      if (text === undefined) open.delete(file)
      else open.set(file, message.typed)
      edited.edit(file, text?.replace(/^\uFEFF/, ''))
    } else {
      const { id, question, params } = message
      try {
        send({ id, answer: await answer(question, params) })
      } catch (error) {
        send({ id, refusal: error instanceof PlaceholderError ? error.message : UNKNOWN_FAILURE })
      }
    }
  }

  async function answer(question: keyof Questions, params: unknown): Promise<unknown> {
    send({ isLoading: true })
    const snapshot = await edited.snapshot().finally(() => send({ isLoading: false }))
    const texts = new Texts(start, open, snapshot)
    if (question === 'isStale') return snapshot !== diagnosed
    if (question === 'diagnose') return diagnose(snapshot, texts)
    if (snapshot.isBroken && SHOWS_VALUES.has(question)) return undefined
    const file = texts.fileOf((params as { textDocument: lsp.TextDocumentIdentifier }).textDocument)
    return ANSWERS[question](params as never, { edited, snapshot, texts, file })
  }

  async function diagnose(snapshot: Snapshot, texts: Texts): Promise<Diagnosed> {
    const isReloaded = snapshot !== diagnosed
    diagnosed = snapshot
    const diagnostics: Diagnosed['diagnostics'] = {}
    for (const placed of await diagnosticsOfProject(edited, snapshot))
      (diagnostics[texts.uriOf(placed.file)] ??= []).push(asProtocol(placed, texts))
    return { diagnostics, isReloaded, setsVariables: variables !== JSON.stringify(process.env) }
  }

  let done = Promise.resolve()
  process.on('message', (message: ToProject) => void (done = done.then(() => take(message))))
  // A config file may have left a connection to its vault open.
  process.on('disconnect', () => process.exit())
}
