// A service worker keeps a file until its hash in a list changes, so returning visitors would keep the old values.
// precache.awk is the twin of this file.
import { hash } from 'node:crypto'
import { PLAN_FOLDER, VALUES_SCRIPT } from '../plan.ts'

const ENTRY = /\{[^{}]*\}/g
const URL = /url["'`]?: *(["'`])((?:(?!\1)[^])*)/
export const REVISION: RegExp = /(revision["'`]?: *)(?:null|["'`]([^"'`]*)["'`])/
const INTEGRITY = /(integrity["'`]?: *["'`])sha(\d+)-[A-Za-z0-9+/=]+/
const MD5 = /^[\da-f]{32}$/
const ANGULAR_ENTRY = /("([^"]*)": *")[\da-f]{40}"/g

/** The files that a fill changes, as they are before it. */
export interface OldFiles {
  /** The hash of each, by its path. */
  hashes: ReadonlyMap<string, string>
  /** Whether the site has a file, changed or not. */
  exists: (path: string) => boolean
}

/** The hash that Workbox takes for a revision. */
export function hashOf(content: string | Buffer): string {
  return hash('md5', content)
}

/** Any object may have a `url` and a `revision`. Only a precache list has the hash of a file that is filled. */
export function isPrecacheList(script: string, old: OldFiles): boolean {
  const pages = pagesByHash(old)
  return (REVISION.test(script) ? (script.match(ENTRY) ?? []) : []).some((entry) => {
    const revision = REVISION.exec(entry)?.[2] ?? ''
    const file = MD5.test(revision) ? fileOf(entry, old, pages) : undefined
    // A bundler may have minified our script after Workbox had seen it.
    return file === VALUES_SCRIPT || (file !== undefined && old.hashes.get(file) === revision)
  })
}

/** Workbox's list, with the new hashes. A revision that is no hash is the user's own, unless `takesAny`. */
export function withRevisions(
  script: string,
  old: OldFiles,
  textOf: (file: string) => string,
  takesAny: boolean,
): string {
  const pages = pagesByHash(old)
  return script.replace(ENTRY, (built) => {
    const [found, , revision] = REVISION.exec(built) ?? []
    if (!found || (revision !== undefined && !MD5.test(revision) && !takesAny)) return built
    // The plan's folder is not deployed, and a URL that fails would fail the worker's install.
    const entry = built.replace(new RegExp(`${PLAN_FOLDER}/[^"'\`]*`), VALUES_SCRIPT)
    const file = fileOf(entry, old, pages)
    if (file === undefined) return entry
    const quote = URL.exec(entry)![1]!
    return entry
      .replace(REVISION, `$1${quote}${hashOf(textOf(file))}${quote}`)
      .replace(INTEGRITY, (_, label: string, bits: string) => {
        // BusyBox has no SHA-384.
        const algorithm = bits === '256' ? 'sha256' : 'sha512'
        return `${label}${algorithm}-${hash(algorithm, textOf(file), 'base64')}`
      })
  })
}

/** Angular's `ngsw.json`, with the new hashes. */
export function withAngularHashes(json: string, old: OldFiles, textOf: (file: string) => string): string {
  return json.replace(ANGULAR_ENTRY, (entry, label: string, url: string) => {
    const file = url.includes('/') ? fileAt(url, old) : undefined
    return file === undefined ? entry : `${label}${hash('sha1', textOf(file))}"`
  })
}

/** A page may be listed under the URL of a route, so its hash counts where the URL tells nothing. */
function fileOf(entry: string, old: OldFiles, pages: ReadonlyMap<string, string>): string | undefined {
  const url = URL.exec(entry)?.[2]
  return url === undefined ? undefined : (fileAt(url, old) ?? pages.get(REVISION.exec(entry)?.[2] ?? ''))
}

function pagesByHash({ hashes }: OldFiles): Map<string, string> {
  return new Map([...hashes].flatMap(([file, hash]) => (/\.html?$/i.test(file) ? [[hash, file]] : [])))
}

/** The base is not known, so the longest end of the URL that names a file is taken. */
function fileAt(url: string, { hashes, exists }: OldFiles): string | undefined {
  const steps = (/(^|\/)$/.test(url) ? `${url}index.html` : url).split('/')
  for (let start = 0; start < steps.length; start++) {
    const path = steps.slice(start).join('/')
    const file = [path, `${path}.html`, `${path}/index.html`].find((name) => hashes.has(name))
    if (file !== undefined) return file
    if (/^[^./]/.test(path) && start < steps.length - 1 && exists(path)) return undefined
  }
  return undefined
}
