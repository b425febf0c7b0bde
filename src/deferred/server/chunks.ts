// Each server chunk that needs values carries or imports the code that reads them, and the plan. So it does not
// matter which chunk runs first, and there is no file that a second bundler or a file tracer could lose.
import fs from 'node:fs'
import { ownFile } from '../../files/own-package.ts'
import type { ServerFacts } from '../../workspace/settings.ts'
import { appendCode, serverFunctionOf } from '../runtime.ts'
import { asciiJson, type ServerPlan } from './plan.ts'

/** By this name the entry `/server`, and what an adapter generates, reach the server. */
const SHARED_NAME = '__ph_server'
/** The entry `/server`, where the bundler has left it out. */
const IMPORTS_ENTRY = /(?:from|import|require)\s*\(?["'`]unplugin-placeholders\/server["'`]/
/** What must stay at the start of a script. */
const PROLOGUE = /^(?:#!.*\n)?(?:(?:\s|\/\/.*\n|\/\*[^]*?\*\/)*["']use strict["'];)?/

let startCode: string | undefined

/** Puts an app's plan into its server's chunks. A chunk may also hold a library that has a plan of its own. */
export class ServerChunks {
  readonly #app: string
  readonly #server: string
  readonly #variables: string
  readonly #sharedObject: string
  /** A plan is this and Base64. No bundler respells such a string, so it can be replaced at any stage. */
  readonly #prefix: string

  /** `app` is the name of its runtime. */
  constructor(app: string, facts: Partial<ServerFacts> = {}) {
    this.#app = app
    this.#server = serverFunctionOf(app)
    this.#variables = facts.variables ?? 'globalThis.process?.env'
    this.#sharedObject = facts.sharedObject ?? 'globalThis'
    this.#prefix = `${app}:`
  }

  needsPlan(code: string): boolean {
    return code.includes(this.#prefix) || lacks(code, this.#server) || needsSharedName(code)
  }

  /** The chunk with this plan, in the place of any earlier one. An entry also starts the server. No line moves. */
  withPlan(given: string, plan: ServerPlan, isEntry = false): string {
    const server = this.#server
    const encoded = this.#encode(plan)
    const code = given.replace(new RegExp(`${this.#prefix}[\\w+/=]+`, 'g'), encoded)
    const hasPlan = code.includes(encoded)
    const isCalled = hasPlan ? lacks(code, SHARED_NAME) : needsSharedName(code)
    const shared = isCalled ? `function ${SHARED_NAME}(){return ${server}()}` : ''
    // A program that was filled has its values, once it has loaded `placeholders.js`.
    const added = shared + (isEntry ? `globalThis.${this.#app}_||${server}();` : '')
    const own = lacks(code + added, server) ? this.#functionOf(encoded) : ''
    if (own + added === '') return code
    // An entry `/server` that is not bundled finds only a server that has started.
    const early = isCalled && IMPORTS_ENTRY.test(code) ? code.replace(PROLOGUE, `$&${server}();`) : code
    return appendCode(early, `\n${own}${added}\n`)
  }

  /** A module with the start code, and how to make a chunk that has this plan import it in the place of its own. */
  shared(plan: ServerPlan): { module: string; importIn: (code: string, specifier: string) => string } {
    const [server, own] = [this.#server, this.#functionOf(this.#encode(plan))]
    const importing = (specifier: string): string =>
      `import ${server}_shared from"${specifier}";function ${server}(){return ${server}_shared()}`
    return {
      // Under the function's own name, a second bundler's chunks would seem to lack it.
      module: `${own}\nexport default function ${server}_shared(){return ${server}()}\n`,
      importIn: (code, specifier) => code.replace(own, () => importing(specifier)),
    }
  }

  #encode(plan: ServerPlan): string {
    return this.#prefix + btoa(asciiJson(plan))
  }

  /** The first chunk that calls it starts the server, and the others find that. */
  #functionOf(plan: string): string {
    startCode ??= fs.readFileSync(ownFile('dist/start.js'), 'utf8').trim()
    const started = `(()=>{${startCode}return __ph_start.start(p,${this.#variables})})()`
    // Each lookup comes here, and the search for a symbol would be most of its cost.
    const symbol = `${this.#server}.key||=Symbol.for(p)`
    return `function ${this.#server}(p="${plan}"){return ${this.#sharedObject}[${symbol}]||=${started}}`
  }
}

/** Whether the code can give a browser its values. No minifier changes the test that the entry `/server` makes. */
export function sendsValues(code: string): boolean {
  return code.includes(`typeof ${SHARED_NAME}`) || IMPORTS_ENTRY.test(code)
}

function needsSharedName(code: string): boolean {
  return lacks(code, SHARED_NAME) || IMPORTS_ENTRY.test(code)
}

/** Whether the code calls a function that it does not declare. */
function lacks(code: string, name: string): boolean {
  return code.includes(`${name}(`) && !code.includes(`function ${name}(`)
}
