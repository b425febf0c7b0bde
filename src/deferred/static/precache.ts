import { createHash } from 'node:crypto'
import { PLAN_FOLDER, VALUES_SCRIPT } from './plan.ts'

const ENTRY = /\{[^{}]*\}/g
const URL = /(url["'`]?: *)(["'`])((?:(?!\2)[^])*)/
const REVISION = /(revision["'`]?: *)(?:null|["'`][^"'`]*["'`])/

/**
 * Gives each filled file its new revision in a Workbox precache list, or returning visitors would keep
 * the old values. Entries are found by their URL, as the old revision may be that of any earlier fill.
 * Nothing means that the script lists no filled file. precache.awk is its twin.
 */
export function withRevisions(
  script: string,
  filled: ReadonlyMap<string, string>,
  exists: (path: string) => boolean,
): string | undefined {
  if (!script.includes('revision')) return undefined
  let isListed = false
  const revised = script.replace(ENTRY, (built) => {
    if (!REVISION.test(built)) return built
    // The plan's folder is not deployed, and a URL that fails would fail the worker's install.
    const entry = built.replace(new RegExp(`${PLAN_FOLDER}/[^"'\`]*`), VALUES_SCRIPT)
    const [, , quote, url] = URL.exec(entry) ?? []
    const file = url === undefined ? undefined : fileAt(url, filled, exists)
    if (file === undefined) return entry
    isListed = true
    const revision = createHash('md5').update(filled.get(file)!).digest('hex')
    return entry.replace(REVISION, `$1${quote}${revision}${quote}`)
  })
  return isListed ? revised : undefined
}

/** The base is not known, so the longest end of the URL that names a file is taken. */
function fileAt(
  url: string,
  filled: ReadonlyMap<string, string>,
  exists: (path: string) => boolean,
): string | undefined {
  const steps = (/(^|\/)$/.test(url) ? `${url}index.html` : url).split('/')
  for (let start = 0; start < steps.length; start++) {
    const path = steps.slice(start).join('/')
    const file = [path, `${path}.html`, `${path}/index.html`].find((name) => filled.has(name))
    if (file !== undefined) return file
    if (/^[^./]/.test(path) && start < steps.length - 1 && exists(path)) return undefined
  }
  return undefined
}
