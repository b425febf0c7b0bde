import { type ChildProcess, fork } from 'node:child_process'
import { ownFile } from '../../files/own-package.ts'
import type { FromProject, Questions, Start, ToProject } from './messages.ts'

/** Left to itself, V8 lets the heap of a busy process grow to many times what it holds. */
const NODE_FLAGS = ['--max-semi-space-size=4', '--heap-growing-percent=30']
const SLOW_SECONDS = 5
const SILENT_SECONDS = 25

interface Waiting {
  resolve: (answer?: never) => void
  reject: (refusal: Error) => void
}

/**
 * The process in which a project's config file runs. A thread would not do: it shares the protocol's descriptors,
 * and cannot be stopped while it waits for a program. What the process prints is dropped, as it may be a secret.
 */
export class ProjectProcess {
  /** Why it gives no answers, if it gives none. */
  trouble?: string
  readonly #child: ChildProcess
  readonly #onTrouble: (trouble: string) => void
  readonly #waiting = new Map<number, Waiting>()
  #questions = 0
  #hasEnded = false
  #slow?: NodeJS.Timeout
  #silent?: NodeJS.Timeout

  constructor(start: Start, onTrouble: (trouble: string) => void) {
    this.#onTrouble = onTrouble
    this.#child = fork(ownFile('dist/lsp-project.mjs'), {
      cwd: start.folder,
      execArgv: NODE_FLAGS,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    })
      .on('message', (message: FromProject) => this.#take(message))
      .on('error', ({ code }: NodeJS.ErrnoException) => this.#fail(`the project cannot be loaded (${code})`))
      .on('exit', (status, signal) =>
        this.#fail(
          `the process that loads this project ended with ${signal ?? `status ${status}`}\nLook for process.exit(), or an error that nothing catches, in the config file.`,
        ),
      )
    this.tell({ start })
  }

  tell(message: ToProject): void {
    // A process that has ended says so by its exit.
    if (!this.#hasEnded) this.#child.send(message, () => {})
  }

  /** There is no answer if the process ends first. It rejects with the reason for a refusal. */
  ask<Name extends keyof Questions>(
    question: Name,
    params: Questions[Name][0],
  ): Promise<Questions[Name][1] | undefined> {
    if (this.#hasEnded) return Promise.resolve(undefined)
    const id = ++this.#questions
    this.tell({ id, question, params })
    if (this.#waiting.size === 0) this.#awaitMessage()
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }))
  }

  end(): void {
    this.#hasEnded = true
    this.#child.kill('SIGKILL')
    clearTimeout(this.#slow)
    clearTimeout(this.#silent)
    for (const { resolve } of this.#waiting.values()) resolve(undefined)
    this.#waiting.clear()
  }

  #take(message: FromProject): void {
    if (this.#hasEnded) return
    if (typeof message !== 'object' || message === null) return
    if ('isLoading' in message) {
      clearTimeout(this.#slow)
      if (message.isLoading)
        this.#slow = setTimeout(() => this.#report(notLoadedIn(SLOW_SECONDS)), SLOW_SECONDS * 1000)
    } else {
      const { id, answer, refusal } = message
      this.trouble = undefined
      if (refusal === undefined) this.#waiting.get(id)?.resolve(answer as never)
      else this.#waiting.get(id)?.reject(new Error(refusal))
      this.#waiting.delete(id)
    }
    clearTimeout(this.#silent)
    if (this.#waiting.size > 0) this.#awaitMessage()
  }

  #awaitMessage(): void {
    this.#silent = setTimeout(() => this.#fail(notLoadedIn(SILENT_SECONDS)), SILENT_SECONDS * 1000)
  }

  #fail(trouble: string): void {
    if (this.#hasEnded) return
    this.end()
    this.#report(trouble)
  }

  #report(trouble: string): void {
    this.trouble = trouble
    this.#onTrouble(trouble)
  }
}

function notLoadedIn(seconds: number): string {
  return `the configuration has not loaded in ${seconds} seconds\nLook for a loop, or a promise that never settles, in the config file.`
}
