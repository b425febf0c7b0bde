import path from 'node:path'
import { isScript, languageOf } from '../../core/rewrite/file-types.ts'
import { dependenciesOf, manifestIn } from '../../files/manifest.ts'
import type { Output } from '../../files/output.ts'
import { nameIn } from '../../files/paths.ts'
import { nearestHolding } from '../../files/walk.ts'
import { textsIn } from '../../hosts/setup.ts'

/** Why users get the code that was built for a server, as advice. Nothing, if it stays on a server. */
export async function whyShipped({ folder, files }: Output, root: string): Promise<string | undefined> {
  // A program for the command line often has no extension.
  const code = files.filter((file) => isScript(languageOf(file.path)) || path.extname(file.path) === '')
  // An output folder may have a package.json of its own, which is published in place of the project's.
  for (const home of new Set([root, folder].flatMap((each) => nearestHolding(each, 'package.json') ?? []))) {
    const names = code.map((file) => nameIn(home, file.path)).filter((name) => !name.startsWith('../'))
    const manifest = manifestIn(home)
    const manifestName = nameIn(root, path.join(home, 'package.json'))
    const inApp = dependenciesOf(home).includes('electron') && names.find(besideMain(manifest.main))
    if (inApp) return `${inApp} is a part of the Electron app that ${manifestName} describes.`
    if (manifest.private) continue
    for (const field of ['files', 'exports', 'bin'] as const) {
      const name = names.find(await publishedBy(field, textsIn(manifest[field])))
      if (name)
        return `"${field}" in ${manifestName} publishes ${name}. For a server, add "private": true there.`
    }
  }
  return undefined
}

/** An Electron app's preload scripts are built next to its main script, as in `out/main` and `out/preload`. */
function besideMain(main: unknown): (name: string) => boolean {
  if (typeof main !== 'string') return () => false
  const topOf = (name: string): string => /^[^/]*\//.exec(path.posix.normalize(name))?.[0] ?? ''
  return (name) => topOf(name) === topOf(main)
}

/** The last pattern that matches decides. In `exports`, a star stands for any text, slashes too. */
async function publishedBy(field: string, patterns: string[]): Promise<(name: string) => boolean> {
  if (patterns.length === 0) return () => false
  const { default: picomatch } = await import('picomatch')
  const rules = patterns.map((pattern) => {
    const glob = path.posix.join('.', pattern.replace(/^!/, '')).replace(/\/$/, '')
    const globs = glob === '.' ? ['**'] : [glob, `${glob}/**`]
    return {
      isWanted: !pattern.startsWith('!'),
      test: picomatch(globs, { dot: true, bash: field === 'exports' }),
    }
  })
  return (name) => rules.findLast(({ test }) => test(name))?.isWanted ?? false
}
