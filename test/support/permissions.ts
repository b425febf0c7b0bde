// Root may read and write anything, so a test of permissions must give that up.
import fs from 'node:fs'
import path from 'node:path'

const isRoot = process.getuid?.() === 0

/** The command for a Node that obeys permissions. It stays the same user, as another may not reach Node or this package. */
export const UNPRIVILEGED_NODE = [
  ...(isRoot ? ['/usr/bin/setpriv', '--bounding-set=-all', '--inh-caps=-all'] : []),
  process.execPath,
]

/** For a program of the system. Gives the app to an ordinary user, and returns the ids to run with. */
export function ordinaryUser(app: string): { uid?: number; gid?: number } {
  if (!isRoot) return {}
  const nobody = 65_534
  const give = (file: string): void => {
    fs.lchownSync(file, nobody, nobody)
    if (fs.lstatSync(file).isDirectory()) for (const name of fs.readdirSync(file)) give(path.join(file, name))
  }
  give(path.dirname(app))
  return { uid: nobody, gid: nobody }
}
