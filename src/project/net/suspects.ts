import type { Resolver } from '../../placeholder/resolver.ts'
import type { Range } from '../../rewrite/language.ts'
import { isScript, languageOf } from '../../rewrite/file-types.ts'
import { scanScript } from '../../rewrite/script/scan.ts'
import { InputText } from '../../rewrite/input-text.ts'
import type { Content } from '../content.ts'
import { FileText } from '../file-text.ts'
import { withoutQuery } from '../paths.ts'

export interface OutputFile {
  name: string
  content: Content
}

/** What looks like a placeholder in the output. */
export interface Suspect extends Range {
  key: string
  source: FileText
}

export const KEY: string = '[\\p{L}\\p{M}\\p{N}_.\\-[\\]/]+'
const DATA_URI =
  /(?<!sourceMappingURL=)data:[\w+./-]*(?:svg|xml|json|text|script|yaml)[\w+./;=-]*?(?:;base64,([\w+/=]+)|,([^"`\n]*))/g

export function* findSuspects(output: Iterable<OutputFile>, resolver: Resolver): Generator<Suspect> {
  for (const { name, content } of output) {
    const language = languageOf(withoutQuery(name))
    if (!language) continue
    if (content.includes(resolver.syntax.prefix))
      yield* suspectsIn(new FileText(name, content.toString()), resolver, isScript(language))
    // On a long string, a pattern is several times faster than `includes` with so common a first letter.
    if (!(typeof content === 'string' ? /data:/.test(content) : content.includes('data:'))) continue
    for (const uri of content.toString().matchAll(DATA_URI))
      yield* suspectsIn(new FileText(name, decodeDataUri(uri)), resolver, false)
  }
}

/** One for each key. In a script only strings and comments count: minified code is full of `$<a>b` and `${c}`. */
function suspectsIn(file: FileText, resolver: Resolver, isCode: boolean): Iterable<Suspect> {
  const input = new InputText(file.text, resolver)
  const ranges = isCode
    ? scanScript(file.text, 0, input.starts.at(-1) ?? 0).marks
    : [{ start: 0, end: file.text.length }]
  const name = new RegExp(KEY, 'uy')
  const suspects = new Map<string, Suspect>()
  for (const range of ranges) {
    for (const { start, end, fault } of input.candidates(range)) {
      name.lastIndex = start + resolver.syntax.prefix.length
      const key = name.exec(file.text)?.[0]
      if (key && !fault && !suspects.has(key)) suspects.set(key, { start, end, key, source: file })
    }
  }
  return suspects.values()
}

function decodeDataUri([, base64, plain = '']: RegExpExecArray): string {
  if (base64) return Buffer.from(base64, 'base64').toString()
  return plain.replace(/%([0-7][\da-f])/gi, (_, code: string) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  )
}
