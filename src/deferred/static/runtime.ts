import { type Range, rangeOf } from '../../core/text/range.ts'
import { VALUES_SCRIPT } from './plan.ts'

const PRERENDERED =
  '" is deferred, and was read while a page was prerendered\nRead it only in the browser, in a function that runs after the page has loaded.'

/** What an app's scripts, its pages and its line in `placeholders.js` agree on. */
export class Runtime {
  /** The function that gives a value. Each app has its own, so that several can share a page. */
  readonly name: string
  /** The global that holds the table of values once it is read. */
  readonly #table: string
  /** How the block of values starts in a page. A browser makes a global of its id. */
  readonly blockStart: string
  readonly #receivers: RegExp
  readonly #onlyPrerenders: boolean

  constructor(appId: string, onlyPrerenders = false) {
    this.#onlyPrerenders = onlyPrerenders
    this.name = `__ph_${appId}`
    this.#table = `${this.name}_`
    this.#receivers = new RegExp(`Object(?:\\$\\d+)?\\(0\\)\\s*\\.(?=${this.name}\\b)`, 'g')
    this.blockStart = `<script type="application/json" id="${this.#table}1">`
  }

  /**
   * Until the function is in the chunk, the call must pass a type checker, and Vue's templates, which reach
   * only a few globals. `Object(0)` has any method as far as either can tell.
   */
  call(id: string): string {
    return `Object(0).${this.name}(${JSON.stringify(id)})`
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
    if (this.#onlyPrerenders)
      return `\nfunction ${this.name}(k){throw Error('unsupported: "'+k.split("~")[0]+${JSON.stringify(PRERENDERED)})}\n`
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

  /** A finished chunk with the runtime. The comment that names a source map stays its last line. */
  addTo(chunk: string, fileName: string, modules?: readonly ModuleChunk[]): string {
    const code = this.withoutReceivers(chunk)
    const comment = code.lastIndexOf('//# sourceMappingURL=')
    const end = comment >= 0 && /^\S+ \S+\s*$/.test(code.slice(comment)) ? comment : code.length
    return code.slice(0, end) + this.code(fileName, modules) + code.slice(end)
  }

  withoutReceivers(code: string): string {
    return code.replace(this.#receivers, (receiver) => ' '.repeat(receiver.length))
  }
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

/** What the build emits, so that tools which list the output see the file. Every lookup then throws. */
export const UNFILLED_SCRIPT = '// Run "placeholders fill" or _placeholders/fill.sh to put the values here.\n'

/** What every filled `placeholders.js` holds, of any release. By it a fill knows a folder that an earlier one has made. */
export const FILLED_SIGN = 'function define(name, values) {'

/**
 * The filled `placeholders.js`, for the apps with these lookup functions. It runs as a classic script, as a
 * module, and in Node. A worker reads the line after its app's name as JSON.
 */
export function valuesScript(apps: ReadonlyArray<[lookup: string, table: string]>): string {
  const statements = apps.map(([name, table]) => `define("${name}_",\n${table}\n);\n`).join('')
  return `(function () {
${FILLED_SIGN}
  var block = globalThis[name + 1], known = globalThis[name] || (block && JSON.parse(block.text));
  if (known && JSON.stringify(known) !== JSON.stringify(values))
    throw Error("Two apps with deferred keys have the id " + name + ". Give each its own name in package.json.");
  globalThis[name] = values;
}
${statements}})();
`
}
