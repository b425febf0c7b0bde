import type { InputText } from '../input-text.ts'
import { bundled, comment, type Language, type Wrapper } from '../language.ts'
import {
  ATTRIBUTES,
  COMMENT,
  contentOf,
  elementOf,
  type Block,
  markComponent,
  readDefault,
  styleAttribute,
} from '../markup/component.ts'
import { STYLE } from '../markup/attribute-code.ts'
import { embed, languageInside } from '../markup/embed.ts'
import type { Dialect } from '../markup/markup.ts'
import { escaping, RAW_TEXT } from '../markup/places.ts'
import { maskMarkup, type Token } from '../markup/tokens.ts'
import { DeferredStyles, finishComponent } from '../script/component-lookups.ts'
import type { Place } from '../place.ts'
import { readBraced } from '../script/fragment.ts'
import { TEMPLATE, unicodeEscape } from '../script/places.ts'

const STATIC = escaping(/[&<>{}"']/g)

function asExpression(value: string): string {
  // Backticks, because an attribute that gains quotes has its own double quotes escaped.
  const literal = `\`${TEMPLATE.write(value).replaceAll('"', unicodeEscape)}\``
  // The compiler folds a constant into a template of its own, where a carriage return is lost.
  return value.includes('\r') ? `{[${literal}][0]}` : `{${literal}}`
}

/**
 * The compiler trims text and reads `&#10;` as a space, so what it would change becomes an expression. An
 * attribute stays static if it can: a quoted expression on a component draws a warning.
 */
function placeIn(plain: Place, { kind }: Token): Place {
  const isAttribute = kind === 'attribute'
  const needsExpression = isAttribute ? /(?![\n\t])[\p{Cc}\p{Cs}]/u : /^ | $| {2}|[\p{Cc}\p{Cs}]/u
  return {
    ...plain,
    write: (value) => (needsExpression.test(value) ? asExpression(value) : STATIC.write(value)),
    read: (authored) => readDefault(authored, isAttribute ? 'attribute' : 'text'),
    // Beside a second expression, one in quotes draws no warning.
    lookup: (call) => (isAttribute ? `{${call()}}{''}` : `{${call()}}`),
  }
}

const CURE = `Keep the value in a constant of the script, and use it in an expression: {value}, or style:--name={value} for a <style>.`

/** Only a script outside of all elements is compiled. Any other is a part of the page. */
function isWithinElement(following: string): boolean {
  const opened = new Set<string>()
  for (const { 2: closing, 3: name } of following.matchAll(
    /<(script|style)[\s>][^]*?<\/\1|<(\/?)([a-z][\w:.-]*)/gi,
  )) {
    if (!name) continue
    if (closing && !opened.has(name)) return true
    opened.add(name)
  }
  return false
}

/** An attribute without quotes cannot hold one, so those in it belong to a lookup and must stay as they are. */
function inQuotes({ start, end, quote }: Token): Wrapper {
  return { kind: 'wrapper', start, end, wrap: (text) => (quote ? text : `"${text}"`) }
}

/** After the brace may come a block's keyword: `{#if`, `{:else`, `{/each`, `{@html`. */
const BRACE = String.raw`\{(?:[#:/@][a-z]+)?`
/** What is notable in text, within a tag, and within each kind of attribute. */
const NOTABLE = {
  text: `${COMMENT}|<(?:script|style)(?=[\\s>])${ATTRIBUTES}(?<!/)>|<[a-zA-Z]|${BRACE}`,
  tag: String.raw`=\s*["']|=\s*[^\s"'{>]+|>|//.*|/\*[^]*?(?:\*/|$)|${BRACE}`,
  '"': `"|${BRACE}`,
  "'": `'|${BRACE}`,
}

/** The scripts, styles and expressions, and the comments within tags. */
async function findBlocks(input: InputText, masked: string): Promise<Block[]> {
  const blocks: Block[] = []
  const patterns = new Map(Object.entries(NOTABLE).map(([state, source]) => [state, new RegExp(source, 'g')]))
  let state = 'text'
  for (let done = 0; ;) {
    const notable = patterns.get(state)!
    notable.lastIndex = done
    const match = notable.exec(masked)
    if (!match) return blocks
    const { 0: token, index: start } = match
    done = start + token.length
    if (token.startsWith('{')) {
      const fragment = readBraced(input, done)
      if (fragment)
        blocks.push({ start, end: (done = Math.min(fragment.end + 1, masked.length)), marks: fragment.marks })
    } else if (token.startsWith('/')) {
      blocks.push({ start, end: done, marks: [comment({ start, end: done })] })
    } else if (/^<(script|style)/.test(token)) {
      const element = elementOf(token)
      const content = contentOf(masked, done, element)
      const inner = languageInside(element)!
      const isCompiled = input.isBundled && !isWithinElement(masked.slice(content.end + 2))
      blocks.push({
        ...content,
        marks: await embed(input, content, isCompiled ? bundled(inner) : inner, RAW_TEXT),
      })
      done = content.end
    } else if (!token.startsWith('<!--')) {
      state = token === '>' ? 'text' : (/^=\s*(["'])/.exec(token)?.[1] ?? 'tag')
    }
  }
}

export const svelte: Language = async (input) => {
  const masked = maskMarkup(input)
  const blocks = await findBlocks(input, masked)
  const styles = new DeferredStyles()
  const dialect: Dialect = {
    place(plain, token) {
      const place = placeIn(plain, token)
      if (STYLE.test(token.attribute ?? '') && input.needsLookup(token)) styles.add(token, place)
      return place
    },
    attribute: (name) => (STYLE.test(name) ? styleAttribute : undefined),
    wrapAttribute: input.isBundled ? inQuotes : undefined,
  }
  const marks = await markComponent(input, masked, blocks, dialect)
  return finishComponent(marks, input, styles, CURE)
}
