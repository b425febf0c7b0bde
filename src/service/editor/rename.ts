import { isSameKey, variableName, wordsOf } from '../../core/environment/relaxed-names.ts'
import { isKey } from '../../core/placeholder/syntax.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import type { WrittenProperty } from './definitions.ts'
import type { EditedProject } from './edited-project.ts'
import { obstacleToRename } from './obstacles.ts'
import { distinct, placesOf } from './references.ts'
import type { FileEdit } from './snapshot.ts'

/** The edits that rename a key everywhere. It throws the reason where they would change what a build gives. */
export async function renameKey(edited: EditedProject, key: string, name: string): Promise<FileEdit[]> {
  function refuse(reason: string): never {
    throw new PlaceholderError('unsupported', `"${key}" cannot be renamed: ${reason}.`, { key })
  }
  if (!isKey(name) || !/^[\p{L}_][^/[\]]*(?<![.-])$/u.test(name))
    refuse('a name starts with a letter, and holds letters, digits and _ . -')
  const snapshot = await edited.snapshot()
  const all = await placesOf(edited, key)
  const obstacle = await obstacleToRename(all, key, name)
  if (obstacle) refuse(obstacle)

  /** In nested data, only the last steps of a key are written beside its value. The steps above must stay. */
  function inDefinition(definition: WrittenProperty): FileEdit {
    const { file, start, end, property, kind } = definition
    const written = snapshot.textOf(file).slice(start, end)
    if (written === '' || !property.key.endsWith(written))
      refuse(`${edited.lineOf(definition)} does not spell it plainly`)
    const parent = property.key.slice(0, -written.length).replace(/\.$/, '')
    const steps = inStyleOf(property.key, name, kind === 'dotenv' && /^\w+$/.test(written)).split('.')
    const depth = parent === '' ? 0 : parent.split('.').length
    if (steps.length <= depth || !isSameKey(steps.slice(0, depth).join('.'), parent)) {
      const cure = `Keep that start, or first move it to the top level as "${property.key}"`
      refuse(`${edited.lineOf(definition)} nests it below "${parent}". ${cure}`)
    }
    return { file, start, end, text: steps.slice(depth).join('.') }
  }
  return distinct(
    all.flatMap(({ uses, definitions }) => [
      ...uses.map((use) => ({ ...use, text: inStyleOf(use.name, name, use.isVariable) })),
      ...definitions.map(inDefinition),
    ]),
  )
}

/** The new name, spelled as the old one was: `GATEWAY_NAME` for `API_HOST`, and `gateway.name` for `api.host`. */
function inStyleOf(old: string, name: string, isVariable = false): string {
  const isInCapitals = (text: string): boolean => text === text.toUpperCase() && text !== text.toLowerCase()
  if (isInCapitals(old)) return variableName(name)
  if (/^[^.]+_[^.]+$/.test(old) || isVariable) return wordsOf(name).join('_')
  return isInCapitals(name) ? wordsOf(name).join('.') : name
}
