import { decodeHTML } from 'entities/decode'
import type { LanguageName } from '../../core/rewrite/file-types.ts'
import { comment } from '../../core/rewrite/language.ts'
import { isInlineModule } from '../../core/rewrite/languages/html.ts'
import type { InnerScript } from '../../core/rewrite/markup/parts.ts'
import { readOptOuts } from '../../core/rewrite/opt-outs.ts'
import { readsInText } from '../../core/rewrite/variable-reads.ts'
import { byStart, coveredBy, type Range } from '../../core/text/range.ts'
import { parseScripts } from '../parse-scripts.ts'
import {
  isObstacle,
  leave,
  type Migration,
  type MigrationFacts,
  type Obstacle,
  type OldRead,
  placeholderOf,
  type VariableFacts,
} from './facts.ts'
import * as why from './obstacles.ts'
import { rewriteScript } from './rewrite-script.ts'
import { ParsedScript } from './script.ts'

/** Turns the reads of a script, a component or a page into placeholders, as far as that changes no result. */
export async function rewriteReads(
  text: string,
  language: LanguageName,
  given: MigrationFacts,
): Promise<Migration> {
  const { scripts, comments } = await parseScripts(text, language)
  const isIgnored = readOptOuts(text, comments.map(comment))
  const facts: MigrationFacts = {
    ...given,
    about: (read) => (isIgnored(read.start) ? undefined : given.about(read)),
  }

  const parts: Migration[] = []
  const broken: Array<Range & Obstacle> = []
  const taken: string[] = []
  for (const { parsed, ...script } of scripts.filter((each) => isCompiled(each, language))) {
    if ('error' in parsed) {
      broken.push({ ...script, ...why.unparsed(parsed.error) })
      continue
    }
    const part = rewriteScript(new ParsedScript(text, script, parsed, taken), facts)
    // The two scripts of a component share their names.
    if (part.newImport && (language === 'vue' || language === 'svelte')) taken.push(part.newImport)
    parts.push(part)
  }

  // No syntax tree shows these: a page's `%NAME%`, and the reads in markup or in a script that does not parse.
  const [isComment, isCode] = [coveredBy(comments, text), coveredBy(scripts, text)]
  for (const read of readsInText(text)) {
    const { start, name, way } = read
    const unparsed = broken.find((script) => script.start <= start && start < script.end)
    const isUnseen = way === '%NAME%' ? language === 'html' : unparsed || !isCode(start)
    const about = isUnseen && !isComment(start) && facts.replaces(way) && facts.about(read)
    if (!about) continue
    const isInText = !isCode(start) && text.lastIndexOf('>', start) > text.lastIndexOf('<', start)
    const inPlace = isObstacle(about) ? about : obstacleInPage(read, about, isInText)
    const obstacle = way === '%NAME%' ? inPlace : (unparsed ?? why.IN_MARKUP)
    const placeholder = placeholderOf(facts.syntax, name)
    if (obstacle) parts.push({ changes: [], left: [leave(read, obstacle, name)] })
    else
      parts.push({ changes: [{ ...read, text: placeholder, moved: [{ ...read, placeholder }] }], left: [] })
  }
  return {
    changes: parts.flatMap(({ changes }) => changes).toSorted((a, b) => byStart(a, b) || a.end - b.end),
    left: parts.flatMap(({ left }) => left.filter(({ start }) => !isIgnored(start))).toSorted(byStart),
  }
}

/** Any other script goes into the page as it is written. */
function isCompiled({ element }: InnerScript, language: LanguageName): boolean {
  if (!element) return true
  return language === 'html' ? isInlineModule(element) : language !== 'astro' || element.attributes.size === 0
}

/** The old tool writes a value into a page without escaping it. */
function obstacleInPage(
  { name }: OldRead,
  { unsetIn, values }: VariableFacts,
  isInText: boolean,
): Obstacle | undefined {
  if (unsetIn.length > 0) return why.unsetInPage(name, unsetIn)
  const special = isInText ? /</ : /[<"'`\\\r\n]/
  return values.some((value) => special.test(value) || decodeHTML(value) !== value)
    ? why.VALUE_IS_MARKUP
    : undefined
}
