import { describe, expect, test } from 'vitest'
import { toLiteral } from '../../../src/core/rewrite/script/places.ts'
import { outcome } from '../environment/setup.ts'
import { evaluate } from './readers.ts'
import { output } from './setup.ts'

const FROM = `from 'unplugin-placeholders/inline'\n`
const IMPORT = `import { inline } ${FROM}`
const CALL = `('$<n>', 'integer')`
const VALUES = { n: '-2', 'db.password': '12' }

test.each([
  [`'n'`, '!malformed'],
  [`'n', 'integer'`, '!malformed'],
  [`'example.com'`, ';\n("example.com")'],
  [`'1.5', 'number'`, ';\n(1.5)'],
])('inline(%s) fails only for a defined key without its brackets', async (call, expected) => {
  expect((await output('js', `${IMPORT}inline(${call})`, VALUES)).replace('void 0, ', '')).toBe(expected)
})

describe.each(['js', 'ts'] as const)('in %s', (name) => {
  test.each([
    [`${IMPORT}x = inline${CALL} ** 2`, 4],
    [`import { inline as i } ${FROM}x = i${CALL}`, -2],
    [`import * as all ${FROM}x = all.inline${CALL} + all['inline']${CALL}`, -4],
    [`x = inline(\`$<n>0\`, "number")\n${IMPORT}`, -20],
    [`${IMPORT}x = 1\ninline${CALL}.toFixed()`, 1],
    [`${IMPORT}x = (() => inline('{"a":$<n>}', 'json'))()`, { a: -2 }],
    [`${IMPORT}x = { inline: 1 }.inline`, 1],
    [`${IMPORT}x = (({ inline }) => inline${CALL})({ inline: String })`, '-2'],
    [`${IMPORT}{ x = inline${CALL}; function inline(a) { return a } }`, '-2'],
    [`${IMPORT}(function () { { var inline = String } x = inline${CALL} })()`, '-2'],
    [`${IMPORT}try { throw String } catch (inline) { x = inline${CALL} }`, '-2'],
    [`${IMPORT}for (const inline of [String]) x = [inline${CALL}]; x.push(inline${CALL})`, ['-2', -2]],
  ])('%j', async (code, expected) => {
    expect(evaluate(await output(name, code, VALUES))).toEqual(expected)
  })

  test.each([
    [`${IMPORT}inline(text, 'string')`, '!unsupported'],
    [`${IMPORT}inline()`, '!unsupported'],
    [`${IMPORT}f({ inline })`, '!unsupported'],
    [`${IMPORT}export { inline }`, '!unsupported'],
    [`export * ${FROM}`, '!unsupported'],
    [`require('unplugin-placeholders/inline')`, '!unsupported'],
    [`${IMPORT}inline('$<n>', 'boolean')`, '!invalid-value'],
    [`${IMPORT}inline('$<n>', 'unknown')`, '!invalid-option'],
    [`${IMPORT}inline('$<none>', 'string')`, '!unresolved'],
    [`${IMPORT}inline('$<n:1', 'string')`, '!malformed'],
    [`${IMPORT}inline('$<db.password>', 'integer')`, '!secret'],
  ])('%j fails, even when lenient', async (code, expected) => {
    expect(await output(name, code, VALUES, { lenient: true })).toBe(expected)
  })
})

test.each([
  [-0],
  [10n],
  [undefined],
  [[null, NaN, '</script>\u2028']],
  [JSON.parse('{"__proto__":{"a":1}}')],
])('the literal of %o evaluates to it', (value) => {
  expect(evaluate(`x = ${toLiteral(value)}`)).toEqual(value)
})

test('only plain data has a literal', () => {
  const cyclic: unknown[] = []
  cyclic.push(cyclic)
  expect([new Date(), String, cyclic].map((value) => outcome(() => toLiteral(value)))).toEqual([
    '!unsupported',
    '!unsupported',
    '!limit',
  ])
})
