import path from 'node:path'
import { processNames } from '../../../core/environment/relaxed-names.ts'
import { nameIn } from '../../../files/paths.ts'
import { statOf } from '../../../files/files.ts'
import type { KeyUses } from '../../../service/keys/key-uses.ts'
import type { Mode } from '../../../workspace/project.ts'
import { sourceGlobs } from '../../../workspace/sources/locations.ts'
import type { Answer } from '../answer.ts'
import { lines, visible } from '../terminal.ts'

/** They choose the profiles, and so the files. */
const ALWAYS = ['NODE_ENV', 'PLACEHOLDERS_PROFILES', 'PLACEHOLDERS_VERBATIM']
/** What a shell can export, with `*` where a nested placeholder stands. */
const VARIABLE = /^[A-Za-z_*][\w*]*$/

/** What a build cache has to hash, besides the code. A variable or file that is absent today counts too. */
export function buildInputs(
  uses: KeyUses,
  { project: { inputs, settings }, env, folders, choosingKeys, isDeferred }: Mode,
): Answer {
  for (const key of choosingKeys) uses.addKey(key, { option: 'sources' })
  // A build takes nothing for a deferred key, so it can be reused whatever that key's value is.
  const used = uses.keys().filter((key) => !isDeferred(key))
  // A variable can replace one item of a list, or add one.
  const items = used.flatMap((key) => (env.catalog.lookup.isList(key) ? `${key}.*` : []))
  const keys = [...used, ...items, ...uses.globs]
  const names = keys.flatMap(processNames)
  const variables = inOrder(
    [...ALWAYS, ...names, ...uses.unsetVariables].filter((name) => VARIABLE.test(name)),
  )
  // A folder is an input only where each of its files is a key.
  const read = [...inputs].filter((file) => !statOf(file)?.isDirectory())
  const paths = [...read, ...folders.map((folder) => path.join(folder, '**'))].map((file) =>
    nameIn(settings.root, file),
  )
  const files = inOrder([...paths, ...sourceGlobs(settings)])
  return {
    data: { variables, files },
    text: lines(['# variables', ...variables, '', '# files', ...files.map(visible)]),
  }
}

function inOrder(names: string[]): string[] {
  return [...new Set(names)].toSorted()
}
