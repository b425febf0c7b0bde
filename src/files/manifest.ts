import path from 'node:path'
import { readIfPresent } from './content.ts'
import { statOf } from './files.ts'

/** The package.json in a folder. It is empty if the file is missing or broken: loading reports the project's own. */
export function manifestIn(folder: string): Record<string, unknown> {
  try {
    // TextDecoder drops a byte order mark.
    return Object(JSON.parse(new TextDecoder().decode(readIfPresent(path.join(folder, 'package.json')))))
  } catch {
    return {}
  }
}

/** The packages that the one in a folder depends on. */
export function dependenciesOf(folder: string, { withDev = true } = {}): string[] {
  const { dependencies, optionalDependencies, peerDependencies, devDependencies } = manifestIn(folder)
  const lists = [dependencies, optionalDependencies, peerDependencies, withDev && devDependencies]
  return lists.flatMap((list) => Object.keys(Object(list)))
}

/** The commands of the package in a folder, one on each line. */
export function scriptsOf(folder: string): string {
  return Object.values(Object(manifestIn(folder).scripts)).join('\n')
}

/** Whether a folder is the top of several packages. */
export function isMonorepo(folder: string): boolean {
  return 'workspaces' in manifestIn(folder) || statOf(path.join(folder, 'pnpm-workspace.yaml')) !== undefined
}
