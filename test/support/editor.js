// A small editor that speaks the real protocol with the built server. The benchmark uses it too.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { createMessageConnection } from 'vscode-languageserver/node'
import { TextDocument } from 'vscode-languageserver-textdocument'

const BIN = fileURLToPath(new URL('../../dist/cli.mjs', import.meta.url))

/** Files go by their paths from `dir`. A place is a piece of a file's text, with `|` at the cursor. */
export class Editor {
  /** The last diagnostics of each file. */
  published = new Map()
  /** All that the server has written, on both streams. */
  received = ''
  onPublished = () => {}
  #buffers = new Map()
  #version = 0
  #dir
  #connection

  static async start(dir, { modes, env = {} } = {}) {
    const editor = new Editor(dir, env)
    await editor.request('initialize', {
      processId: process.pid,
      workspaceFolders: [{ uri: editor.uri(''), name: 'app' }],
      capabilities: { workspace: { didChangeWatchedFiles: { dynamicRegistration: true } } },
      initializationOptions: { modes },
    })
    editor.notify('initialized', {})
    return editor
  }

  constructor(dir, env) {
    this.#dir = dir
    this.server = spawn(process.execPath, [BIN, 'lsp', '--stdio', `--clientProcessId=${process.pid}`], {
      env,
    })
    for (const stream of [this.server.stdout, this.server.stderr])
      stream.on('data', (chunk) => (this.received += chunk))
    this.#connection = createMessageConnection(this.server.stdout, this.server.stdin)
    this.#connection.onRequest('client/registerCapability', () => null)
    this.#connection.onNotification('textDocument/publishDiagnostics', ({ uri, diagnostics }) => {
      this.published.set(this.name(uri), diagnostics)
      this.onPublished(this.name(uri))
    })
    this.#connection.listen()
  }

  /** Gives the server's exit status. */
  async stop() {
    if (this.server.exitCode !== null) return this.server.exitCode
    const ended = once(this.server, 'exit')
    await this.request('shutdown')
    this.notify('exit')
    return (await ended)[0]
  }

  request = (...message) => this.#connection.sendRequest(...message)
  notify = (...message) => void this.#connection.sendNotification(...message)
  uri = (file) => pathToFileURL(path.join(this.#dir, file)).href
  name = (uri) => path.relative(this.#dir, fileURLToPath(uri))
  isOpen = (file) => this.#buffers.has(file)

  /** An editor drops the byte order mark of a file that it reads. */
  text(file) {
    const saved = path.join(this.#dir, file)
    return (
      this.#buffers.get(file) ??
      (fs.existsSync(saved) ? new TextDecoder().decode(fs.readFileSync(saved)) : '')
    )
  }

  type(file, text = this.text(file)) {
    const textDocument = { uri: this.uri(file), version: ++this.#version }
    if (this.isOpen(file)) this.notify('textDocument/didChange', { textDocument, contentChanges: [{ text }] })
    else this.notify('textDocument/didOpen', { textDocument: { ...textDocument, languageId: '', text } })
    this.#buffers.set(file, text)
  }

  close(file) {
    if (this.#buffers.delete(file))
      this.notify('textDocument/didClose', { textDocument: { uri: this.uri(file) } })
  }

  /** Tells of files or folders that have changed on disk. */
  noteChanged(...files) {
    this.notify('workspace/didChangeWatchedFiles', {
      changes: files.map((file) => ({ uri: this.uri(file), type: 2 })),
    })
  }

  ask(method, file, place, more) {
    if (!this.isOpen(file)) this.type(file)
    const start = this.text(file).indexOf(place.replace('|', ''))
    if (start < 0) throw new Error(`${file} lacks ${place}`)
    const position = this.#document(file).positionAt(start + place.indexOf('|'))
    return this.request(`textDocument/${method}`, {
      textDocument: { uri: this.uri(file) },
      position,
      ...more,
    })
  }

  slice = (file, range) => this.#document(file).getText(range)

  /** A file's diagnostics, each as its severity, its code and the text that it marks. */
  shown(file) {
    const print = ({ severity, code, range }) =>
      `${severity === 1 ? 'error' : 'warning'} ${code} ${this.slice(file, range)}`
    return this.published.get(file)?.map(print).toSorted()
  }

  /** The text of each file that a workspace edit changes. */
  edited({ changes = {}, documentChanges = [] }) {
    const later = documentChanges.flatMap(({ textDocument, edits }) =>
      edits ? [[textDocument.uri, edits]] : [],
    )
    return Object.fromEntries(
      [...Object.entries(changes), ...later].map(([uri, edits]) => [
        this.name(uri),
        TextDocument.applyEdits(this.#document(this.name(uri)), edits),
      ]),
    )
  }

  #document(file) {
    return TextDocument.create(file, '', 0, this.text(file))
  }
}
