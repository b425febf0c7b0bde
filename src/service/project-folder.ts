import path from 'node:path'
import { statOf } from '../files/files.ts'
import { CONFIG_NAMES } from '../files/own-names.ts'
import { nearestHolding } from '../files/walk.ts'
import { nearestConfigFolder } from '../workspace/config-file.ts'

/** The project that the files of a folder belong to. */
export function projectFolderOf(folder: string): string | undefined {
  return nearestConfigFolder(folder) ?? nearestHolding(folder, 'package.json')
}

/** Where to show a fault of a project that has no place of its own. */
export function mainFileOf(folder: string, bundlerConfig?: string): string {
  const config = CONFIG_NAMES.map((name) => path.join(folder, name)).find(statOf)
  return config ?? bundlerConfig ?? path.join(folder, 'package.json')
}
