import path from 'node:path'
import { type Property, type PropertySource, TableSource } from '../../core/environment/property-source.ts'
import { decodeSource } from '../../core/formats/decode.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import type { Inputs } from '../../files/inputs.ts'
import { nameIn } from '../../files/paths.ts'
import { nearestHolding } from '../../files/walk.ts'
import type { Settings } from '../settings.ts'

export function loadBuiltIns({ root, profiles }: Settings, inputs: Inputs): PropertySource {
  const properties: Property[] = [{ key: 'build.mode', value: profiles[0]! }]
  // A bundler's root is often a folder within the package.
  const folder = nearestHolding(root, 'package.json')
  if (folder) {
    const file = path.join(folder, 'package.json')
    const location = { file: nameIn(root, file) }
    const text = decodeSource(inputs.readFile(file, location.file)!)
    let manifest: Record<string, unknown> | null
    try {
      manifest = JSON.parse(text)
    } catch {
      throw new PlaceholderError('invalid-source', 'this is not valid JSON', {
        location,
        hint: 'Mend it: the package’s name and version are read from it.',
      })
    }
    for (const field of ['name', 'version']) {
      const value = manifest?.[field]
      if (typeof value === 'string') properties.push({ key: `package.${field}`, value, location })
    }
  }
  return new TableSource('built-ins', properties, 'built-ins')
}
