import fc from 'fast-check'
import { expect, test } from 'vitest'
import { run } from './setup.ts'

const RUNS = Number(process.env.PROPERTY_RUNS ?? 100) * 3
const PIECES = [
  ...'"\'`\\/<>{}[]():;,=#&*|!-% \t\n\r\0a'.split(''),
  ...'$< $<a> $<a> $<a> $<a: $<no.key> $<$> ${ #{ /* */ // <!-- --> <![CDATA[ ]]> <? url( &quot; ---'.split(
    ' ',
  ),
  '<p ',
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
const LANGUAGES = [
  'js',
  'quickJs',
  'tsx',
  'css',
  'scss',
  'less',
  'json',
  'yaml',
  'html',
  'xml',
  'markdown',
  'text',
] as const

test.each(LANGUAGES)('%s: any text gives faults, or edits that are in order', async (name) => {
  const isOrderly = fc.asyncProperty(anyText, fc.constantFrom('1', '', '"\n'), async (text, a) => {
    const { edits } = await run(name, text, { a })
    const offsets = [0, ...edits.flatMap(({ start, end }) => [start, end]), text.length]
    expect(offsets).toEqual(offsets.toSorted((x, y) => x - y))
  })
  await fc.assert(isOrderly, { seed: 1, numRuns: RUNS })
})
