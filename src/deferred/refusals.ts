import type { Refusal } from '../core/rewrite/deferral.ts'
import { kindOf, languageOf } from '../core/rewrite/file-types.ts'
import type { Runtime } from './runtime.ts'
import type { DeferredUse } from './uses.ts'

/** A text file of the output. */
export interface BuiltFile {
  /** From the output folder, with forward slashes. */
  path: string
  text: string
  isHashed: boolean
  /** The bundler has compiled it from modules. */
  isChunk: boolean
  /** It is a copy of one of the user's files. */
  isCopy: boolean
  /** It was only found in the folder, so another build may have written it. */
  isLate: boolean
}

/** Why a built file cannot be filled. */
export interface FileRefusal extends Refusal {
  file?: BuiltFile
  /** The uses to blame. Without any, the file itself is at fault. */
  uses: readonly DeferredUse[]
  /** Default: `unsupported`. */
  code?: 'unsupported' | 'unsafe-value'
}

const SERVICE_WORKER =
  /\.skipWaiting\(|\bclients\.(claim|matchAll)\(|addEventListener\(\s*["'`](install|activate|fetch)["'`]/
const SERVICE_WORKER_NAME = /(^|\/)(sw|service-?worker)[.-]/i
const MODULE_SYNTAX = /(?:^|[;}])\s*(?:import\s*(?:["']|[\w${*][^;()]{0,2000}?\bfrom\s*["'])|export\s*[{*])/m
const REGISTERS_MODULE = /serviceWorker\??\.register\([^;]{0,300}?type["']?:\s*["'`]module/
const WORKLET = /(?<![\w$.])registerPaint\(["'`]|extends AudioWorkletProcessor\b/
const IN_WORKLET = {
  message: 'a worklet cannot load values',
  hint: 'Send it the value in a message, or in its options.',
}

export const isPage = ({ path }: BuiltFile): boolean => kindOf(languageOf(path)) === 'page'

/** Finds the places that look as if they could be filled, and would not work. */
export function* refuseLookups(
  files: readonly BuiltFile[],
  usesIn: (text: string) => DeferredUse[],
  runtime: Runtime,
): Generator<FileRefusal> {
  const chunks = files.filter((file) => file.isChunk)
  const hasModuleWorker = files.some(({ text }) => REGISTERS_MODULE.test(text))
  for (const file of chunks) {
    const quoted = file.text.match(new RegExp(`${runtime.name}\\(\\\\["'][^)]*`, 'g'))
    if (quoted && !file.text.includes('eval(')) yield { file, uses: usesIn(quoted.join()), ...INLINE_WORKER }

    const inWorklet = WORKLET.test(file.text) && !file.text.includes('addModule') ? usesIn(file.text) : []
    if (inWorklet.length > 0) yield { file, uses: inWorklet, ...IN_WORKLET }

    const isNamedSo = SERVICE_WORKER_NAME.test(file.path) && !file.text.includes('serviceWorker')
    const isModuleWorker = SERVICE_WORKER.test(file.text)
      ? hasModuleWorker || MODULE_SYNTAX.test(file.text)
      : hasModuleWorker && isNamedSo
    if (!isModuleWorker) continue
    const uses = [...withImports(file, chunks)].flatMap(({ text }) => usesIn(text))
    const message = `${file.path} is a module service worker, which cannot load values while it starts`
    const hint = `Build it as a classic script (the format "iife"), and register it without type: 'module'.`
    if (uses.length > 0) yield { file, uses, message, hint }
  }
}

const RENAMED = {
  message: 'a minifier has renamed the call that stands for it',
  hint: 'Keep it from mangling properties that start with __ph_.',
}

/** A call that is still made on something has not reached the runtime. */
export function* refuseMethodCalls(
  files: readonly BuiltFile[],
  usesIn: (text: string) => DeferredUse[],
  runtime: Runtime,
): Generator<FileRefusal> {
  for (const file of files) {
    const calls = file.text.match(new RegExp(`\\.${runtime.name}\\([^)]*`, 'g'))
    const message = `the call that stands for it has not come through to ${file.path} as it was written`
    const hint =
      'If this file has a variable named Object, rename that. Otherwise, move the placeholder to a plain script.'
    if (calls) yield { file, uses: usesIn(calls.join()), message, hint }
    else if (file.isChunk && !runtime.isIn(file.text)) yield { file, uses: usesIn(file.text), ...RENAMED }
  }
}

export const INLINE_WORKER: Refusal = {
  message: 'an inline worker has no URL from which to find its values',
  hint: 'Give the worker a file of its own, or send it the value in a message.',
}

/** The chunk, and those that it names. */
export function withImports(entry: BuiltFile, chunks: readonly BuiltFile[]): Set<BuiltFile> {
  const found = new Set([entry])
  for (const { text } of found)
    for (const chunk of chunks) if (text.includes(`/${chunk.path.split('/').at(-1)}`)) found.add(chunk)
  return found
}
