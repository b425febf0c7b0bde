import { readDefault } from '../entities.ts'
import { bundled, type Language, type Wrapper } from '../language.ts'
import { ATTRIBUTES, COMMENT, contentOf, elementOf, type Block, markComponent } from '../markup/component.ts'
import { embed, languageInside } from '../markup/embed.ts'
import type { Dialect } from '../markup/markup.ts'
import { escaping, RAW_TEXT } from '../markup/places.ts'
import { maskMarkup, type Token } from '../markup/tokens.ts'
import { DeferredStyles, finishComponent } from '../script/component-lookups.ts'
import type { Place } from '../place.ts'
import { readFragment } from '../script/fragment.ts'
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

export const svelte: Language = async (input) => {
  const masked = maskMarkup(input)
  const blocks: Block[] = []
  // After the brace may come a block's keyword: `{#if`, `{:else`, `{/each`, `{@html`.
  const notable = new RegExp(
    `${COMMENT}|<(?:script|style)(?=[\\s>])${ATTRIBUTES}(?<!/)>|\\{(?:[#:/@][a-z]+)?`,
    'g',
  )

  for (let match = notable.exec(masked); match; match = notable.exec(masked)) {
    const { 0: token, index: start } = match
    if (token.startsWith('{')) {
      const { marks, end } = readFragment(input, start + token.length)
      blocks.push({ start, end: Math.min(end + 1, masked.length), marks })
    } else if (!token.startsWith('<!--')) {
      const element = elementOf(token)
      const content = contentOf(masked, start + token.length, element)
      const inner = languageInside(element)!
      const isCompiled = input.isBundled && !isWithinElement(masked.slice(content.end + 2))
      blocks.push({
        ...content,
        marks: await embed(input, content, isCompiled ? bundled(inner) : inner, RAW_TEXT),
      })
    } else continue
    notable.lastIndex = blocks.at(-1)!.end
  }
  const styles = new DeferredStyles()
  const dialect: Dialect = {
    place(plain, token) {
      const place = placeIn(plain, token)
      if (token.attribute === 'style' && input.needsLookup(token)) styles.add(token, place)
      return place
    },
    wrapAttribute: input.isBundled ? inQuotes : undefined,
  }
  const marks = await markComponent(input, masked, blocks, dialect)
  return finishComponent(marks, input, styles, CURE)
}
