import { expect, test } from 'vitest'
import { unsetSecrets } from '../../../src/service/unset-secrets.ts'
import type { Options } from '../../../src/workspace/options.ts'
import { Workspace } from '../../../src/workspace/workspace.ts'
import { createApp, type Files } from '../../support/app.ts'

const LONG = 'sample-value-0001'
const PEM = `-----BEGIN PRIVATE KEY-----\n${LONG}\n`

async function resolve(code: string, files: Files, options: Options = {}, audience?: 'server') {
  const root = createApp(files)
  const project = await new Workspace({ root, processEnv: {}, ...options }).project()
  const source = `import { inline } from 'unplugin-placeholders/inline'\n${code}`
  const file = (await project.inspect(`${root}/a.js`, source, { audience }))!
  return { ...file, warnings: unsetSecrets(await project.ready(), [file]) }
}

test.each<[string, Files, allowed: string]>([
  ['key.pem', { 'key.pem': PEM }, 'key.pem'],
  ['a.json', { 'a.json': `{"pay":"sk_live_${LONG}"}` }, 'a.json'],
  ['a.ini', { 'a.ini': `[db]\npassword = ${LONG}` }, 'a.ini'],
  ['a.txt', { 'a.txt': `Use ${LONG}.`, '.env': `A_TOKEN=${LONG}` }, 'a.txt'],
  ['run/db_password', { 'run/db_password': `${LONG}\n` }, 'run/db_password'],
  ['$<db.password.file>', { a: LONG, '.env': 'DB_PASSWORD_FILE=a' }, 'a'],
])('the resource %s is for servers, unless it is allowed', async (location, files, allow) => {
  const code = `inline('${location}', 'resource')`
  const refused = await resolve(code, files)
  expect(refused.diagnostics).toMatchObject([{ code: 'secret', key: allow }])
  expect(JSON.stringify([refused.text, refused.diagnostics])).not.toContain(LONG)
  expect((await resolve(code, files, {}, 'server')).text).toContain(LONG)
  expect((await resolve(code, files, { secrets: { allow } })).text).toContain(LONG)
})

test("a page is no secret for having a secret's name", async () => {
  const files = { 'reset-password': '<p>Enter your password</p>' }
  expect((await resolve(`inline('reset-password', 'resource')`, files)).text).toContain('Enter your')
})

test.each<NonNullable<Options['overrides']>[string]>([
  (env) => new URL(env.getRequiredProperty('db.url')).password.slice(0, 4),
  () => LONG,
  (env) => env.getRequiredProperty('pem', 'resource').slice(28, 32),
  (env) => JSON.stringify(env.getProperty('aws', 'object')),
])('a computed value keeps the secrecy of what it is made from %#', async (x) => {
  const files = { '.env': `DB_URL=pg://u:${LONG}@h\nPEM=key.pem`, 'key.pem': PEM.replace(LONG, 'abcdef') }
  const overrides = { x, y: '$<x>', aws: { credentials: { id: 'a' } } }
  const { diagnostics } = await resolve(`['$<x>', '$<y>']`, files, { overrides })
  expect(diagnostics.map(({ code }) => code)).toEqual(['secret', 'secret'])
})

test('a secret that falls to its default is advice for browser code', async () => {
  const code = `['$<a.token:none>', '$<b.token:>', '$<login>', '$<show.password:false>', '$<map.token:x>']`
  const [files, options] = [{ '.env': 'LOGIN=${C_TOKEN:-none}' }, { secrets: { allow: 'map.token' } }]
  const { diagnostics, warnings } = await resolve(code, files, options)
  expect(diagnostics).toEqual([])
  expect(warnings.map(({ key }) => key)).toEqual(['a.token', 'b.token', 'C_TOKEN'])
  expect((await resolve(code, files, options, 'server')).warnings).toEqual([])
})
