import path from 'node:path'
import type { Catalog } from '../../core/environment/catalog.ts'
import type { Converter } from '../../core/environment/conversion.ts'
import { wholeText } from '../../core/formats/decode.ts'
import { asFaults, PlaceholderError } from '../../core/text/error.ts'
import type { Inputs } from '../../files/inputs.ts'
import { realPathOf } from '../../files/files.ts'
import { isInside, nameIn, pathOf } from '../../files/paths.ts'

/** The `resource` type: from a location to the text of that file. */
export function resourceConverter(root: string, inputs: Inputs, catalog: Catalog): Converter {
  return (location) => {
    const file = pathOf(location.trim(), root)
    const real = realPathOf(file)
    if (!isInside(root, real))
      throw new Error('expected a file under the root, also after links are followed')
    const name = nameIn(root, file)
    const isDotenv = [file, real].some((each) =>
      /^\.env(\.(?!example$|sample$).*)?$/.test(path.basename(each)),
    )
    if (isDotenv || catalog.definesSecret(nameIn(root, real))) {
      throw new PlaceholderError('secret', `${name} may hold secrets, so it is no resource`, {
        hint: 'Use its keys one by one.',
      })
    }
    try {
      const bytes = inputs.readFile(file, name)
      if (bytes) return wholeText(bytes, name)
    } catch (error) {
      const { code, message, hint } = asFaults(error)[0]!
      throw new PlaceholderError(code, `the resource ${name} cannot be used: ${message}`, { hint })
    }
    throw new PlaceholderError('source-not-found', `there is no file ${name}`, {
      hint: 'The path of a resource starts at the root.',
    })
  }
}
