import { SourceMap } from 'node:module'
import { expect, test } from 'vitest'
import { sourceMapOf } from '../../../src/build/source-map.ts'

test('a word maps to its place, after a value of two lines and an insertion', async () => {
  const original = 'f(`$<a>`, next)'
  const edits = [
    { start: 2, end: 2, text: '0, ' },
    { start: 3, end: 7, text: 'one\ntwo' },
  ]
  const map = JSON.parse((await sourceMapOf('src\\a.js', original, edits)).toString())
  expect(map).toMatchObject({ sources: ['src/a.js'], sourcesContent: [original] })
  expect(new SourceMap(map).findEntry(1, 'two`, '.length)).toMatchObject({
    originalLine: 0,
    originalColumn: original.indexOf('next'),
  })
})
