import fs from 'node:fs'
import path from 'node:path'
import { type ExtensionContext, type TextDocument, window, workspace, type WorkspaceFolder } from 'vscode'
import { LanguageClient, TransportKind } from 'vscode-languageclient/node'

const PACKAGE = 'unplugin-placeholders'

/** One for each folder of the workspace, by its URI. */
const clients = new Map<string, LanguageClient>()
const advised = new Set<string>()

/** VS Code calls it only in a trusted workspace, as package.json asks. */
export function activate({ subscriptions }: ExtensionContext): void {
  subscriptions.push(
    workspace.onDidOpenTextDocument(serveDocument),
    // The user may have installed the package since.
    workspace.onDidSaveTextDocument(serveDocument),
    workspace.onDidChangeWorkspaceFolders(restart),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration('placeholders') && restart()),
  )
  serveAll()
}

export async function deactivate(): Promise<void> {
  const running = [...clients.values()]
  clients.clear()
  await Promise.allSettled(running.map((client) => client.dispose()))
}

async function restart(): Promise<void> {
  await deactivate()
  serveAll()
}

function serveAll(): void {
  for (const folder of workspace.workspaceFolders ?? []) serve(folder, folder.uri.fsPath)
  for (const document of workspace.textDocuments) serveDocument(document)
}

/** In a monorepo, the package may be installed only below the folder. */
function serveDocument(document: TextDocument): void {
  const { uri, fileName } = document
  const folder = uri.scheme === 'file' ? workspace.getWorkspaceFolder(uri) : undefined
  if (folder) serve(folder, path.dirname(fileName), document)
}

function serve(folder: WorkspaceFolder, start: string, document?: TextDocument): void {
  const id = folder.uri.toString()
  if (clients.has(id) || hasOuterFolder(folder)) return
  const installed = findPackage(start)
  if (!installed || !fs.existsSync(path.join(installed, 'dist/lsp-project.mjs'))) {
    if (document && usesPlaceholders(document) && advised.size < advised.add(id).size)
      advise(folder, installed)
    return
  }
  const client = new LanguageClient(
    'placeholders',
    'Placeholders',
    {
      command: process.execPath,
      args: [path.join(installed, 'dist/cli.mjs'), 'lsp'],
      transport: TransportKind.stdio,
      options: { env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' } },
    },
    {
      workspaceFolder: folder,
      documentSelector: [{ scheme: 'file', pattern: { baseUri: id, pattern: '**/*' } }],
      initializationOptions: { modes: workspace.getConfiguration('placeholders', folder).get('modes') },
    },
  )
  clients.set(id, client)
  // The client shows its own failure.
  client.start().catch(() => {})
}

/** The server of the outer folder holds all packages within it. */
function hasOuterFolder({ uri }: WorkspaceFolder): boolean {
  return (workspace.workspaceFolders ?? []).some((other) =>
    uri.fsPath.startsWith(other.uri.fsPath + path.sep),
  )
}

/** Node's own search would remember a miss, and an older copy's place. */
function findPackage(folder: string): string | undefined {
  const candidate = path.join(folder, 'node_modules', PACKAGE)
  if (fs.existsSync(candidate)) return candidate
  return path.dirname(folder) === folder ? undefined : findPackage(path.dirname(folder))
}

/** Other projects get no advice. A `$<name>` without a dot may be a group of a pattern. */
function usesPlaceholders(document: TextDocument): boolean {
  const text = document.getText()
  return (
    document.fileName.includes('placeholders.config.') ||
    text.includes(PACKAGE) ||
    /\$<(\w+\.[\w.-]+|[A-Z]+_\w+)[:>]/.test(text)
  )
}

function advise({ name }: WorkspaceFolder, installed: string | undefined): void {
  const problem = installed
    ? 'Its copy is too old to have a language server.'
    : 'The language server comes with that package.'
  void window.showWarningMessage(
    `Run "npm install -D ${PACKAGE}@latest" in "${name}", and open a file again. ${problem}`,
  )
}
