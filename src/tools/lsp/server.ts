import {
  type ClientCapabilities,
  createConnection,
  DidChangeWatchedFilesNotification,
  LSPErrorCodes,
  ResponseError,
  type ServerCapabilities,
  type TextDocumentIdentifier,
  TextDocuments,
  TextDocumentSyncKind,
} from 'vscode-languageserver/node'
import { TextDocument } from 'vscode-languageserver-textdocument'
import { messageOf } from '../../core/text/error.ts'
import type { Questions } from './messages.ts'
import { Projects } from './projects.ts'

const POLL_SECONDS = 2

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  hoverProvider: true,
  // The last characters of the usual prefixes, and what comes before a key's next word or a choice.
  completionProvider: { triggerCharacters: ['<', '{', '[', '(', '@', '%', '.', ':', '='] },
  definitionProvider: true,
  referencesProvider: true,
  renameProvider: { prepareProvider: true },
  codeActionProvider: { codeActionKinds: ['quickfix'] },
  inlayHintProvider: true,
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
}

/** Speaks the Language Server Protocol on standard input and output. The library ends the process. */
export function serve(): Promise<never> {
  const connection = createConnection(process.stdin, process.stdout)
  const documents = new TextDocuments(TextDocument)
  let client: ClientCapabilities['workspace']
  let folders: string[]
  let projects: Projects | undefined

  connection.onInitialize(({ capabilities, workspaceFolders, rootUri, initializationOptions }) => {
    client = capabilities.workspace
    folders = workspaceFolders?.map(({ uri }) => uri) ?? (rootUri ? [rootUri] : [])
    const modes: unknown[] = [initializationOptions?.modes ?? []].flat()
    projects = new Projects(
      {
        publish: (uri, diagnostics) => void connection.sendDiagnostics({ uri, diagnostics }).catch(ignore),
        refreshHints() {
          if (client?.inlayHint?.refreshSupport) connection.languages.inlayHint.refresh().catch(ignore)
        },
      },
      modes.filter((mode) => typeof mode === 'string').filter(Boolean),
    )
    return { capabilities: CAPABILITIES, serverInfo: { name: 'placeholders' } }
  })
  connection.onInitialized(() => {
    projects?.changeFolders(folders)
    setInterval(() => projects?.poll(), POLL_SECONDS * 1000).unref()
    if (client?.didChangeWatchedFiles?.dynamicRegistration)
      connection.client
        .register(DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern: '**/*' }] })
        .catch(ignore)
    if (client?.workspaceFolders)
      connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) =>
        projects?.changeFolders(urisOf(added), urisOf(removed)),
      )
  })
  connection.onDidChangeWatchedFiles(({ changes }) => projects?.noteChanged(urisOf(changes)))
  documents.onDidChangeContent(({ document }) => projects?.noteTyped(document.uri, document.getText()))
  documents.onDidClose(({ document }) => projects?.noteTyped(document.uri))
  documents.onDidSave(({ document }) => projects?.noteChanged([document.uri]))

  const forward =
    <Name extends keyof Questions>(question: Name) =>
    async (params: Questions[Name][0] & { textDocument: TextDocumentIdentifier }) => {
      try {
        return (await projects?.of(params.textDocument.uri)?.ask(question, params)) ?? null
      } catch (error) {
        // Any other failure stands in the diagnostics already.
        if (question === 'rename') throw new ResponseError(LSPErrorCodes.RequestFailed, messageOf(error))
        return null
      }
    }
  connection.onHover(forward('hover'))
  connection.onCompletion(forward('completion'))
  connection.onDefinition(forward('definition'))
  connection.onReferences(forward('references'))
  connection.onPrepareRename(forward('prepareRename'))
  connection.onRenameRequest(forward('rename'))
  connection.onCodeAction(forward('codeAction'))
  connection.languages.inlayHint.on(forward('inlayHint'))

  // A config file in an endless loop would not notice that the server has gone.
  connection.onShutdown(() => projects?.end())
  process.on('exit', () => projects?.end())
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1))
  documents.listen(connection)
  connection.listen()
  return new Promise(() => {})
}

function urisOf(items: ReadonlyArray<{ uri: string }>): string[] {
  return items.map(({ uri }) => uri)
}

/** The editor may be gone, or may decline. */
function ignore(): void {}
