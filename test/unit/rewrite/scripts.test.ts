import { describe, expect, test } from 'vitest'
import { evaluate } from './readers.ts'
import { output, run } from './setup.ts'

const INLINE = `import { inline } from 'unplugin-placeholders/inline';`

describe.each([false, true])('where a bundler parses the script next: %s', (isParsedLater) => {
  test.each([
    [`x = Object.keys({ '$<k>': {} })`, '__proto__'],
    [`x = Object.keys({ a: 1, "__$<k>__" /**/ : {} }).slice(1)`, 'proto'],
  ])('%j makes a key of its own', async (code, k) => {
    expect(evaluate(await output('js', code, { k }, { isParsedLater }))).toEqual(['__proto__'])
  })

  test('a method does not become the constructor', async () => {
    const code = `x = 'kept'; new (class { '$<k>'() { x = 'run' } })()`
    expect(evaluate(await output('js', code, { k: 'constructor' }, { isParsedLater }))).toBe('kept')
  })

  test.each([
    ['dedent`$<k>`', 'a\\b', true],
    ['dedent`$<k>`', 'a "b"', false],
    ['dedent(`$<k>`)', 'a\\b', false],
    ['html`<a title="$<k>">`', 'a "b"', true],
    ['lit.svg`${1}$<k>`', '<b>', true],
    ['html`<a href="$<k>">`', 'https://a.test/?b&c', false],
    ['html`<a title=${"$<k>"}>`', 'a "b"', false],
    ['tag`$<k>`', '"\\', 0],
    ['html`<p class="a">$<k></p>`', `Bob's "A" > B & C`, false],
    ['html`<p class="a">$<k></p>`', '&lt;', true],
    ['html`<p a=${() => 1} title="$<k>">`', `Bob's <b>`, false],
    ['html`<p a=${() => 1} title=$<k>>`', 'a b', true],
    ['html`<p onclick="f(\'$<k>\')">`', `Bob's`, true],
    ['css`a { font-family: $<k> }`', '"A B", serif', false],
    ['css`a { color: $<k> }`', 'red; top: 0', true],
    ['styled.a`content: "$<k>"`', 'a"b', true],
    ["sql`SELECT 'a', $<k>`", `'b'`, false],
    ["sql`SELECT '$<k>'`", `Bob's`, true],
  ])('%s with %s is refused: %s', async (code, k, isRefused) => {
    const { faults } = await run('ts', code, { k }, { isParsedLater })
    expect(faults.map((fault) => fault.code)).toEqual(isRefused ? ['unsafe-value'] : [])
  })
})

describe('a script that holds a secret', () => {
  const onServer = (name: 'js' | 'ts' | 'vue', code: string) =>
    run(name, code, { 'db.password': 'sample', 'db.host': 'a' }, { isParsedLater: true, secrets: 'allow' })

  test.each([
    ['js', `f('$<db.password>')\nf(,)`],
    ['js', `let a = '$<db.password>'\nlet a`],
    ['ts', `const a = '$<db.password>'\nconst b: = 1`],
    ['vue', `<script>f('$<db.password>')\nf(,)</script>`],
  ] as const)('does not reach the bundler if it is broken: %s, %j', async (name, code) => {
    const { text, faults } = await onServer(name, code)
    expect([text, faults.map((fault) => fault.code)]).toEqual([code, ['malformed']])
  })

  test('is resolved once if it is whole', async () => {
    const { text, uses } = await onServer('ts', `const a: string = '$<db.password>'`)
    expect([text, uses.length]).toEqual([`const a: string = 'sample'`, 1])
  })

  test.each([`// @flow\nconst a: ?string = '$<db.password>'`, `const a: string = '$<db.password>'`])(
    'may have the types of Flow: %j',
    async (code) => {
      expect((await onServer('js', code)).text).toBe(code.replace('$<db.password>', 'sample'))
    },
  )

  test('is the only kind that must parse here', async () => {
    expect((await onServer('js', `f('$<db.host>')\nf(,)`)).faults).toEqual([])
  })
})

test.each([
  [`inline('$<db.host>')`, 'a'],
  [`inline('$<none:>', 'url?')`, undefined],
  [`inline('$<db>', 'object')`, { host: 'a', ports: ['1', '2'] }],
])('%s is %j', async (call, expected) => {
  expect(evaluate(await output('js', `${INLINE} x = ${call}`, { db: { host: 'a', ports: [1, 2] } }))).toEqual(
    expected,
  )
})

test('a secret within an object does not reach a browser', async () => {
  expect(
    await output('js', `${INLINE} inline('$<db>', 'object')`, { db: { main: { password: 'sample' } } }),
  ).toBe('!secret')
})

test('a key can be too long', async () => {
  const outputs = (length: number, rest: string) => output('js', `'$<${'k'.repeat(length)}${rest}'`)
  expect(await outputs(1024, ':a>')).toBe(`'a'`)
  expect([await outputs(1025, '>'), await outputs(5000, ':a>')]).toEqual(['!limit', '!limit'])
  expect(await outputs(1025, ' a>')).toMatch(/^'\$<k+ a>'$/)
})
