import { describe, expect, test } from 'vitest'
import type { LanguageName } from '../../../src/core/rewrite/file-types.ts'
import { output, type Row, run, SAME } from './setup.ts'

const VALUES = { k: 'v', 'api.url': 'u', 'two words': 'w' }

describe.each(['js', 'quickJs', 'ts'] as const)('in %s', (name) => {
  test.each<Row>([
    // What starts a placeholder.
    [`'$<k> $<two words> $<$><k> $<$<none:k>>'`, `'v w $<k> v'`],
    [`'$<größe>'`, '!unresolved'],
    [`'$<2fa/a-b_c[0]>'`, '!unresolved'],
    [`'$</b> $<span class="a"> $<5> $<> $<no such>'`, SAME],
    [`'cc $< -o $@ > log'`, SAME],
    [`'$<none'`, SAME],
    // Malformed.
    [`'$<none:x'`, '!malformed'],
    [`['$<none:x', '>']`, '!malformed'],
    [`'$<none:a<b>'`, '!malformed'],
    [`'$<k'`, '!malformed'],
    [`'$<no.key/users'`, '!malformed'],
    [`'$< k >'`, '!malformed'],
    [`'$<no.key >'`, '!malformed'],
    ['`$<api.${x}>`', '!malformed'],
    ['`$<none:${x}>`', '!malformed'],
    // Groups.
    [`s.replace(/(?<k>.)/, '$<k> $<api.url>')`, `s.replace(/(?<k>.)/, '$<k> u')`],
    [`const R = new RegExp('(?<k>.)'); s.replaceAll(R, a ? '$<k>' : '')`, SAME],
    [`s.replace(/a/, '$<k>')`, `s.replace(/a/, 'v')`],
    [`s.replace(/a/, '$<none>')`, '!unresolved'],
    [`s.replace(imported, '$<none>')`, SAME],
    [`s.replace(imported, '$<k>')`, '!ambiguous'],
    [`s.replace(imported, '$<k:>')`, `s.replace(imported, 'v')`],
    [`const R = /(?<k>.)/; (R) => s.replace(R, '$<k>')`, '!ambiguous'],
    [`f(/(?<year>.)/, '$<year>')`, SAME],
    [`f(/(?<k>.)/, '$<k>')`, '!ambiguous'],
    // Tags.
    [`'$<br> $<hr/> $<b>5</b>'`, SAME],
    [`'$<k>5</k>'`, '!ambiguous'],
    [`'<k>$<k></k>'`, `'<k>v</k>'`],
  ])('%s', async (text, expected) => {
    expect(await output(name, text, VALUES)).toBe(expected ?? text)
  })
})

test('an ambiguity shows both cures', async () => {
  const { faults } = await run('text', 'a $<br>', { br: 1 })
  expect(faults).toMatchObject([
    { start: 2, end: 7, key: 'br', message: expect.stringMatching(/\$<\$><br>.*\$<br:>/) },
  ])
})

test('lenient mode leaves what has no value, and nothing else', async () => {
  const { text, warnings, faults } = await run('js', `'$<db.$<k>> $<k>'`, VALUES, { lenient: true })
  expect([text, warnings.map(({ key }) => key), faults]).toEqual([`'$<db.v> v'`, ['db.v'], []])
  expect(await output('js', `'$<a.b:'`, {}, { lenient: true })).toBe('!malformed')
})

test.each<[string, string, LanguageName, string, string]>([
  ['${', '}', 'js', 'f("${k}", `${k}`, "${$}{k}")', 'f("v", `${k}`, "${k}")'],
  ['${', '}', 'css', 'a { b: ${k}; c: ${none:red} }', 'a { b: v; c: red }'],
  ['${', '}', 'yaml', 'a: [${k}, ${none:x}]', 'a: [v, x]'],
  ['{{', '}}', 'js', `s.replace(/(?<k>.)/, '{{k}}')`, `s.replace(/(?<k>.)/, 'v')`],
  ['{{', '}}', 'html', '<p a={{k}}>{{{k}}} {{ other }}</k>', '<p a="v">{v} {{ other }}</k>'],
  ['{{', '}}', 'text', '{{hr}}', '!unresolved'],
  ['@', '@', 'css', '@media print { a { b: @k@ @k@ } }', '@media print { a { b: v v } }'],
  ['@', '@', 'js', `f('@k@.@k@', '@scope', '@@@')`, `f('v.v', '@scope', '@')`],
  ['@', '@', 'json', '["@k@", "@k@.x"]', '["v", "v.x"]'],
  ['@', '@', 'html', '<a href="@k@.html">@k@</a>', '<a href="v.html">v</a>'],
  ['%', '%', 'css', 'a { b: 50% %k% 10% }', 'a { b: 50% v 10% }'],
  ['%', '%', 'css', 'a { b: %k%px; c: "x"; d: %k% }', 'a { b: vpx; c: "x"; d: v }'],
])('with %s %s in %s: %s', async (prefix, suffix, name, text, expected) => {
  expect(await output(name, text, VALUES, { syntax: { prefix, suffix } })).toBe(expected)
})

describe.each<[LanguageName, comment: string, line: string]>([
  ['js', '// §', `f('$<k>')`],
  ['quickJs', '/* § */', `f('$<k>')`],
  ['tsx', '/**\n * § because\n */', `f('$<k>')`],
  ['css', '/* § */', 'a { b: $<k> }'],
  ['scss', '// §', 'a { b: $<k> }'],
  ['json', '// §', '"$<k>"'],
  ['yaml', '# §', '- $<k>'],
  ['html', '<!-- § -->', '<p a="$<k>">'],
  ['xml', '<!-- § -->', '<p>$<k></p>'],
  ['markdown', '<!-- § -->', '$<k>'],
  ['text', '# §', '$<k>'],
])('opting out in %s', (name, comment, line) => {
  const file = (directive: string, last = line) => [comment.replace('§', directive), line, last].join('\r\n')

  test('of a line', async () => {
    const directive = 'placeholders-ignore-next-line'
    expect(await output(name, file(directive), VALUES)).toBe(file(directive, line.replace('$<k>', 'v')))
  })

  test('of the file', async () => {
    expect(await output(name, file('placeholders-ignore-file'))).toBe(file('placeholders-ignore-file'))
  })

  test('not by mentioning it', async () => {
    expect(await output(name, file('see placeholders-ignore-file'))).toBe('!unresolved')
  })
})
