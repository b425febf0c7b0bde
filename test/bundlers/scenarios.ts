import type { Files } from '../support/app.ts'
import type { Bundler } from '../support/bundlers.ts'

export interface Scenario {
  name: string
  files: Files
  options?: Record<string, unknown>
  /** Bundlers that cannot compile the files, or cannot do what is asked. */
  except?: Bundler[]
  /** The bundle's default export. */
  gives?: unknown
  /** Each stands in the error, exactly once. */
  fails?: string[]
  /** In neither the output nor the error. */
  lacks?: string[]
}

const main = (code: string, more: Files = {}): Files => ({ 'src/main.js': code, ...more })
const INLINE = `import { inline } from 'unplugin-placeholders/inline'\n`
const AWKWARD = `O'Neil said "\${x}" \`y\` \\u0041 \\ \r\n\t</script><!-- $& $1 \u2028 ü🙂\0`

export const scenarios: Scenario[] = [
  {
    name: 'a value and a default',
    files: main(`export default '$<shop.url>/cart?max=$<cart.max:9>'`, {
      '.env': 'SHOP_URL=https://shop.test',
    }),
    gives: 'https://shop.test/cart?max=9',
  },
  {
    name: 'every layer, in its order',
    options: {
      mode: 'qa',
      profiles: ['eu'],
      overrides: { a: 'override' },
      processEnv: { A: 'no', B: 'process' },
      sources: ['low.properties', 'high.yaml'],
      defaults: { g: 'no', h: 'default', package: { name: 'mine' } },
    },
    files: main(
      `export default '$<a> $<b> $<c> $<d> $<e> $<f> $<g> $<h> $<package.name> $<package.version> $<build.mode>'`,
      {
        '.env.eu': 'B=no\nC=profile',
        '.env.qa': 'C=no\nD=mode',
        '.env': 'D=no\nE=dotenv',
        'high.yaml': 'e: no\nf: yaml',
        'low.properties': 'f=no\ng=properties',
      },
    ),
    gives: 'override process profile mode dotenv yaml properties default mine 1.2.3 qa',
  },
  {
    name: 'any value reads back exactly, in any kind of string',
    options: { overrides: { v: AWKWARD } },
    files: main(
      'const tag = ([text]) => text\nexport default [\'$<v>\', "$<v>", `$<v>`, tag`$<v>`, String.raw`$<v>`]',
    ),
    gives: Array(5).fill(AWKWARD),
  },
  {
    name: 'values are in place before constants are folded',
    options: { overrides: { tier: 'gold' } },
    files: main(`export default ['$<tier>' === 'gold' ? 1 : 2, '$<tier>'.length]`),
    gives: [1, 4],
  },
  {
    name: 'escapes, look-alikes, comments and ignored lines raise no alarm',
    files: main(
      [
        '/*! uses $<shop.id> */',
        '// placeholders-ignore-next-line',
        `const sql = 'WHERE id = $<row.id>'`,
        `const day = '2031-05'.replace(/(?<year>\\d+)-(?<month>\\d+)/, '$<month>/$<year>')`,
        `export default ['$<shop.id>', '$<$><shop.id>', '$' + '<shop.name>', '$<b>5</b>', sql, day]`,
      ].join('\n'),
      { '.env': 'SHOP_ID=7\nSHOP_NAME=x\nROW_ID=1\nYEAR=1' },
    ),
    gives: ['7', '$<shop.id>', '$<shop.name>', '$<b>5</b>', 'WHERE id = $<row.id>', '05/2031'],
  },
  {
    name: 'an import specifier',
    files: main(`export { default } from './$<theme>.js'`, {
      'src/dark.js': 'export default "$<theme>!"',
      '.env': 'THEME=dark',
    }),
    gives: 'dark!',
  },
  {
    name: 'an import specifier without a value',
    files: main(`export { default } from './$<theme>.js'`),
    fails: ['src/main.js:1:28  unresolved'],
  },
  {
    name: 'TypeScript',
    except: ['rollup', 'webpack', 'rspack'],
    files: {
      'src/main.ts': `type Key = '$<no.key>'\nconst id = <T,>(x: T): T => x\nexport default id<string>(\`$<a:1>\${2}$<b:3>\`)`,
    },
    gives: '123',
  },
  {
    name: 'JSON',
    options: { overrides: { v: AWKWARD } },
    files: main(`export { default } from './data.json'`, { 'src/data.json': '{ "$<k:name>": "$<v>" }' }),
    gives: { name: AWKWARD },
  },
  {
    name: 'inline() becomes a literal, and its package is gone',
    files: main(
      `${INLINE}export default [inline('$<port>', 'integer'), inline('$<on:no>', 'boolean'), inline('NOTE', 'resource')]`,
      {
        '.env': 'PORT=81',
        NOTE: 'a $<note>\n',
      },
    ),
    gives: [81, false, 'a $<note>\n'],
    lacks: ['ran without the plugin'],
  },
  {
    name: 'a prefix from the config file',
    files: main(`export default '[[a|1]] [[b]] $<b>'`, {
      'placeholders.config.ts': `import { defineConfig } from 'unplugin-placeholders/environment'
        export default defineConfig({ syntax: { prefix: '[[', suffix: ']]', separator: '|' }, defaults: { b: 2 as number } })`,
    }),
    gives: '1 2 $<b>',
  },
  {
    name: 'a dependency cannot read the environment',
    options: { include: '**/*.js' },
    files: main(`export { default } from '../node_modules/dep/index.js'`, {
      'node_modules/dep/index.js': `export default '$<shop.id>'`,
      '.env': 'SHOP_ID=7',
    }),
    gives: '$<shop.id>',
  },
  {
    name: 'a dependency that the user includes',
    options: { include: ['src/**', '**/node_modules/dep/**'] },
    files: main(`export { default } from '../node_modules/dep/index.js'`, {
      'node_modules/dep/index.js': `export default '$<shop.id>'`,
      '.env': 'SHOP_ID=7',
    }),
    gives: '7',
  },
  {
    name: 'an excluded file',
    options: { exclude: 'sql.js' },
    files: main(`export { default } from './sql.js'`, {
      'src/sql.js': `export default '$<shop.id>'`,
      '.env': 'SHOP_ID=7',
    }),
    gives: '$<shop.id>',
  },
  {
    name: 'every fault of every file',
    files: main(`import './a.js'\nimport './b.js'`, {
      'src/a.js': `console.log('$<one>', '$<loop>')`,
      'src/b.js': `\r\n  console.log('$<shop.url>')`,
      '.env': 'LOOP=$<loop>\nSHOP_URL=$<shop.hots>:$<shop.port>\nSHOP_HOST=h',
    }),
    fails: [
      'src/a.js:1:14  unresolved: no value for "one"',
      'src/a.js:1:24  circular',
      'src/b.js:2:16  unresolved: no value for "shop.hots" (shop.url -> shop.hots)',
      'src/b.js:2:16  unresolved: no value for "shop.port"',
      'Did you mean "shop.host"? Or set SHOP_HOTS',
    ],
    lacks: ['dist/shared'],
  },
  {
    name: 'required keys and the schema, before anything is built',
    options: { required: ['db.url'], schema: { port: 'integer' } },
    files: main(`export default '$<other>'`, { '.env': '\nPORT=eighty' }),
    fails: ['missing-required: the required key "db.url"', '.env:2  invalid-value'],
    lacks: ['dist/shared', 'other'],
  },
  {
    name: 'a wrong option',
    options: { profile: ['eu'] },
    files: main('export default 1'),
    fails: ['there is no option "profile". Did you mean "profiles"?'],
    lacks: ['dist/shared'],
  },
  {
    name: 'a secret, through a reference',
    files: main(`export default '$<db.url>' // hunter2-example`, {
      '.env': 'DB_URL=pg://${DB_PASSWORD}@h\nDB_PASSWORD=hunter2-example',
    }),
    fails: ['src/main.js:1:17  secret', '(db.url -> DB_PASSWORD)'],
    lacks: ['hunter2'],
  },
  {
    name: 'a value that nothing uses',
    files: main(`export default '$<a>'`, { '.env': 'A=1\nB=unused-example' }),
    gives: '1',
    lacks: ['unused-example'],
  },
  {
    name: 'a script that does not parse',
    except: ['vite', 'rollup', 'rolldown', 'esbuild'],
    files: main(`export default '$<a:1>' +* 2`),
    fails: ['src/main.js:1:26  malformed'],
  },
  {
    name: 'a script in Latin-1',
    files: { 'src/main.js': Buffer.from(`export default 'é $<a:1>'`, 'latin1') },
    fails: ['src/main.js:1:19  unsupported'],
  },
  {
    name: 'a script with a byte order mark',
    files: main(`\uFEFFexport default '$<a>'`),
    fails: ['src/main.js:1:17  unresolved'],
  },
]
