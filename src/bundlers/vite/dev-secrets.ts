import path from 'node:path'
import type { ViteDevServer } from 'vite'
import { formatOf, readEntries } from '../../core/formats/index.ts'
import { asFaults } from '../../core/text/error.ts'
import { nameIn } from '../../files/paths.ts'
import type { Project } from '../../workspace/project.ts'
import { globTest, pathsMatching, sourceGlobs } from '../../workspace/sources/locations.ts'
import { devServerChanged } from '../versions.ts'

/**
 * Has the dev server deny each source that holds a secret, as it denies `.env`. Vite compiles `server.fs.deny`
 * before the sources are known. The function that this returns takes each project that is loaded.
 */
export function denySecretSources({ config, watcher }: ViteDevServer): (project: Project) => Promise<void> {
  const vite = config as unknown as { fsDenyGlob?: (file: string) => boolean }
  const { fsDenyGlob } = vite
  if (!fsDenyGlob) throw devServerChanged('deny the sources that hold secrets')
  let isSecret = (_file: string): boolean => false
  let onEdit = (_file: string): unknown => undefined
  vite.fsDenyGlob = (file) => fsDenyGlob(file) || isSecret(file)
  watcher.on('all', (_event, file) => onEdit(file))

  return async function follow(project) {
    const { root } = project.settings
    const { catalog } = (await project.load()).env
    const globs = sourceGlobs(project.settings)
    const ofAnyMode = new Set<string>()
    for (const name of globs.flatMap((glob) => pathsMatching(glob, root)))
      if (await holdsSecret(project, name)) ofAnyMode.add(name)
    isSecret = (file) => ofAnyMode.has(nameIn(root, file)) || catalog.definesSecret(nameIn(root, file))
    const isSource = globTest(globs)
    onEdit = (file) => isSource(nameIn(root, file)) && !project.inputs.has(file) && follow(project)
  }
}

/** Production's files and documents count too, though this mode does not read them. A broken file may hold anything. */
async function holdsSecret(project: Project, name: string): Promise<boolean> {
  const { root, syntax } = project.settings
  const { catalog } = (await project.load()).env
  const format = formatOf(name)
  if (!format) return false
  const context = { file: name, syntax, acceptsProfiles: () => true, report() {} }
  try {
    const entries = await readEntries(project.read(path.resolve(root, name)), format, context)
    return entries.some(({ key, value }) => catalog.mask(value, key) !== value)
  } catch (error) {
    return asFaults(error).length > 0
  }
}
