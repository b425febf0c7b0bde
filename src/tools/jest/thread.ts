import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  SHARE_ENV,
  Worker,
  workerData,
} from 'node:worker_threads'
import { messageOf } from '../../core/text/error.ts'
import { errorForJest } from './next-transformer.ts'
import type { FileRequest, Resolved } from './resolve.ts'

// Jest's require() cannot wait for a promise, and loading the configuration is async. So a second thread runs
// this same file and does the work, while Jest's thread sleeps until the answer is there.

/** Long enough for a `configure` that asks a slow server. */
const WAIT_SECONDS = 120

interface Channel {
  port: MessagePort
  /** Becomes 1 when a reply is waiting on the port. */
  signal: Int32Array
}

interface Reply {
  resolved?: Resolved
  warnings?: string[]
  error?: string
  /** The thread is gone, and will answer no further request. */
  hasEnded?: boolean
}

let channel: Channel | undefined

/** Nothing means that the file stays as it is. Warnings are printed, and faults are thrown. */
export function resolveInThread(request: FileRequest): Resolved | undefined {
  const { port, signal } = (channel ??= start())
  Atomics.store(signal, 0, 0)
  // Options that hold a function would not pass, and Jest's own workers get them as JSON too.
  port.postMessage(JSON.stringify(request))
  Atomics.wait(signal, 0, 0, WAIT_SECONDS * 1000)
  const reply: Reply = receiveMessageOnPort(port)?.message ?? {
    error: `the configuration did not load in ${WAIT_SECONDS} seconds\nLook for a promise in placeholders.config that never settles.`,
    hasEnded: true,
  }
  if (reply.hasEnded) channel = undefined
  for (const warning of reply.warnings ?? []) process.stderr.write(`[placeholders] warning: ${warning}\n`)
  if (reply.error === undefined) return reply.resolved
  throw errorForJest(reply.error)
}

function start(): Channel {
  const { port1, port2 } = new MessageChannel()
  const signal = new Int32Array(new SharedArrayBuffer(4))
  const placeholders: Channel = { port: port2, signal }
  new Worker(new URL(import.meta.url), {
    workerData: { placeholders },
    transferList: [port2],
    env: SHARE_ENV,
  }).unref()
  return { port: port1, signal }
}

function serve({ port, signal }: Channel): void {
  function send(reply: Reply): void {
    port.postMessage(reply)
    Atomics.store(signal, 0, 1)
    Atomics.notify(signal, 0)
  }
  port.on('message', (request: string) => {
    import('./resolve.ts')
      .then(({ resolve }) => resolve(JSON.parse(request)))
      .then(send, (error: unknown) => send({ error: messageOf(error) }))
  })
  process.on('exit', (status) =>
    send({
      error: `placeholders.config stopped the thread that loads it, with status ${status}`,
      hasEnded: true,
    }),
  )
}

if (workerData?.placeholders) serve(workerData.placeholders)
