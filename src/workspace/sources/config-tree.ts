import fs from 'node:fs'
import path from 'node:path'
import type { Property } from '../../core/environment/property-source.ts'
import { Budget } from '../../core/formats/budget.ts'
import { wholeText } from '../../core/formats/decode.ts'
import { asUserError, PlaceholderError } from '../../core/text/error.ts'
import { errorOf, type Inputs } from '../../files/inputs.ts'
import { statOf } from '../../files/files.ts'
import { nameIn } from '../../files/paths.ts'

const BLANK_END: Property['fault'] = {
  code: 'ambiguous',
  problem: 'is one line with blank lines after it, which would be a part of the value',
  cure: 'Remove them.',
}

/** Reads a folder of one file per key, as Docker and Kubernetes mount them: `api/url` holds `api.url`. */
export function readConfigTree(top: string, root: string, inputs: Inputs, encoding?: string): Property[] {
  const properties: Property[] = []
  const budget = new Budget(nameIn(root, top))

  function readFile(file: string, key: string): Property {
    const location = { file: nameIn(root, file), line: 1 }
    try {
      const bytes = inputs.readFile(file, location.file)
      if (!bytes) throw new PlaceholderError('invalid-source', 'it is no file, or a link that leads nowhere.')
      // As in Spring Boot, only a value of one line loses its line end.
      const value = wholeText(bytes, location.file, encoding).replace(/^([^\n]*?)\r?\n$/, '$1')
      const hasBlankEnd = /^[^\r\n]+[\r\n]\s*$/.test(value)
      return { key, location, value, ...(hasBlankEnd && { fault: BLANK_END }) }
    } catch (error) {
      // A keystore may well be mounted beside the keys that we need.
      const { code, message } = asUserError(error)
      return { key, location, value: '', fault: { code, problem: 'cannot be read', cure: message } }
    }
  }

  function visit(folder: string, prefix: string, parents: readonly string[]): void {
    const real = fs.realpathSync(folder)
    const fault = (message: string, hint: string): PlaceholderError =>
      new PlaceholderError('invalid-source', message, { hint, location: { file: nameIn(root, folder) } })
    if (parents.includes(real)) throw fault('this link leads to a folder that holds it', 'Remove the link.')
    const obstacle = errorOf(() => fs.accessSync(folder, fs.constants.R_OK | fs.constants.X_OK))
    if (obstacle) throw fault(`the folder cannot be read (${obstacle})`, 'Check its permissions.')
    // Kubernetes keeps the files in `..data`, and links to them from here.
    for (const name of inputs.list(folder).filter((each) => !each.startsWith('..'))) {
      const file = path.join(folder, name)
      budget.countNode(1)
      if (statOf(file)?.isDirectory()) {
        visit(file, `${prefix}${name}.`, [...parents, real])
      } else {
        const property = readFile(file, prefix + name)
        budget.admit({ key: property.key, value: String(property.value), line: 1 })
        properties.push(property)
      }
    }
  }

  visit(top, '', [])
  return properties
}
