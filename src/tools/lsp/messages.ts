// What the server and the process of a project say to each other.
import path from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type * as lsp from 'vscode-languageserver'
import { isInside } from '../../files/paths.ts'
import type { ProjectPlace } from '../../service/editor/edited-project.ts'

export interface Start extends ProjectPlace {
  /** `top` as the editor spells it, which may be through a link. */
  topUri: string
}

/** An open file's text. Without one, the file was closed. */
export interface Typed {
  file: string
  uri: string
  text?: string
}

/** A file as the editor spells it. */
export function uriOf(file: string, { top, topUri }: Start, open: ReadonlyMap<string, Typed>): string {
  const spelled = isInside(top, file) ? path.join(fileURLToPath(topUri), path.relative(top, file)) : file
  return open.get(file)?.uri ?? pathToFileURL(spelled).href
}

export interface Diagnosed {
  /** By URI. */
  diagnostics: Record<string, lsp.Diagnostic[]>
  /** The config or a source has changed since the last time. */
  isReloaded: boolean
  /** The config file has put variables into the process env, as dotenv does, where an edit cannot reach them. */
  setsVariables: boolean
}

/** Each question's parameters and its answer. */
export interface Questions {
  diagnose: [undefined, Diagnosed]
  isStale: [undefined, boolean]
  hover: [lsp.HoverParams, lsp.Hover]
  completion: [lsp.CompletionParams, lsp.CompletionItem[]]
  definition: [lsp.DefinitionParams, lsp.Location[]]
  references: [lsp.ReferenceParams, lsp.Location[]]
  prepareRename: [lsp.PrepareRenameParams, { range: lsp.Range; placeholder: string }]
  rename: [lsp.RenameParams, lsp.WorkspaceEdit]
  codeAction: [lsp.CodeActionParams, lsp.CodeAction[]]
  inlayHint: [lsp.InlayHintParams, lsp.InlayHint[]]
}

export type ToProject =
  | { start: Start }
  | { typed: Typed }
  | { changed: string[] }
  | { id: number; question: keyof Questions; params: unknown }

export type FromProject =
  /** The user's own code may be running. */
  { isLoading: boolean } | { id: number; answer?: unknown; refusal?: string }
