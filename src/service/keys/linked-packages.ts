import fs from 'node:fs'
import path from 'node:path'
import { dependenciesOf } from '../../files/manifest.ts'
import { nearestHolding } from '../../files/walk.ts'
import type { Settings } from '../../workspace/settings.ts'

/**
 * The folders of the packages that the project depends on through a link, and of those that they depend on in
 * the same way. A bundler sees their files outside `node_modules`, and so they are resolved like the project's own.
 */
export function linkedPackages({ root, files }: Settings): string[] {
  const own = nearestHolding(root, 'package.json')
  const folders = new Set(own ? [own] : [])
  for (const folder of folders) {
    // An app that is bundled may keep all that it imports under devDependencies.
    for (const name of dependenciesOf(folder, { withDev: folder === own })) {
      const link = path.join('node_modules', name)
      const installedIn = name !== 'unplugin-placeholders' && nearestHolding(folder, link)
      const target = installedIn && fs.realpathSync(path.join(installedIn, link))
      if (target && !files.isDependency(path.join(target, 'package.json'))) folders.add(target)
    }
  }
  return [...folders].filter((folder) => folder !== own)
}
