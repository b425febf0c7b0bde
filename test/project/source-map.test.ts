import fc from 'fast-check'
import MagicString from 'magic-string'
import { expect, test } from 'vitest'
import { sourceMapOf } from '../../src/build/source-map.ts'

test('a map is the one that magic-string gives', async () => {
  const unit = fc.constantFrom('a', '_1', 'x'.repeat(600), ' ', '(', 'é', '😀', '\n', '\r\n', '\u2028')
  const text = fc.string({ unit, maxLength: 6 })
  const parts = fc.array(fc.tuple(text, fc.string({ unit, minLength: 1, maxLength: 3 }), text), {
    maxLength: 5,
  })
  const property = fc.asyncProperty(parts, text, async (changes, tail) => {
    let original = ''
    const edits = changes.map(([kept, replaced, written]) => {
      const start = original.length + kept.length
      original += kept + replaced
      return { start, end: original.length, text: written }
    })
    original += tail
    const edited = new MagicString(original)
    for (const edit of edits) edited.update(edit.start, edit.end, edit.text)
    const expected = edited.generateMap({ source: 'src\\a.js', includeContent: true, hires: 'boundary' })
    expect((await sourceMapOf('src\\a.js', original, edits)).toString()).toBe(expected.toString())
  })
  await fc.assert(property, { seed: 1, numRuns: 500 })
})
