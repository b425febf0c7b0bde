import fs from 'node:fs'
import path from 'node:path'
import fc from 'fast-check'
import { build } from 'vite'
import { expect, test } from 'vitest'
import { createApp, writeFiles } from '../../support/app.ts'
import { Output, pluginFor, viteConfig } from '../../support/bundlers.ts'
import { placeholders } from './bin.ts'

const COUNT = Number(process.env.PROPERTY_RUNS ?? 100) * 6

/** `VITE_SET` has a value in `.env`. The others have none while the app is moved over. */
const LOCAL_FILES = [
  '',
  'VITE_X=\nVITE_Y=\nVITE_SET=',
  'VITE_X=true\nVITE_SET=0',
  'VITE_X=0\nVITE_Y=TRUE\nVITE_SET=true',
  'VITE_Y=" a, b "\nVITE_X=',
  `VITE_X=\`{"a":'<b>'}\\\`\nVITE_Y=12\nVITE_SET=undefined`,
]

/** Fills each `#` of a shape with a part. */
const shaped = (shapes, part) =>
  fc
    .tuple(fc.constantFrom(...shapes), part, part, part)
    .map(([shape, ...parts]) => shape.replaceAll('#', () => parts.pop()))

const name = fc.constantFrom('VITE_X', 'VITE_X', 'VITE_X', 'VITE_Y', 'VITE_SET')
const read = shaped(
  [
    'import.meta.env.#',
    'import.meta.env.#',
    'import.meta.env["#"]',
    'import.meta.env?.#',
    'import.meta.env.#!',
    '(import.meta.env.# as string)',
  ],
  name,
)
/** The items of a list that is written as one text, with two spaces or a line end between them. */
const items = (list) => list.trim().split(/\s{2,}/)

const text = fc.constantFrom(
  ...items(
    "''  'd'  \"true\"  'a>b'  '<a>'  ' a:b '  'it\\'s'  '\\x3e'  'a\\\\'  `t`  '`'  '${a}'  '$'  '\\n'",
  ),
)
const constant = fc.oneof(text, fc.constantFrom('0', '5', 'true', 'null', 'undefined'))

const AROUND = [
  ...items(`
    !#  (+#)  (typeof #)  Number(#)  String(#)  Boolean(#)  parseInt(#)  parseInt(#, 36)  parseFloat(#)
    (# || #)  (# || #)  (# && #)  (# ?? #)  (# ? # : #)  (# ? # : #)  (# + #)  (#, #)  [#]  ({ a: # })
    (#)?.trim()  (#)?.trim().toUpperCase()  ((#)?.trim()).length  (#)?.length  (#).length  (#)?.split(',')
    (#)?.startsWith('')  (#)?.includes('a')  (#)?.replace(/^/, 'x')  'ab'.replace(/(?<VITE_SET>a)/, #)`),
  ...items('`${#}`  `$${#}{${ # }`  `\\\\${/* ${ */ #}`  tag`a${#}b`  String.raw`\\n${#}`  (() => #)()'),
]

function expressions(leaf) {
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3, depthSize: 'large' },
      { weight: 3, arbitrary: leaf },
      { weight: 1, arbitrary: constant },
      { weight: 4, arbitrary: shaped(AROUND, tie('expression')) },
      {
        weight: 3,
        arbitrary: fc
          .tuple(
            tie('expression'),
            fc.constantFrom('??', '??', '||', '===', '!==', '==', '!=', '>', '>='),
            constant,
          )
          .map((parts) => `(${parts.join(' ')})`),
      },
    ),
  }))
  return expression
}

const BODIES = [
  'return #',
  'if (#) return [#]\nreturn [#, 0]',
  'if (!#) return 0\nreturn #',
  'if (#) {} else return #',
  "switch (#) { case 'true': return 1; default: return 2 }",
  "switch (#) { case '': return 1; default: return 2 }",
  'const early = late()\nif (!#) return early\nfunction late() { return # }',
]
const DECLARATIONS = fc.oneof(
  expressions(read).map((value) => `const a = ${value}`),
  read.map((value) => `const a = ${value}`),
  fc
    .tuple(name, name, text, fc.constantFrom('const', 'let'), fc.constantFrom('', 'MODE, '))
    .map(
      ([one, other, fallback, kind, own]) =>
        `${kind} { ${one}: a, ${own}${other}: b = ${fallback} } = import.meta.env\nseen.push(b)`,
    ),
)
const program = fc.oneof(
  shaped(BODIES, expressions(read)),
  fc.tuple(DECLARATIONS, shaped(BODIES, expressions(fc.constant('a')))).map((parts) => parts.join('\n')),
)

const moduleOf = (body) => `const tag = (...parts) => parts\nexport default function (seen) {\n${body}\n}\n`

async function resultsOf(app, plugins) {
  const results = []
  for (const local of LOCAL_FILES) {
    writeFiles(app, { '.env.local': local })
    await build({ ...viteConfig(app, {}), plugins: plugins() })
    results.push(await new Output(app).run())
  }
  writeFiles(app, { '.env.local': null })
  return results
}

test(
  'generated programs compute the same before and after, with set, empty and unset values',
  async () => {
    const bodies = fc.sample(program, { seed: 1, numRuns: COUNT })
    const app = createApp({
      '.env': 'VITE_SET=https://a.test',
      ...Object.fromEntries(bodies.map((body, index) => [`src/${index}.ts`, moduleOf(body)])),
      'src/main.ts': `${bodies.map((_, index) => `import m${index} from './${index}'`).join('\n')}
      export default [${bodies.map((_, index) => `m${index}`).join()}].map((run) => {
        const seen = []
        try { return [run(seen), seen] } catch (error) { return error.name }
      })`,
    })
    const before = await resultsOf(app, () => [])
    const { files, left } = placeholders(app, 'migrate --write --json').json()
    const after = await resultsOf(app, () => [pluginFor('vite', app)])

    for (const [index, body] of bodies.entries()) {
      const migrated = fs.readFileSync(path.join(app, `src/${index}.ts`), 'utf8')
      const of = (results) => results.map((each) => each[index])
      expect(of(after), `${body}\nbecame\n${migrated}`).toStrictEqual(of(before))
    }
    expect(files.length).toBeGreaterThan(COUNT / 3)
    expect(left.length).toBeGreaterThan(COUNT / 5)
    expect(placeholders(app, 'migrate --json').json().files).toEqual([])
  },
  60_000 + COUNT * 50,
)
