import { describeDeclaration } from '../../../core/environment/declarations.ts'
import { baseType } from '../../../core/placeholder/type-names.ts'
import type { KeyUses, KeyUse } from '../../../service/keys/key-uses.ts'
import type { Mode } from '../../../workspace/project.ts'
import type { Answer } from '../answer.ts'
import { lines, visible } from '../terminal.ts'
import { type ListedVariable, listVariables } from './variables.ts'

const MOST_PLACES = 3
const HOW_TO = `# To set a variable, remove the "# " before its name.
# For docker run --env-file, put no quotes around a value: they would become a part of it.
`
/** Docker takes a line as it is. Compose and dotenv readers give these a meaning, and trim the ends. */
const READ_DIFFERENTLY = /[#$'"`\\\p{Cc}]|^\s|\s$|&\w+;/u

/**
 * The operator's template. Every assignment is a comment: an empty one would be a value in a dotenv file,
 * and one with today's default would outlast tomorrow's.
 */
export async function dotenvTemplate(uses: KeyUses, mode: Mode): Promise<Answer> {
  const variables = await listVariables(uses, mode)
  const blocksOf = (isDeferred: boolean): string[] =>
    variables
      .filter((variable) => variable.isDeferred === isDeferred)
      .map((variable) => printVariable(variable, mode.env.catalog.syntax.prefix))
  const [atDeployment, atBuild] = [blocksOf(true), blocksOf(false)]
  if (atDeployment.length > 0) {
    atDeployment.unshift('# --- Deferred: set these at deployment. ---\n')
    if (atBuild.length > 0)
      atBuild.unshift('# --- The build reads these. To set them at deployment changes nothing. ---\n')
  }
  const text = variables.length > 0 ? [HOW_TO, ...atDeployment, ...atBuild].join('\n') : ''
  return { data: { text }, text }
}

function printVariable(
  { name, isRequired, fallback, declaration, sites }: ListedVariable,
  prefix: string,
): string {
  const isPlain = fallback !== undefined && !READ_DIFFERENTLY.test(fallback) && !fallback.includes(prefix)
  const about = [
    declaration && describeDeclaration(declaration),
    !declaration?.description && sites.length > 0 && placesOf(sites),
  ]
  const rules = [
    isRequired ? 'Required.' : 'Optional.',
    declaration?.type && `Type: ${baseType(declaration.type)}.`,
    fallback && !isPlain && `Default: ${visible(fallback)}`,
  ]
  const comments = [about, rules].map((sentences) => sentences.filter(Boolean).join(' '))
  return lines([...comments.filter(Boolean), `${name}=${isPlain ? fallback : ''}`].map((line) => `# ${line}`))
}

/** Without lines, so that the file does not change with every edit. */
function placesOf(sites: KeyUse[]): string {
  const places = [
    ...new Set(sites.map(({ via, location, option }) => via ?? location?.file ?? `option ${option}`)),
  ]
  const more = places.length > MOST_PLACES ? ' and more' : ''
  return `Used in ${places.slice(0, MOST_PLACES).map(visible).join(', ')}${more}.`
}
