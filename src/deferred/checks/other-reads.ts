import type { Catalog } from '../../core/environment/catalog.ts'
import { variableName } from '../../core/environment/relaxed-names.ts'
import type { Resolver } from '../../core/placeholder/resolver.ts'
import { deferredIn } from '../../core/rewrite/deferral.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import { BUNDLERS_OWN, findVariableReads, type VariableRead } from '../../core/rewrite/variable-reads.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { ignoringFaults } from '../../core/text/error.ts'
import type { FileText } from '../../core/text/file-text.ts'
import type { Mode } from '../../workspace/project.ts'
import { meantKeys } from './names.ts'

export interface BrowserCode {
  files: Iterable<FileText>
  /** Whether the bundler fixes this variable of `process.env` in a file. Default: it does. */
  isBundled?: (source: FileText, name: string) => boolean
  /** Whether a tool has replaced this text of a page. Only a build can tell. */
  isReplaced?: (written: string) => boolean
}

/** Where browser code reads a deferred key in the bundler's own way, and so gets the build machine's value. */
export async function findOtherReads(
  mode: Mode,
  keys: ReadonlySet<string>,
  { files, isBundled, isReplaced }: BrowserCode,
): Promise<Diagnostic[]> {
  const { project, env, resolver } = mode
  const { settings } = project
  const isMeant = meantKeys(mode, keys)
  const { prefix, suffix } = settings.syntax
  const faults: Diagnostic[] = []
  for (const source of files) {
    const language = languageOf(source.name)
    if (!language || !mayRead(source.name)) continue
    const isPartlyCutOut = settings.host.serverExports?.some((name) => source.text.includes(name))
    for (const read of await findVariableReads(source.text, language)) {
      if (read.way === 'process.env' && isBundled?.(source, read.name) === false) continue
      if (read.way === 'process.env' && isPartlyCutOut && env.catalog.rules.kindOf(read.name) !== 'public')
        continue
      const key = keysBehind(read.name, resolver).find((each) => isMeant(each))
      if (!key || !isFixedByBuild(read, env.catalog, isReplaced)) continue
      const spelled = [...keys].find((each) => variableName(each) === variableName(read.name)) ?? read.name
      const placeholder = prefix + spelled + suffix
      const [written, cure] =
        read.way === '%NAME%'
          ? [`%${read.name}%`, placeholder]
          : [`${read.way}.${read.name}`, `'${placeholder}'`]
      const subject =
        key === read.name ? `"${spelled}" is deferred` : `${read.name} is made from the deferred key "${key}"`
      const hint = `Write ${cure} in its place. If the build's value is meant, put a placeholders-ignore-next-line comment above it.`
      faults.push(
        fault('unsupported', `${subject}, but ${written} gets its value at build time`, {
          ...source.at(read),
          key,
          hint,
        }),
      )
    }
  }
  return faults
}

/** Whether a file is of a type in which a bundler replaces variables. */
export function mayRead(file: string): boolean {
  const language = languageOf(file)
  return language !== 'dts' && language !== 'mdx' && /script|component|page/.test(kindOf(language) ?? '')
}

function isFixedByBuild(
  { name, way }: VariableRead,
  catalog: Catalog,
  isReplaced: BrowserCode['isReplaced'],
): boolean {
  if (way === 'process.env') return name !== 'NODE_ENV'
  if (BUNDLERS_OWN.has(name)) return false
  // In a page, any other `%NAME%` may be prose, or a part of a URL.
  return way !== '%NAME%' || catalog.rules.kindOf(name) === 'public' || (isReplaced?.(`%${name}%`) ?? false)
}

/** The variable itself if it is deferred, or the deferred keys that its line in a dotenv file refers to. */
export function keysBehind(name: string, resolver: Resolver): string[] {
  // No placeholder asks for this key, so its faults are not ours to tell.
  const [pieces = []] = ignoringFaults(() => resolver.trace(() => resolver.piecesOf(name))) ?? []
  return deferredIn(pieces).map((piece) => piece.deferred!.key)
}
