import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { LanguageName } from '../../../src/core/rewrite/file-types.ts'
import { run } from './setup.ts'

const RUNS = Number(process.env.PROPERTY_RUNS ?? 100) * 3
const PIECES = [
  ...'"\'`\\/<>{}[]():;,=#&*|!-% \t\n\r\0a'.split(''),
  ...'$< $<a> $<a> $<a> $<a: $<no.key> $<$> ${ #{ /* */ // <!-- --> <![CDATA[ ]]> <? url( &quot; ---'.split(
    ' ',
  ),
  '<p ',
  '</p>',
  '{{',
  '}}',
  '{#if ',
  '```\n',
  '<template>',
  ' :a=',
  ' v-pre',
  '<pre>',
  '<svg>',
  '<script>',
  '</script>',
  '<style>',
  ' style=',
  ' onclick=',
  ' srcdoc=',
  ': ',
  '- ',
  '|\n ',
  '// placeholders-ignore-next-line\n',
  `import { inline } from 'unplugin-placeholders/inline'\n`,
  `inline('$<a>', 'json')`,
]
const anyText = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 14, size: 'max' })

/** The text stands in place of the §, and the last placeholder is in order unless that text breaks it. */
const FRAMES: Array<[LanguageName | 'quickJs', string]> = [
  ['js', `§\n;'$<a>'`],
  ['quickJs', `§\n;'$<a>'`],
  ['tsx', `§\n;<p a="$<a>" />`],
  ['css', '§ a { b: "$<a>" }'],
  ['scss', '§\na { b: "$<a>" }'],
  ['less', '§\na { b: "$<a>" }'],
  ['json', '§\n"$<a>"'],
  ['yaml', '§\nb: $<a>'],
  ['html', '§<p>$<a></p>'],
  ['xml', '<svg>§<a>$<a></a></svg>'],
  ['vue', '<template>§<p>$<a></p></template>'],
  ['svelte', '§<p>$<a></p>'],
  ['astro', '§<p>$<a></p>'],
  ['mdx', '§\n\n$<a>'],
  ['markdown', '§\n\n$<a>'],
  ['renderedMarkdown', '§\n\n$<a>'],
  ['htaccess', '§\n$<a>'],
  ['text', '§\n$<a>'],
]

test.each(FRAMES)(
  '%s: any text gives edits that are in order, and most take the value',
  async (name, frame) => {
    let written = 0
    const isOrderly = fc.asyncProperty(anyText, fc.constantFrom('', '"\n'), async (part, tail) => {
      const text = frame.replace('§', () => part)
      const result = await run(name, text, { a: `value${name === 'htaccess' ? '' : tail}` })
      const offsets = [0, ...result.edits.flatMap(({ start, end }) => [start, end]), text.length]
      expect(offsets).toEqual(offsets.toSorted((x, y) => x - y))
      if (result.text.includes('value')) written++
    })
    await fc.assert(isOrderly, { seed: 1, numRuns: RUNS })
    expect(written).toBeGreaterThan(RUNS / 2)
  },
)
