import { type Range, rangeOf } from '../core/text/range.ts'
import { VALUES_SCRIPT } from './plan.ts'
import { VALUES_ROUTE } from './server/plan.ts'
import { blockStartOf } from './values-script.ts'

const PRERENDERED =
  '" is deferred, and was read while a page was prerendered\nRead it only in the browser, in a function that runs after the page has loaded.'

/** A bundler may number the name, and SWC puts it all in parentheses. */
const RECEIVER = 'Object(?:\\$\\d+)?\\(0\\)'

export interface RuntimeFacts {
  isServer?: boolean
  onlyPrerenders?: boolean
  /** Where a framework's server answers with the values. */
  valuesUrl?: string
  /** Its base may be another at deployment. */
  isBaseOpen?: boolean
}

/** What an app's scripts, its pages and its line in `placeholders.js` agree on. */
export class Runtime {
  /** The function that gives a value. Each app has its own, so that several can share a page. */
  readonly name: string
  /** The global that holds the table of values once it is read. */
  readonly #table: string
  readonly blockStart: string
  readonly #receivers: RegExp
  /** Rollup tells this only by what the modules import, so it may be set once they are built. */
  isServer: boolean
  readonly #facts: RuntimeFacts

  constructor(appId: string, facts: RuntimeFacts = {}) {
    this.#facts = facts
    this.isServer = facts.isServer ?? false
    this.name = `__ph_${appId}`
    this.#table = `${this.name}_`
    this.#receivers = new RegExp(`(?:${RECEIVER}|\\(${RECEIVER}\\))\\s*\\.(?=${this.name}\\b)`, 'g')
    this.blockStart = blockStartOf(this.name)
  }

  /**
   * Until the function is in the chunk, the call must pass a type checker, and Vue's templates, which reach
   * only a few globals. `Object(0)` has any method as far as either can tell.
   */
  call(id: string): string {
    return `Object(0).${this.name}(${JSON.stringify(id)})`
  }

  /** Whether a text names the function. It stands at the end of a chunk, so the search starts there. */
  isIn(text: string): boolean {
    return text.lastIndexOf(this.name) >= 0
  }

  /** Where a chunk has an `Object(0).` that must go. Spaces take its place, so that no column moves. */
  receiversIn(code: string): Range[] {
    return Array.from(code.matchAll(this.#receivers), rangeOf)
  }

  /**
   * The code for the end of a chunk. A function declaration is hoisted, so there it moves no line of the
   * source map, and no "use strict". It is ES5, since not every bundler lowers what a plugin adds.
   *
   * A page has the table in a block. A worker requests `placeholders.js`, and a service worker imports it,
   * which it may do only while it starts: hence the last call. Two apps with one id have two blocks, the
   * global is then a list without `text`, and every lookup throws. A value that is not text comes as JSON
   * in a list, and is parsed for each use, as a literal is evaluated for each use.
   *
   * A worker resolves a URL from the file that it started with, which `fileName` should therefore be. One of the
   * `modules` that entries in several folders share goes by its own URL instead.
   */
  code(fileName: string, modules: readonly ModuleChunk[] = []): string {
    const { onlyPrerenders, valuesUrl } = this.#facts
    if (onlyPrerenders)
      return `\nfunction ${this.name}(k){throw Error('unsupported: "'+k.split("~")[0]+${JSON.stringify(PRERENDERED)})}\n`
    if (this.isServer) return this.#serverCode()
    if (valuesUrl) return this.#servedCode(valuesUrl, fileName)
    const url = '../'.repeat(depthOf(fileName)) + VALUES_SCRIPT
    const u = isShared(fileName, modules) ? `import.meta.url+"/../${url}"` : `"${url}"`
    return [
      `\nfunction ${this.name}(k){var g=globalThis,p=g.JSON.parse,n="${this.#table}",u=${u},x=g.XMLHttpRequest;try{`,
      'g[n]||(g.importScripts?x?',
      `((x=new x).open("GET",u,!1),x.send(),g[n]=p(x.response.match(n+'",\\n(.*)')[1]))`,
      ':importScripts(u):g[n]=p(g[n+1].text));return(x=g[n][k]).map?p("["+x+"]")[0]:x}',
      `catch(e){if(k)throw Error("No value for "+k.split("~")[0]+": run placeholders fill, or load "+u)}}${this.name}();\n`,
    ].join('')
  }

  #serverCode(): string {
    return [
      `\nfunction ${this.name}(k){var g=globalThis,x=g["${this.#table}"];x=x?x[k]:${serverFunctionOf(this.name)}().read(k);`,
      'return x.map?g.JSON.parse("["+x+"]")[0]:x}\n',
    ].join('')
  }

  /** A page that was prerendered has no block, and asks the server as a worker does. So only a service worker asks early. */
  #servedCode(valuesUrl: string, fileName: string): string {
    const inWorker = `g.importScripts?"${'../'.repeat(depthOf(fileName))}${VALUES_ROUTE}":`
    const u = (this.#facts.isBaseOpen ? inWorker : '') + JSON.stringify(valuesUrl)
    return [
      `\nfunction ${this.name}(k){var g=globalThis,p=g.JSON.parse,n="${this.#table}",u=${u},x=g.XMLHttpRequest;`,
      'try{try{g[n]=g[n]||p(g[n+1].text)}catch(e){x?k&&',
      `((x=new x).open("GET",u,!1),x.send(),g[n]=p(x.response.match(n+'",\\n(.*)')[1]))`,
      ':importScripts(u)}return(x=g[n][k]).map?p("["+x+"]")[0]:x}',
      `catch(e){if(k)throw Error("No value for "+k.split("~")[0]+" in the page, or from "+u)}}${this.name}();\n`,
    ].join('')
  }

  /** A finished chunk or module with the runtime. */
  addTo(chunk: string, fileName: string, modules?: readonly ModuleChunk[]): string {
    return appendCode(this.withoutReceivers(chunk), this.code(fileName, modules))
  }

  withoutReceivers(code: string): string {
    return code.replace(this.#receivers, (receiver) => ' '.repeat(receiver.length))
  }
}

/** The function that gives a server's values. It comes into a chunk with the plan, once the whole output is known. */
export function serverFunctionOf(app: string): string {
  return `${app}_server`
}

/** The comment that names a source map stays the last line. */
export function appendCode(code: string, added: string): string {
  const comment = code.lastIndexOf('//# sourceMappingURL=')
  const end = comment >= 0 && /^\S+ \S+\s*$/.test(code.slice(comment)) ? comment : code.length
  return code.slice(0, end) + added + code.slice(end)
}

/** A chunk of ES modules, as its bundler describes it. */
export interface ModuleChunk {
  fileName: string
  /** It is an entry that may start a worker. That of a library does not, and has exports. */
  mayBeWorker: boolean
  imports: readonly string[]
}

/** Whether a chunk is imported, perhaps by a worker that has started in a folder of another depth. */
function isShared(fileName: string, chunks: readonly ModuleChunk[]): boolean {
  return (
    chunks.some((chunk) => chunk.mayBeWorker && depthOf(chunk.fileName) !== depthOf(fileName)) &&
    chunks.some(({ imports }) => imports.includes(fileName))
  )
}

function depthOf(fileName: string): number {
  return fileName.replace(/^\.?\/|\?.*/g, '').split('/').length - 1
}
