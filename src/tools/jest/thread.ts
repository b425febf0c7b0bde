import { fileURLToPath } from 'node:url'
import { workerData } from 'node:worker_threads'
import { runAsWorker, startWorkerThread } from 'synckit'
import { messageOf, plainError } from '../../core/text/error.ts'
import type { FileRequest, Resolved } from './resolve.ts'

// Jest's require() cannot wait for a promise, and loading the configuration is async. So a second thread runs
// this same file and does the work, while Jest's thread sleeps until the answer is there.

/** Long enough for a `configure` that asks a slow server. */
const WAIT_SECONDS = 120

let ask: ((request: string, variables: string) => Awaited<ReturnType<typeof answer>>) | undefined

/** Nothing means that the file stays as it is. Warnings are printed, and faults are thrown. */
export function resolveInThread(request: FileRequest): Resolved | undefined {
  // Unlike createSyncFn, this can start a new thread after a config file has ended the last one.
  ask ??= startWorkerThread<typeof answer>(fileURLToPath(import.meta.url), { timeout: WAIT_SECONDS * 1000 })
  let reply
  try {
    // Options that hold a function would not pass, and Jest's own workers get them as JSON too.
    reply = ask(JSON.stringify(request), JSON.stringify(process.env))
  } catch (error) {
    ask = undefined
    throw plainError(
      messageOf(error).includes('timed-out')
        ? `the configuration did not load in ${WAIT_SECONDS} seconds\nLook for a promise in placeholders.config that never settles.`
        : `placeholders.config stopped the thread that loads it: ${messageOf(error)}`,
    )
  }
  if (reply.error !== undefined) throw plainError(reply.error)
  return reply.resolved
}

let lastVariables: string | undefined

async function answer(request: string, variables: string): Promise<{ resolved?: Resolved; error?: string }> {
  // This thread has only a copy of the variables, and a `globalSetup` may set some after its own file was transformed.
  if (variables !== lastVariables) {
    for (const name of Object.keys(process.env)) delete process.env[name]
    Object.assign(process.env, JSON.parse((lastVariables = variables)))
  }
  const { resolve } = await import('./resolve.ts')
  return resolve(JSON.parse(request)).then(
    (resolved) => ({ resolved }),
    (error: unknown) => ({ error: messageOf(error) }),
  )
}

// Jest's own workers may be threads too.
if (workerData?.workerPort) runAsWorker(answer)
