import fs from 'node:fs'
import path from 'node:path'
import ts from 'typescript'
import { describe, expect, test } from 'vitest'
import { planMigration } from '../../../src/service/migrate/migrate.ts'
import { Workspace } from '../../../src/workspace/workspace.ts'
import { createApp, PACKAGE_ROOT, writeFiles } from '../../support/app.ts'
import { UNPRIVILEGED_NODE } from '../../support/permissions.ts'
import { config, placeholders } from './bin.ts'

const [X, URL] = ['import.meta.env.VITE_X', 'import.meta.env.VITE_URL']
const IMPORT = "import { inline } from 'unplugin-placeholders/inline'"
const ENV = { '.env': 'VITE_URL=https://a.test' }

const dependingOn = (...names) => ({
  'package.json': JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, '*'])) }),
})
const textOf = (app, name) => fs.readFileSync(path.join(app, name), 'utf8')

/** The new text of each file that changes, and each read that is listed. A second run must change nothing. */
async function migrate(files) {
  const app = createApp({ ...ENV, ...files })
  const plan = () =>
    planMigration(new Workspace({ processEnv: false }, { host: 'detect', root: app }), {
      paths: [],
      modes: [],
    })
  const { files: found, steps } = await plan()
  const texts = Object.fromEntries(
    found.filter(({ moved }) => moved.length).map(({ source, text }) => [source.name, text]),
  )
  writeFiles(app, texts)
  expect((await plan()).files.flatMap(({ moved }) => moved)).toEqual([])
  const left = found.flatMap((file) =>
    file.left.map(({ reason, suggestion }) => `${file.source.name} ${reason} ${suggestion}`),
  )
  return { app, texts, left, steps: steps.join('\n') }
}

describe('a read becomes', () => {
  test.for([
    [
      `f(${URL}, \`\${${URL}}/a\`, sql\`\${${URL}}\`)`,
      "f('$<VITE_URL>', `$<VITE_URL>/a`, sql`${'$<VITE_URL>'}`)",
    ],
    [`f(${X} ?? "d", \`\${${X} ?? 'e'}\`)`, 'f("$<VITE_X:d>", `$<VITE_X:e>`)'],
    [
      `f(${URL}!, ${URL} as string, <a b={${URL}} />)`,
      "f('$<VITE_URL>', '$<VITE_URL>', <a b={'$<VITE_URL>'} />)",
    ],
    [
      `type A = ImportMetaEnv['VITE_URL']; f(${URL}) // ${URL}`,
      `type A = ImportMetaEnv['VITE_URL']; f('$<VITE_URL>') // ${URL}`,
    ],
    [
      `const { VITE_URL: url, VITE_X = 'd' } = import.meta.env;`,
      "const url = '$<VITE_URL>';\nconst VITE_X = '$<VITE_X:d>';",
    ],
    [
      `let { MODE, VITE_URL } = import.meta.env`,
      "let VITE_URL = '$<VITE_URL>'\nlet { MODE } = import.meta.env",
    ],
    [
      `for (let { VITE_URL: a, VITE_URL: b } = import.meta.env; ; );`,
      "for (let a = '$<VITE_URL>', b = '$<VITE_URL>'; ; );",
    ],
  ])('a plain string in %s', async ([before, after]) => {
    expect(await migrate({ 'src/a.tsx': before })).toMatchObject({ texts: { 'src/a.tsx': after }, left: [] })
  })

  test.for([
    ["X || 'd'", '$<VITE_X:>'],
    ["X === 'true'", '$<VITE_X:>'],
    ['Number(X) || 50', '$<VITE_X:>'],
    ["X?.toLowerCase() !== 'false'", '$<VITE_X:>'],
    ['<p>{X && <b />}</p>', '$<VITE_X:>'],
    ["URL || 'd'", '$<VITE_URL:>'],
    ['URL', '$<VITE_URL>'],
    ['typeof URL', '$<VITE_URL>'],
    ["f(URL ?? 'a>b')", '$<VITE_URL>'],
    ['text.replace(pattern, URL)', '$<VITE_URL>'],
  ])('a call of inline() in %s', async ([shape, placeholder]) => {
    const { texts } = await migrate({ 'src/a.jsx': shape.replace(/X|URL/, 'import.meta.env.VITE_$&') })
    expect(texts['src/a.jsx']).toBe(
      `${IMPORT}\n\n${shape.replace(/X|URL/, () => `inline('${placeholder}')`)}`,
    )
  })

  test('optional where a test guards it, also through a constant', async () => {
    const { texts, left } = await migrate({
      'src/a.js': `if (${X}) f(${X})`,
      'src/b.js': `const x = ${X}\nif (!x) throw new Error()\nf(x)`,
      'src/c.js': `export const x = ${X}\nif (x) f(x)`,
      'src/d.vue': `<script setup>const x = ${X}</script><template>{{ x }}</template>`,
    })
    expect(texts['src/a.js']).toContain("if (inline('$<VITE_X:>')) f('$<VITE_X:>')")
    expect(texts['src/b.js']).toContain("const x = '$<VITE_X:>'")
    expect(left).toEqual([
      expect.stringMatching(/^src\/c.js .*unset/),
      expect.stringMatching(/^src\/d.vue .*unset/),
    ])
  })

  test('no bracket at the start of a statement, where it would call the line above', async () => {
    const { texts } = await migrate({ 'src/a.ts': `f()\n${X} || !f()\n${X} || !f(), f()` })
    expect(texts['src/a.ts']).toContain(
      "f()\ninline('$<VITE_X:>') || !f()\ninline('$<VITE_X:>') || !f(), f()",
    )
  })

  test("a placeholder in the project's own syntax", async () => {
    const code = { 'src/a.js': `f(\`a\${${URL}}\`, ${X} ?? 'a>b', ${X} ?? '}')` }
    const braces = await migrate({ ...code, ...config({ syntax: { prefix: '${', suffix: '}' } }) })
    expect(braces.texts['src/a.js']).toBe(`f(\`a\${'\${VITE_URL}'}\`, '\${VITE_X:a>b}', ${X} ?? '}')`)
    const bare = await migrate({
      'src/a.js': `f(${URL} || 1, ${X} || 1)`,
      ...config({ syntax: { separator: null } }),
    })
    expect(bare.texts['src/a.js']).toContain(`f(inline('$<VITE_URL>') || 1, ${X} || 1)`)
  })
})

test.for([
  [`'use client';\r\nf(!X);\r\n`, `'use client';\r\n\r\n${IMPORT};\r\nf(!I);\r\n`],
  [
    `import a from "a" // a\nimport b from "./b"\n!X`,
    `import a from "a" // a\n${IMPORT}\nimport b from "./b"\n!I`.replaceAll("'", '"'),
  ],
  [`\uFEFF// @ts-nocheck\n/** A. */\nf(!X)`, `\uFEFF// @ts-nocheck\n${IMPORT}\n\n/** A. */\nf(!I)`],
  [`#!/bin/node\nf(!X)`, `#!/bin/node\n${IMPORT}\n\nf(!I)`],
  [`import a from 'a'; f(\n!X)`, `import a from 'a'; ${IMPORT};\n\nf(\n!I)`],
  [`${IMPORT}\n!X`, `${IMPORT}\n!I`],
  [
    `f((inline) => !X)`,
    `${IMPORT.replace('inline', 'inline as inline2')}\n\nf((inline) => !inline2('$<VITE_X:>'))`,
  ],
])('the import keeps to the layout of %j', async ([before, after]) => {
  const call = () => (after.includes('"') ? 'inline("$<VITE_X:>")' : "inline('$<VITE_X:>')")
  const { texts } = await migrate({ 'src/a.ts': before.replace(/\bX\b/, X) })
  expect(texts['src/a.ts']).toBe(after.replace(/\bI\b/, call))
})

test('components and pages are rewritten where the bundler reads them', async () => {
  const { texts, left } = await migrate({
    'src/a.vue': `<script>\nf(!${X})\n</script>\n<script setup lang="ts">\nf(!${X} as boolean)\n</script>\n<style>a { display: inline }</style>`,
    'src/a.svelte': `<script>\n  f(${URL})\n</script>\n<!-- {${URL}} -->\n<p>{${URL}}</p>`,
    'src/a.astro': `---\nif (a < b) return f(${URL})\n---\n<script>f(${URL}!)</script><script is:inline>f(${URL})</script>`,
    'index.html': `<a href="%VITE_URL%">%MODE% 5%AB% %VITE_X%</a><script type="module">f(${URL})</script><script>%VITE_URL%</script>`,
    'public/a.html': '%VITE_URL%',
    'public/a.js': URL,
  })
  expect(texts).toEqual({
    'src/a.vue': expect.stringMatching(
      /import \{ inline \}.*\n\nf\(!inline\(.*inline as inline2.*f\(!inline2\(/s,
    ),
    'src/a.svelte': `<script>\n  f('$<VITE_URL>')\n</script>\n<!-- {${URL}} -->\n<p>{${URL}}</p>`,
    'src/a.astro': `---\nif (a < b) return f('$<VITE_URL>')\n---\n<script>f('$<VITE_URL>')</script><script is:inline>f(${URL})</script>`,
    'index.html': `<a href="$<VITE_URL>">%MODE% 5%AB% %VITE_X%</a><script type="module">f('$<VITE_URL>')</script><script>%VITE_URL%</script>`,
  })
  expect(left).toEqual(
    [/keeps this text/, /^index.html/, /in markup/].map((each) => expect.stringMatching(each)),
  )
})

describe('a read stays, and is listed', () => {
  const inFile = (name, text) => ({ [name]: text, 'src/a.ts': `f(${URL})` })
  const inCode = (code) => ({ 'src/a.ts': code })
  test.for([
    ['a computed key', inCode('import.meta.env[key]'), /computed/],
    ['the whole object', inCode("'VITE_X' in import.meta.env"), /whole object/],
    ['an unset variable', inCode(`f(${X})`), /modes development and production.*'string\?'/],
    ['a split', inCode(`${X}?.split(',') || []`), /unset from empty/],
    ["a component's child", { 'src/a.jsx': `<A>{${X}}</A>` }, /unset from empty/],
    ['a default with a bracket', inCode(`f(${X} ?? 'a>b')`), /default cannot/],
    ['a default like a placeholder', inCode(`f(${X} ?? '$<$>')`), /default cannot/],
    ['a comment in a pattern', inCode('const { VITE_URL /* a */ } = import.meta.env'), /pattern/],
    ['an open placeholder before it', inCode(`\`$<\${${URL}}>\``), /build would/],
    ['a path', inCode(`new URL(\`\${${URL}}/a.png\`, import.meta.url)`), /bundler/],
    ['a number to TypeScript', inCode(`const a: number = ${URL}`), /for number/],
    [
      'a declared number',
      inFile('env.d.ts', 'interface ImportMetaEnv {\n  VITE_URL: number\n}'),
      /for number/,
    ],
    ['a name without the prefix', inCode('f(import.meta.env.URL)'), /does not start with VITE_/],
    ['a broken script', inCode(`f(${URL}`), /cannot be parsed/],
    ['another encoding', inCode(Buffer.from(`\uFEFFf(${URL})`, 'utf16le')), /UTF-8/],
    ['a secret by its name', inCode('!import.meta.env.VITE_CLIENT_SECRET'), /secrets\.allow/],
    [
      'a secret by its value',
      inFile('.env.staging', 'VITE_URL=https://a:long-password@a.test'),
      /staging.*secrets\.allow/,
    ],
    ['a value only on this machine', { ...inFile('.env.local', 'VITE_URL=a'), '.env': '' }, /not set/],
    [
      'a mode for tests',
      {
        ...dependingOn('vitest'),
        ...inFile('.env.development', 'VITE_URL=a'),
        '.env.production': 'VITE_URL=a',
        '.env': '',
      },
      /the mode test,/,
    ],
    ['single quotes', inFile('.env', "A=a\nVITE_URL='${A}'"), /another value.*\.env:2/],
    [
      'a line below a local one',
      { ...inFile('.env', 'VITE_URL=pa$word'), '.env.local': 'VITE_URL=a' },
      /another value/,
    ],
    ['a line that is cut', inFile('.env', 'VITE_URL=https://a.test/#/b'), /would stop.*cut short/],
    ['another spelling', inFile('.env', 'vite.url=a'), /another value/],
    ['a stub', inFile('src/a.test.ts', "vi.stubEnv('VITE_URL', 'a')"), /src\/a.test.ts:1 may set/],
    ['an assignment', inCode(`[${URL}] = list`), /may set/],
    ['a deletion', inCode(`delete ${URL}`), /may set/],
    [
      'define',
      inFile('vite.config.js', `export default { define: { '${URL}': '"a"' } }`),
      /vite.config.js:1 may set/,
    ],
    ['a computed envDir', inFile('vite.config.js', 'export default { envDir: find() }'), /computes "envDir"/],
    [
      'computed options',
      inFile('vite.config.js', "import P from 'unplugin-placeholders/vite'\nP(find())"),
      /computes the plugin's options/,
    ],
    ['another package', { 'a/package.json': '{}', 'a/src/a.js': `f(${URL})` }, /--root a/],
    ['markup in a value', { '.env': 'VITE_URL=a&amp;b', 'index.html': '%VITE_URL%' }, /escape it/],
  ])('for %s', async ([, files, reason]) => {
    expect(await migrate(files)).toMatchObject({
      texts: expect.toSatisfy((texts) => Object.keys(texts).length === 0),
      left: [expect.stringMatching(reason)],
    })
  })

  test('but not for their neighbours', async () => {
    const { texts, left } = await migrate({
      '.env': 'VITE_URL=${HOST}/a\nVITE_CLIENT_SECRET=a',
      '.env.development': 'HOST=a',
      '.env.production': 'HOST=b',
      '.env.example': 'VITE_URL=pa$word',
      'vite.config.js': `import Placeholders from 'unplugin-placeholders/vite'
        export default { define: { 'process.env': {} }, plugins: [Placeholders({ secrets: { allow: ['VITE_CLIENT_SECRET'] } })] }`,
      'src/a.js': `f(${URL}, import.meta.env.VITE_CLIENT_SECRET)`,
    })
    expect({ texts, left }).toEqual({
      texts: { 'src/a.js': "f('$<VITE_URL>', '$<VITE_CLIENT_SECRET>')" },
      left: [],
    })
  })
})

test('what is not ours stays without a word', async () => {
  const { texts, left } = await migrate({
    '.env': 'REACT_APP_A=a\nVITE_URL=a',
    'src/a.js': `f(import.meta.env.MODE, process.env.NODE_ENV, process.env.PORT, (process) => process.env.REACT_APP_A)`,
    'src/b.js': `import process from 'node:process'\nprocess.env.REACT_APP_A\n// placeholders-ignore-next-line\nf(${URL})`,
    'src/a.test.js': `f(${URL})`,
    'webpack.config.js': 'f(process.env.REACT_APP_A)',
  })
  expect({ texts, left }).toEqual({ texts: {}, left: [] })
})

describe('each tool has its own prefixes and files:', () => {
  test('Vite', async () => {
    const { texts, left } = await migrate({
      ...dependingOn('vite'),
      'vite.config.js': "export default { envPrefix: ['APP_'], envDir: 'env' }",
      'env/.env': 'APP_A=a\nVITE_URL=a\nREACT_APP_A=a',
      'src/a.js': `f(import.meta.env.APP_A, ${URL}, process.env.REACT_APP_A)`,
    })
    expect(texts['src/a.js']).toBe(`f('$<APP_A>', ${URL}, process.env.REACT_APP_A)`)
    expect(left).toEqual(
      [/does not start with APP_/, /replaces no process.env/].map((each) => expect.stringMatching(each)),
    )
  })

  test.for([
    ['astro', 'import.meta.env.PUBLIC_A', 'process.env.PUBLIC_A'],
    ['@rsbuild/core', 'import.meta.env.PUBLIC_A', URL],
    ['@rsbuild/core', 'process.env.PUBLIC_A', 'process.env.REACT_APP_A'],
    ['nuxt', URL, 'import.meta.env.NUXT_PUBLIC_A'],
  ])('%s, with %s and not %s', async ([tool, read, other]) => {
    const { texts } = await migrate({
      ...dependingOn(tool),
      '.env': 'PUBLIC_A=a\nVITE_URL=a\nREACT_APP_A=a\nNUXT_PUBLIC_A=a',
      'src/a.js': `f(${read}, ${other})`,
    })
    expect(texts).toEqual({ 'src/a.js': `f('$<${read!.split('.').at(-1)}>', ${other})` })
  })

  test('Nuxt, whose server reads its own variables', async () => {
    const { texts, left } = await migrate({ ...dependingOn('nuxt'), 'server/api/a.ts': `f(${URL})` })
    expect({ texts, left }).toEqual({ texts: {}, left: [] })
  })

  test.for([
    ["require('dotenv').config()", ['src/a.js']],
    ['module.exports = {}', []],
  ] as const)('Gatsby, which reads .env only if its config does: %s', async ([code, changed]) => {
    const { texts } = await migrate({
      '.env': 'GATSBY_A=a',
      'gatsby-config.js': code,
      'src/a.js': 'f(process.env.GATSBY_A)',
    })
    expect(Object.keys(texts)).toEqual(changed)
  })

  test('Vite 8, which loses the line after a byte order mark', async () => {
    const on = (vite) =>
      migrate({
        'package.json': JSON.stringify({ devDependencies: { vite } }),
        '.env': '\uFEFFVITE_URL=a',
        'src/a.js': `f(${URL})`,
      })
    expect([(await on('^7.1.0')).left, (await on('^8.0.0')).left]).toEqual([
      [],
      [expect.stringContaining('another value')],
    ])
  })

  test('those on webpack', async () => {
    const { texts, left } = await migrate({
      '.env': 'REACT_APP_A=a\nVUE_APP_A=a\nREACT_APP_B=a',
      '.env.local': 'REACT_APP_B=b',
      '.env.production': 'REACT_APP_B=c',
      'src/a.js':
        "module.exports = [process.env.REACT_APP_A, process.env.VUE_APP_A, process.env.GATSBY_A || 'd']",
      'src/b.js': 'f(process.env.REACT_APP_B)',
      'src/c.js': 'f(process.env.REACT_APP_A)',
      'craco.config.js': "require('./src/c')",
      'src/d.js': 'f(process.env.REACT_APP_A)',
      'package.json': JSON.stringify({
        scripts: { seed: 'node --watch ./src/d.js', lint: 'eslint src/a.js' },
      }),
      'server.js': 'f(process.env.REACT_APP_A, process.env[name])',
      'public/index.html': '%REACT_APP_A%',
    })
    expect(texts).toEqual({
      'src/a.js': "module.exports = ['$<REACT_APP_A>', '$<VUE_APP_A>', '$<GATSBY_A:>' || 'd']",
      'public/index.html': '$<REACT_APP_A>',
    })
    expect(left).toEqual(
      [
        /^server.js .*outside/,
        /^src\/b.js .*another value/,
        /^src\/c.js .*outside/,
        /^src\/d.js .*outside/,
      ].map((each) => expect.stringMatching(each)),
    )
  })

  test('Next.js, whose server reads what the build lacks', async () => {
    const reads = 'f(process.env.NEXT_PUBLIC_A, !process.env.NEXT_PUBLIC_B)'
    const files = {
      ...dependingOn('next'),
      '.env': 'NEXT_PUBLIC_A=a',
      'app/page.js': "import '@/lib/db'\nimport './menu'",
      'app/menu.js': `'use client'\n${reads}`,
      'lib/db.js': reads,
      'lib/pattern.js': 'const { NEXT_PUBLIC_A } = process.env',
    }
    const { texts, left, steps } = await migrate(files)
    expect(texts['app/menu.js']).toContain("f('$<NEXT_PUBLIC_A>', !inline('$<NEXT_PUBLIC_B:>'))")
    expect(texts['lib/db.js']).toBe("f('$<NEXT_PUBLIC_A>', !process.env.NEXT_PUBLIC_B)")
    expect(left).toEqual([expect.stringContaining('while it runs'), expect.stringContaining('in a pattern')])
    expect(steps).toContain('withPlaceholders(nextConfig)')
    const deferred = await migrate({ ...files, ...config({ deferred: ['NEXT_PUBLIC_B'] }) })
    expect(deferred.texts['lib/db.js']).not.toContain('process.env')
  })

  test('next-runtime-env', async () => {
    const { texts, steps } = await migrate({
      ...dependingOn('next'),
      'app/a.js': "import { env } from 'next-runtime-env'\nf(env('NEXT_PUBLIC_A') || 1)",
      'app/b.js': "import { env as get, B } from 'next-runtime-env'\nf(get('NEXT_PUBLIC_B') ?? 'b')",
      'app/c.js': "import { env } from 'next-runtime-env'\nf(env('NEXT_PUBLIC_B') ?? 'b')",
      'app/d.js': "import { env } from 'next-runtime-env'\nf(env('NEXT_PUBLIC_B') ?? 'b', env('PORT'))",
    })
    expect(texts).toEqual({
      'app/a.js': `${IMPORT}\nf(inline('$<NEXT_PUBLIC_A:>') || 1)`,
      'app/b.js': "import { B } from 'next-runtime-env'\nf('$<NEXT_PUBLIC_B:b>')",
      'app/c.js': "f('$<NEXT_PUBLIC_B:b>')",
      'app/d.js': "import { env } from 'next-runtime-env'\nf('$<NEXT_PUBLIC_B:b>', env('PORT'))",
    })
    expect(steps).toContain("deferred: ['NEXT_PUBLIC_A', 'NEXT_PUBLIC_B']")
  })
})

test('a program that passed the type check passes it again', async () => {
  const { app, texts, left } = await migrate({
    '.env': 'VITE_URL=a\nVITE_ROUTER=hash',
    'src/env.d.ts': `interface ImportMetaEnv {\n  VITE_ROUTER?: 'hash' | 'history'\n  [name: string]: any\n}\ninterface ImportMeta { env: ImportMetaEnv }`,
    'src/a.ts': `export const url = ${URL}
      export const all = { url: ${URL} } as const
      export const frozen = Object.freeze({ url: ${URL} })
      export class A { readonly url = ${URL} }
      const { VITE_URL, VITE_ROUTER = 'hash' } = import.meta.env
      export const router: 'hash' | 'history' | undefined = VITE_ROUTER
      export const other = (take: (router?: 'hash' | 'history') => void) => take(import.meta.env.VITE_ROUTER)
      export const tests = [url === 'a', all.url === 'a', frozen.url === 'a', new A().url === 'a', VITE_URL === 'a']
      export const fallbacks = [${URL} || 'a', ${URL} ?? f(), (${X} ?? 'a') === 'b', !${URL}]
      const USUAL = 60 * 1000
      export const limits: { time: number; size: number } = { time: ${X} || USUAL, size: ${X} || ${URL} || 5 }
      export const isOn: boolean = ${X} ? ${X} : false
      function f() { switch (${URL}) { case 'a': return 1 } return 2 }`,
  })
  expect([texts['src/a.ts'].includes('import.meta'), left]).toEqual([false, []])
  const program = ts.createProgram(
    ['src/a.ts', 'src/env.d.ts'].map((name) => path.join(app, name)),
    {
      strict: true,
      noEmit: true,
      types: [],
      lib: ['lib.es2020.d.ts'],
      module: ts.ModuleKind.Preserve,
      allowImportingTsExtensions: true,
      paths: { 'unplugin-placeholders/inline': [path.join(PACKAGE_ROOT, 'src/inline.ts')] },
    },
  )
  const errors = program.getSemanticDiagnostics(program.getSourceFile(path.join(app, 'src/a.ts')))
  expect(errors.map(({ messageText }) => messageText)).toEqual([])
})

describe('the command', () => {
  const files = { ...ENV, 'src/a.js': `f(${URL})\r\nf(${X})\r\n`, 'src/b.js': `f(${URL})\n` }

  test('shows a diff, what stays, and what is left to do', () => {
    const app = createApp(files)
    const { status, stdout } = placeholders(app, 'migrate', { VITE_X: 'only in this shell' })
    expect(status).toBe(0)
    expect(stdout).toContain(`+++ b/src/b.js\n@@ -1,1 +1,1 @@\n-f(${URL})\n+f('$<VITE_URL>')\n`)
    expect(stdout).toContain(`src/a.js:2:3  ${X}\n  VITE_X is not set`)
    expect(stdout).toMatch(
      /rewrites 2 reads in 2 files[^]*unplugin-placeholders\/vite[^]*placeholders check --mode development --mode production\n$/,
    )
    expect(textOf(app, 'src/a.js')).toBe(files['src/a.js'])
  })

  test('writes the paths that it is given, and answers in JSON', () => {
    const app = createApp(files)
    expect(placeholders(app, 'migrate src/a.js --write --json').json()).toMatchObject({
      written: true,
      files: [{ file: 'src/a.js', reads: 1 }],
      left: [{ location: { file: 'src/a.js', line: 2, column: 3 }, variable: 'VITE_X' }],
      faults: [],
    })
    expect([textOf(app, 'src/a.js'), textOf(app, 'src/b.js')]).toEqual([
      `f('$<VITE_URL>')\r\nf(${X})\r\n`,
      files['src/b.js'],
    ])
  })

  test.for([
    ['a broken dotenv file', { '.env.staging': 'no assignment' }, '', '.env.staging:1'],
    ['a path that is missing', {}, 'src nowhere', 'nowhere'],
  ] as const)('writes nothing after %s', ([, more, paths, message]) => {
    const app = createApp({ ...files, ...more })
    expect(placeholders(app, `migrate --write ${paths}`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    })
    expect(textOf(app, 'src/b.js')).toBe(files['src/b.js'])
  })

  test('names a file that it cannot write, and writes the others', () => {
    const app = createApp({ ...files, 'src/locked/c.js': files['src/b.js'] })
    for (const name of ['src/locked/c.js', 'src/locked']) fs.chmodSync(path.join(app, name), 0o555)
    const { status, stdout, stderr } = placeholders(app, 'migrate --write', {}, UNPRIVILEGED_NODE)
    fs.chmodSync(path.join(app, 'src/locked'), 0o755)
    expect([status, textOf(app, 'src/locked/c.js')]).toEqual([1, files['src/b.js']])
    expect(stdout + stderr).toMatch(/Rewrote 2 reads[^]*cannot write src\/locked\/c.js/)
  })
})
