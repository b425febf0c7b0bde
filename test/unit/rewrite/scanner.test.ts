import fs from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { InputText } from '../../../src/core/rewrite/input-text.ts'
import { scanIfCertain } from '../../../src/core/rewrite/languages/script.ts'
import { environment } from '../environment/setup.ts'
import { compareScanner } from './agreement.ts'
import { deferring, output } from './setup.ts'

const verdict = async (...input: Parameters<typeof compareScanner>) =>
  (await compareScanner(...input)).verdict

test.each([
  `a = b / '$<k>' / c`,
  `a = /'/.test('$<k>')`,
  `a = /[/']/ + '$<k>'`,
  `if (f(a)) /'/.test('$<k>')`,
  `f(a) /* ' */ / '$<k>' / 1`,
  `a.return / '$<k>' / 1`,
  `function f() { return /"/ + "$<k>" }`,
  'a = `${{ b: `}$<k>` }.b} \\` $<k> $`',
  'a = String.raw`${1}$<k>` + tag`$<k>`',
  `a = '\\\r\n$<k>' // '`,
  `a = b << 1 < '$<k>'`,
  `a = <p>it's {'$<k>'}</p>`,
  'a = html`$<k>` + dedent`$<k>`',
])('the scanner agrees with the parser on %j', async (code) => {
  expect(await verdict(code)).toBe('agrees')
})

test.each([
  `{} /'/.test('$<k>')`,
  `a++ / '$<k>' / 1`,
  `a = 1 <!-- '$<k>'`,
  `a = 1\n--> '$<k>'`,
  `#!/bin/sh '\n'$<k>'`,
  `import a from 'a'\n/'/.test('$<k>')`,
  `for (a of /'/g.exec('$<k>'));`,
  `a.\n/* */ if (b) / '$<k>' / 1`,
  `éin / '$<k>' / 1`,
  `a = /[[/]']/v + '$<k>'`,
  'a.String.raw`$<k>`',
  'String . raw`$<k>`',
  'String["raw"]`$<k>`',
  '(String.raw)`$<k>`',
])('the scanner is not wrong on %j', async (code) => {
  expect(await verdict(code)).not.toBe('differs')
})

test('nor on scripts that are put together at random', async () => {
  const unit = fc.constantFrom(
    ...String.raw`a é 1 1. . ... ( ) (a) {} [] / / /'/ /a/ '/' '$<k>' /**/ ; = => < > ++ ! in if(a) do else typeof while(a) case a: #a`.split(
      ' ',
    ),
    ...' ,\n,//\n,`${,}`,`/`,String.raw,-->'.split(','),
  )
  const agrees = fc.asyncProperty(
    fc.string({ unit, maxLength: 7 }),
    async (code) => (await verdict(code)) !== 'differs',
  )
  await fc.assert(agrees, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) * 10 })
})

test.each([
  'picomatch/lib/parse.js',
  'picomatch/lib/constants.js',
  'yaml/dist/parse/lexer.js',
  'ignore/index.js',
])('nor on %s', async (file) => {
  const code = fs.readFileSync(new URL(`../../../node_modules/${file}`, import.meta.url), 'utf8')
  expect(await verdict(code)).toMatch(/agrees|uncertain/)
})

test.each([
  `const a = '$<k>'`,
  `export const a: Record<string, 'a'> | string = '$<k>' as const`,
  `fetch('$<k>', { headers: { a: 1, 'b': ['$<k>', 2] } })`,
  `const a = useState<string>('$<k>')`,
  'function f(a: A<B>, b = `$<k>${a}$<k>`): void { return a! || "$<k>" }',
  `class A<T> { private a: T[] = []\n readonly b = '$<k>' }`,
  `export default { a: () => (b ? '$<k>' : '$<k>') }`,
  `import a from '$<k>'; enum A { a = '$<k>' }`,
  `if (!/'/.test(a)) f('$<k>')`,
])('the scanner finds the values of %j', async (code) => {
  expect([await verdict(code, 'ts'), await verdict(code, 'tsx')]).toEqual(['agrees', 'agrees'])
})

test('the scanner reads JSX', async () => {
  const code = `const A = (p: P) => <><a.B href="$<k>\\" {...p} /* ' */ b={{ c: '$<k>' }} d>it's {p.a && <i t='&$<k>' />} // {'$<k>'}</a.B></>`
  expect(await verdict(code, 'tsx')).toBe('agrees')
})

test.each([
  `type A = '$<k>'`,
  `type A<T>= B | '$<k>'`,
  `type A = { a: 1, b: ['$<k>'] }`,
  'type A = `${"a"}` | `$<k>`',
  `type A = B extends C ? 'a' : '$<k>'`,
  `type A = readonly ('$<k>')[]`,
  `type A = () => '$<k>'`,
  `a = 1\nlet b: import('$<k>')`,
  `a = () => { let a, b: '$<k>' }`,
  `a = class { b: '$<k>' }`,
  `a = { b(c, d: '$<k>'): '$<k>' {} }`,
  `f(a<B, '$<k>'>(), b as '$<k>')`,
  `function f<const T = '$<k>'>() {}`,
  `function f<A = B<C>, T = '$<k>'>() {}`,
  `interface A { '$<k>': 1; b: '$<k>' }`,
  `interface A { <T>(a: { b: '$<k>' }): void }`,
  `declare const a = '$<k>'`,
  `import type { A } from '$<k>'`,
  `export type * from '$<k>'`,
  `import type a = require('$<k>')`,
  `a = b! / '$<k>' / c`,
  `a = b as C<D> / '$<k>' / c`,
])('the scanner leaves %j to the parser', async (code) => {
  expect([await verdict(code, 'ts'), await verdict(code, 'tsx')]).toEqual(['uncertain', 'uncertain'])
})

test('nor is it wrong on TypeScript that is put together at random', async () => {
  const shapes = (text: string) => fc.constantFrom(...text.split('  '))
  const grammar = {
    T: shapes(
      `'$<k>'  '$<k>'  A  A<T>  A<T,T>  T|T  [T,T]  (T)  {a:T,b:T}  {a(b:T):T}  (a:T)=>T  keyof T  readonly (T)[]  <A=T>()=>T  A extends T?T:T  \`$<k>\${T}\``,
    ),
    E: shapes(
      `'$<k>'  '$<k>'  a  f(E,E)  f<T>(E)  [E,E]  ({a:E,b:E})  E?E:E  E+E  E<E  E!  E as T  ((a:T=E):T=>E)  (()=>{S})  \`$<k>\${E}\`  <a b={E}>{E}</a>  /'/`,
    ),
    S: shapes(
      `E  let a:T=E  let a=E,b:T  type A=T  type A<B=T>=T  interface A{a:T}  class A<B=T>{a:T=E\nb:T}  function f(a:T,b=E):T{S}  if(E){S}  S;S  S\nS`,
    ),
  }
  const expand = (symbol: keyof typeof grammar, depth: number): fc.Arbitrary<string> =>
    depth === 0
      ? fc.constant(`'$<k>'`)
      : grammar[symbol].chain((shape) => {
          const parts = shape
            .split(/\b([TES])\b/)
            .map((part, index) => (index % 2 ? expand(part as 'T', depth - 1) : fc.constant(part)))
          return fc.tuple(...parts).map((texts) => texts.join(''))
        })
  const agrees = fc.asyncProperty(
    expand('S', 4),
    fc.constantFrom('ts', 'tsx'),
    async (code, lang) => (await verdict(code, lang)) !== 'differs',
  )
  await fc.assert(agrees, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) * 10 })
})

const deferred = (code: string, lang: 'js' | 'tsx', isParsedLater: boolean) =>
  output(lang, code, {}, { ...deferring(true).settings, isParsedLater })

test.each([
  `const a = '$<v>'`,
  `fetch("$<v>/a").then(f)`,
  `a = { b: /* c */ '$<v:x>', ['$<v>']: 1 }`,
  `class A { a =\n'$<v>' }`,
])('the scanner writes the lookups of %j', async (code) => {
  const { isDeferred, deferral } = deferring(true).settings
  const resolver = environment().catalog.resolver({ isDeferred })
  const keys = {
    syntax: resolver.syntax,
    has: () => true,
    peek: (parts) => resolver.trace(() => resolver.pieces(parts))[0],
  }
  expect(scanIfCertain(new InputText(code, keys, { deferral }), 'js')).toBeDefined()
  expect(await deferred(code, 'js', true)).toContain('lookUp')
})

test('a deferred key comes out the same with and without the scanner', async () => {
  const split = (text: string) => text.split('  ')
  const values = split(
    'X  (X)  [X]  ({a:X})  ({X:1})  ({a,X(){}})  ({[X]:1})  a?b:X  f(X)  f(a,X)  (X) as const  `${X}`  `$<v>`  t`$<v>`  <a b=X c={X}/>  /*=*/X  //=\nX',
  )
  const statements = split(
    `X  a=X  a:X  class A{a=X\nX=1}  class A{a:X}  type A=X  enum A{a=X}  import(X)  import/**/(X)  require(X)  require.resolve(X)  import.meta.glob(X)  new URL(X,import.meta.url)  defineModel(X)  import a from X  import a from 'a' with {a:X}  export {a as X}  import a=require(X)  a.replace(/(?<v>)/,X)`,
  )
  for (const lang of ['js', 'tsx'] as const)
    for (const statement of statements)
      for (const value of values) {
        const code = statement.replaceAll('X', () => value).replaceAll('X', () => `'$<v>'`)
        const parsed = await deferred(code, lang, false)
        // A broken script is the bundler's to reject.
        if (!parsed.includes('malformed')) expect(await deferred(code, lang, true), code).toBe(parsed)
      }
})
