import type { Node } from 'oxc-parser'
import { Grammar } from '../../core/placeholder/grammar.ts'
import type { Syntax } from '../../core/placeholder/syntax.ts'
import { INLINE_MODULE } from '../../core/rewrite/script/places.ts'
import { literalText, type Path } from '../../core/rewrite/script/walk.ts'
import { unwrapped } from '../../core/rewrite/variable-reads.ts'
import { type Obstacle, type OldRead, placeholderOf, RUNTIME_ENV, type VariableFacts } from './facts.ts'
import { Layout } from './layout.ts'
import * as why from './obstacles.ts'
import type { ParsedScript } from './script.ts'
import { isNoText } from './typing.ts'

/** A placeholder, and the quote of the string that holds it. */
export interface Quoted {
  placeholder: string
  quote: string
}

/** How one script spells the placeholders that take the place of its reads. */
export class Wording {
  readonly script: ParsedScript
  readonly layout: Layout
  readonly syntax: Syntax
  /** The name under which `inline` must be imported, once an expression has called it. */
  newImport?: string
  /** Nothing, where an import would turn CommonJS into a module. */
  readonly #inline?: string
  readonly #isImported: boolean

  constructor(script: ParsedScript, syntax: Syntax) {
    this.script = script
    this.layout = new Layout(script)
    this.syntax = syntax
    const own = script.importOf('inline', INLINE_MODULE)?.specifier
    this.#isImported = own !== undefined && script.isOnly(own.local.name, own)
    this.#inline = this.#isImported ? own!.local.name : isCommonJs(script) ? undefined : freeName(script)
  }

  /** The default keeps its spelling, so a placeholder must take it for text both as it is written and as it reads. */
  withDefault({ name }: OldRead, fallback: Node): Quoted | undefined {
    const { syntax } = this
    function isText(text: string): boolean {
      const placeholder = placeholderOf(syntax, name, text)
      return !text.includes(syntax.prefix) && new Grammar(placeholder, syntax).endOf(0) === placeholder.length
    }
    const literal = this.script.slice(unwrapped(fallback))
    const [written, isTemplate] = [literal.slice(1, -1), literal.startsWith('`')]
    if (syntax.separator === null || !isText(written) || !isText(literalText(fallback)!)) return undefined
    if (isTemplate && /["'\r\n]/.test(written)) return undefined
    return {
      placeholder: placeholderOf(syntax, name, written),
      quote: isTemplate ? this.layout.quote : literal[0]!,
    }
  }

  /** `takesEmpty` says that the code does the same for an empty value as for none. */
  withoutDefault({ name }: OldRead, { unsetIn }: VariableFacts, takesEmpty: boolean): Quoted | Obstacle {
    const { syntax, layout } = this
    if (unsetIn.length > 0 && (!takesEmpty || syntax.separator === null))
      return why.tellsUnset(name, unsetIn, syntax)
    return { placeholder: placeholderOf(syntax, name, takesEmpty ? '' : undefined), quote: layout.quote }
  }

  /** What keeps the type that the read had. It is empty if `string` will do. */
  castFor({ name, way }: OldRead, type?: string): string | Obstacle {
    if (!type || !this.script.hasTypes || way === RUNTIME_ENV) return ''
    if (isNoText(type)) return why.otherType(name, type, this.syntax)
    const { quote } = this.layout
    const variables = way === 'process.env' ? 'NodeJS.ProcessEnv' : `ImportMeta[${quote}env${quote}]`
    const declared = `${variables}[${quote}${name}${quote}]`
    return type.includes('undefined') ? ` as NonNullable<${declared}>` : ` as ${declared}`
  }

  expression({ placeholder, quote }: Quoted, isLiteral: boolean): string {
    const literal = quote + placeholder + quote
    if (isLiteral || !this.#inline) return literal
    if (!this.#isImported) this.newImport = this.#inline
    return `${this.#inline}(${literal})`
  }
}

function isCommonJs(script: ParsedScript): boolean {
  const isOfModule = ({ node }: Path): boolean =>
    /^(Import|Export)\w*Declaration$|^MetaProperty$/.test(node.type)
  return (
    !script.paths.some(isOfModule) && ['module', 'exports', 'require'].some((name) => script.mentions(name))
  )
}

function freeName(script: ParsedScript): string {
  let name = 'inline'
  for (let number = 2; script.isTaken(name); number++) name = `inline${number}`
  return name
}
