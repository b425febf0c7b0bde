import { baseType } from '../../../core/placeholder/type-names.ts'
import type { KeyUses } from '../../../service/keys/key-uses.ts'
import type { Mode } from '../../../workspace/project.ts'
import type { Answer } from '../answer.ts'
import { code, markdownRows } from '../markdown.ts'
import { type ListedVariable, listVariables } from './variables.ts'

const HEADING = ['Variable', 'Description', 'Values', 'Default']

/** The variables as a table for a README. Those of a deployment come first, in a table of their own. */
export async function markdownTable(uses: KeyUses, mode: Mode): Promise<Answer> {
  const variables = await listVariables(uses, mode)
  const atDeployment = variables.filter(({ isDeferred }) => isDeferred)
  const atBuild = variables.filter(({ isDeferred }) => !isDeferred)
  const parts = [atDeployment, atBuild].filter((some) => some.length > 0).map(printTable)
  const text = parts.join('\nThe build reads the following. To set them at deployment changes nothing.\n\n')
  return { data: { text }, text }
}

function printTable(variables: readonly ListedVariable[]): string {
  return markdownRows(HEADING, variables.map(cellsOf))
}

function cellsOf({ name, isRequired, fallback, declaration }: ListedVariable): string[] {
  const { description = '', oneOf, type = '' } = declaration ?? {}
  const values = oneOf?.map(code).join(', ') ?? baseType(type)
  return [
    code(name),
    prose(description),
    values,
    isRequired ? '**required**' : fallback ? code(fallback) : '',
  ]
}

/** A description may hold Markdown. But `<host>` outside a code span would vanish as a tag. */
function prose(text: string): string {
  return text.replace(/`[^`]*`|<(?!https?:)/g, (found) => (found === '<' ? '&lt;' : found))
}
