import { withTypesOfCalls } from '../../build/typed-literals.ts'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { ownFile } from '../../files/own-package.ts'
import type { Options } from '../../workspace/options.ts'
import { ToolSession, withMap } from '../resolver/tool-session.ts'

export interface FileRequest {
  source: string
  file: string
  rootDir: string
  options: Options
}

export interface Resolved {
  text: string
  /** As JSON. */
  map: string
}

/** By its path, since ts-jest may resolve modules in a way that does not know `exports`. */
const INLINE_ENTRY = ownFile('dist/inline.mjs')

/** One run of Jest may hold several projects. */
const sessions = new Map<string, ToolSession>()

export async function resolve({
  source,
  file,
  rootDir,
  options,
}: FileRequest): Promise<Resolved | undefined> {
  const facts = { root: rootDir, mode: process.env.NODE_ENV || 'test', isTest: true }
  const identity = JSON.stringify([options, facts])
  if (!sessions.has(identity)) sessions.set(identity, new ToolSession(options, facts))
  const session = sessions.get(identity)!
  // No browser gets the output of a test.
  const resolved = await session.resolve(await session.start(), file, source, 'trusted')
  if (!resolved) return undefined

  const isTypeScript = ['ts', 'tsx'].includes(languageOf(file) ?? '')
  const { edits, footer } = isTypeScript
    ? withTypesOfCalls(resolved, INLINE_ENTRY)
    : { ...resolved, footer: '' }
  const { text, map } = await withMap(file, source, edits)
  return { text: text + footer, map: JSON.stringify(map) }
}
