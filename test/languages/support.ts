import { createRequire } from 'node:module'
import fc from 'fast-check'
import { expect } from 'vitest'
import type { LanguageName } from '../../src/core/rewrite/file-types.ts'
import { output } from '../unit/rewrite/setup.ts'

/** Tools are required, so that the linter passes where they are not installed. */
export const load = createRequire(import.meta.url)

const PIECES = [
  ...Array.from('"\'`\\&<>{}[]()$#*_~|:;=/+-.!%@^ \n\r\t\f\x01\x7f\x85\xa0\u2028\ufeffax1é😀'),
  ...'{1+1} ${ &amp; &#10; &lt amp; &a= </p> </script> <b> <!-- --> --- ... ** ``` /* // 1. import export www.a.test https://a.test/ a@b.test'.split(
    ' ',
  ),
  '\r\n',
  '\n\n',
  '  ',
]
const anyText = fc.oneof(
  { weight: 6, arbitrary: fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 5 }) },
  fc.string({ unit: 'binary' }),
)

/** A word that means nothing to any compiler. */
const WORD = 'Zqz'

/** `render` describes a file as a list of texts. With a value for each `§`, it must be the list that a plain word gives. */
export async function expectAnyValueToReadBack(
  language: LanguageName,
  template: string,
  render: (source: string) => Promise<string[]>,
  normalise: (text: string) => string = String,
): Promise<void> {
  const numRuns = Number(process.env.PROPERTY_RUNS ?? 40)
  const plain = await render(template.replaceAll('§', WORD))
  expect(plain.join()).toContain(WORD)
  let refused = 0
  const property = fc.asyncProperty(anyText, async (value) => {
    fc.pre(value !== '')
    const source = await output(
      language,
      template.replaceAll('§', () => '$<v>'),
      { v: value.replaceAll('$', () => '$<$>') },
    )
    if (source === '!unsafe-value') {
      refused++
      return
    }
    const expected = plain.map((text) => normalise(text.replaceAll(WORD, () => value)))
    expect((await render(source)).map(normalise), source).toEqual(expected)
  })
  await fc.assert(property, { seed: 1, numRuns, includeErrorInReport: true })
  expect(refused).toBeLessThan(numRuns / 2)
}
