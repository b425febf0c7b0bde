import type { Node } from 'oxc-parser'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { literalText, memberName, type Path, walk } from '../../core/rewrite/script/walk.ts'
import { FileText } from '../../core/text/file-text.ts'
import { formatLocation } from '../../core/text/range.ts'
import type { Host } from '../../hosts/host.ts'
import type { HostFile } from '../../hosts/setup.ts'
import type { Project } from '../../workspace/project.ts'
import { modulesIn, OUTSIDE_THE_APP, stemOf, targetsOf } from '../importers.ts'
import { importsOf } from '../imports.ts'
import { parseScripts } from '../parse-scripts.ts'
import { isAssigned } from './script.ts'

/** What the project's other code means for a read. */
export interface Survey {
  /** Where code sets a variable, by its name, or all of them, by `import.meta.env` or `process.env`. */
  setAt: Map<string, string>
  /** The declared types of variables, other than `string`. */
  types: Map<string, string>
  /** The files that Node may run as they are: configs, scripts and a server of the user's own, with their imports. */
  unbundled: Set<string>
  /** The files that run on a server, other than to render a client component. */
  onServer: Set<string>
}

const TEST =
  /\.(test|spec|cy|stories)\.\w+$|(^|\/)(__tests__|__mocks__|tests?|e2e|cypress|\.storybook)\/|(jest|vitest|tests?)[.-]?setup[^/]*$|setup-?(tests?|jest|vitest)[^/]*$/i
const TOOL = /^\.|^(gatsby-(config|node)|src\/setupProxy)\.\w+$/
/** Where an app's code may lie: with a framework in nearly any folder, and otherwise in the usual ones. */
const IN_FRAMEWORK = /^(?!(server|functions|netlify)\/).+\/|^(instrumentation-client|mdx-components)\./
const IN_BUNDLER = /^(src|app|pages|components)\/|^gatsby-(browser|ssr)\./
const RUN_BY_NODE = /\b(?:node|nodemon|ts-node|tsx|jiti|bun)\s+(?:(?:-\S+|watch|run)\s+)*(?:\.\/)?(\S+)/g
const DECLARES_VARIABLES = /\binterface\s+\w*(ImportMeta|ProcessEnv)/
const DECLARED_TYPE = /^\s*(?:readonly\s+)?["']?(\w+)["']?(\??):\s*([^;\r\n]*?)[,\s]*(?:;|\/\/|$)/gm
const DEFINED = /^(?:import\.meta\.env|process\.env)(?:\.(\w+))?$/

/** Tests, configs and scripts keep their reads. */
export function isAppFile(name: string): boolean {
  return ![OUTSIDE_THE_APP, TEST, TOOL].some((pattern) => pattern.test(name))
}

/** `commands` are the scripts of the package.json. */
export async function surveyProject(project: Project, commands: string): Promise<Survey> {
  const { host } = project.settings
  const files = modulesIn(project, (name) => !name.endsWith('node_modules/'))
  const [setAt, types] = [new Map<string, string>(), new Map<string, string>()]
  for (const file of files) {
    if (/env/i.test(file.text))
      for (const [name, place] of await settingsIn(file)) setAt.set(name, setAt.get(name) ?? place)
    for (const [name, type] of typesIn(file)) types.set(name, type)
  }

  const started = new Set(Array.from(commands.matchAll(RUN_BY_NODE), ([, name]) => name))
  function isTool(file: HostFile): boolean {
    const { name } = file
    if (TEST.test(name) || languageOf(name) === 'dts') return false
    const isInApp = host.isServerFile?.(file) || (host.entry ? IN_FRAMEWORK : IN_BUNDLER).test(name)
    return started.has(name) || !isAppFile(name) || !isInApp
  }
  const isServer = (file: HostFile): boolean =>
    Boolean(
      host.isServerFile?.(file) ||
      host.isStubbed?.(file) ||
      host.serverExports?.some((name) => file.text.includes(name)),
    )
  // Only `process.env` can be read outside a bundle.
  const reached = async (isStart: typeof isTool, stops?: Host['isClientFile']): Promise<Set<string>> =>
    files.some(({ name, text }) => isAppFile(name) && text.includes('process'))
      ? reachedFrom(files, isStart, stops)
      : new Set()
  return {
    setAt,
    types,
    unbundled: await reached(isTool),
    onServer: await reached(isServer, host.isClientFile),
  }
}

async function reachedFrom(
  files: readonly HostFile[],
  isStart: (file: HostFile) => boolean,
  stops?: (file: HostFile) => boolean,
): Promise<Set<string>> {
  const byStem = new Map(files.map((file) => [stemOf(file.name), file]))
  const found = new Set(files.filter(isStart))
  for (const file of found) {
    for (const { specifier } of await importsOf(file, [])) {
      const target = targetsOf(specifier, file.name)
        .map((stem) => byStem.get(stem))
        .find(Boolean)
      if (target && !stops?.(target)) found.add(target)
    }
  }
  return new Set(Array.from(found, ({ name }) => name))
}

function typesIn({ text }: HostFile): Array<[name: string, type: string]> {
  const members = DECLARES_VARIABLES.test(text) ? [...text.matchAll(DECLARED_TYPE)] : []
  return members
    .filter(([, , , type]) => !/^(string|any)( \| undefined)?$/.test(type!))
    .map(([, name, isOptional, type]) => [name!, isOptional ? `${type} | undefined` : type!])
}

async function settingsIn({ name, text }: HostFile): Promise<Array<[name: string, place: string]>> {
  const source = new FileText(name, text)
  const isTest = TEST.test(name)
  const found: Array<[string, string]> = []
  for (const { parsed } of (await parseScripts(text, languageOf(name)!)).scripts) {
    if ('error' in parsed) continue
    walk(parsed.program, (path) => {
      const variable = nameSetBy(path, isTest)
      if (variable)
        found.push([variable, formatLocation({ ...source.locate(path.node.start), column: undefined })])
      return true
    })
  }
  return found.toReversed()
}

/** A test has many ways to stub a variable, so any string or key counts there. */
function nameSetBy(path: Path, isTest: boolean): string | undefined {
  const { node, parent, field } = path
  if (node.type === 'MemberExpression') return isAssigned(path) ? memberName(node) : undefined
  if (node.type === 'Literal') return isTest && field !== 'property' ? literalText(node) : undefined
  const key = parent?.node.type === 'ObjectExpression' ? keyOf(node) : undefined
  if (key === undefined) return undefined
  const defined = DEFINED.exec(key)
  if (defined) return defined[1] ?? key
  const owner = parent!.parent!.node
  const isMerged =
    owner.type === 'CallExpression' && owner.arguments[0] && memberName(owner.arguments[0]) === 'env'
  const isReplaced = owner.type === 'AssignmentExpression' && memberName(owner.left) === 'env'
  return isTest || isMerged || isReplaced || keyOf(owner) === 'env' ? key : undefined
}

function keyOf(node: Node): string | undefined {
  if (node.type !== 'Property') return undefined
  return node.key.type === 'Identifier' && !node.computed ? node.key.name : literalText(node.key)
}
