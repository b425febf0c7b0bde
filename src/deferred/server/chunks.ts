// Each server chunk that needs values carries the code that reads them, and the plan. So it does not matter which
// chunk runs first, and there is no file that a second bundler or a file tracer could lose.
import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { appendCode } from '../runtime.ts'
import { asciiJson, PLAN_PREFIX, type ServerPlan } from './plan.ts'

const PLANS = new RegExp(`${PLAN_PREFIX}[\\w+/=]+`, 'g')
/** The entry `/server`, where the bundler has left it out. */
const IMPORTS_ENTRY = /(?:from|import|require)\s*\(?["'`]unplugin-placeholders\/server["'`]/
/** What must stay at the start of a script. */
const PROLOGUE = /^(?:#!.*\n)?(?:(?:\s|\/\/.*\n|\/\*[^]*?\*\/)*["']use strict["'];)?/

let startCode: string | undefined

export function needsPlan(code: string): boolean {
  return code.includes('__ph_server') || code.includes(PLAN_PREFIX) || IMPORTS_ENTRY.test(code)
}

/** Whether the code can give a browser its values. No minifier changes the test that the entry `/server` makes. */
export function sendsValues(code: string): boolean {
  return /typeof __ph_server\b/.test(code) || IMPORTS_ENTRY.test(code)
}

export interface ChunkFacts {
  /** The expression that gives the process's variables. */
  variables?: string
  /** A statement for the end of an entry, which starts the server if no read has. */
  start?: string
}

/** The chunk with this plan, in the place of an earlier one if it has any. No line moves. */
export function withPlan(code: string, plan: ServerPlan, facts: ChunkFacts = {}): string {
  const { variables = 'globalThis.process?.env', start = '' } = facts
  const encoded = PLAN_PREFIX + btoa(asciiJson(plan))
  if (code.search(PLANS) >= 0) return code.replace(PLANS, encoded)

  const manifest = createRequire(import.meta.url).resolve('unplugin-placeholders/package.json')
  startCode ??= fs.readFileSync(path.join(manifest, '../dist/start.js'), 'utf8').trim()
  const started = `(()=>{${startCode}return __ph_start.start(p,${variables})})()`
  // The entry `/server` then finds only a server that has started.
  const early = IMPORTS_ENTRY.test(code) ? code.replace(PROLOGUE, '$&__ph_server();') : code
  return appendCode(
    early,
    `\nfunction __ph_server(p="${encoded}"){return globalThis[Symbol.for(p)]||=${started}}${start}\n`,
  )
}
