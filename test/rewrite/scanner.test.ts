import fs from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compareScanner } from './agreement.ts'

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
])('the scanner agrees with the parser on %j', async (code) => {
  expect(await compareScanner(code)).toBe('agrees')
})

test.each([
  `{} /'/.test('$<k>')`,
  `a++ / '$<k>' / 1`,
  `a = <p>it's {'$<k>'}</p>`,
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
  expect(await compareScanner(code)).not.toBe('differs')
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
    async (code) => (await compareScanner(code)) !== 'differs',
  )
  await fc.assert(agrees, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) * 10 })
})

test.each([
  'picomatch/lib/parse.js',
  'picomatch/lib/constants.js',
  'yaml/dist/parse/lexer.js',
  'ignore/index.js',
])('nor on %s', async (file) => {
  const code = fs.readFileSync(new URL(`../../node_modules/${file}`, import.meta.url), 'utf8')
  expect(await compareScanner(code)).toMatch(/agrees|uncertain/)
})
