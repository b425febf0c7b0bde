import { describe, expect, test } from 'vitest'
import { reading, repeated } from './reading.ts'

const { values, lines, fault } = reading('yaml')

test.each([
  ['a: 1.10\nb: 007\nc: NO\nd: !!int 0x1F', { a: '1.10', b: '007', c: 'NO', d: '0x1F' }],
  ['a:\nb: ~\nc: null\nd: []\ne: {}', { a: '', b: '', c: '', d: '', e: '' }],
  ['a: "null"\nb: !!str ~\nnull: 1', { a: 'null', b: '~', null: '1' }],
  ['a:\n  - x\n  - y', { a: 'x,y', 'a[0]': 'x', 'a[1]': 'y' }],
  ['a: |\n  x\n  y\nb: >-\n  x\n  y', { a: 'x\ny\n', b: 'x y' }],
  ['a: $<b:#fff> # note\nc: ${d:1}', { a: '$<b:#fff>', c: '${d:1}' }],
  ['map:\n  "[a.b]": 1\n  404: 2', { 'map[a.b]': '1', 'map.404': '2' }],
  ['a: &x 1\nb: *x\nc: &x 2\nd: *x', { a: '1', b: '1', c: '2', d: '2' }],
  ['"<<": 1\n__proto__: {a: 2}', { '<<': '1', '__proto__.a': '2' }],
  ['%YAML 1.1\n---\na: yes\n...\n', { a: 'yes' }],
  ['# note', {}],
])('reads %j', async (text, expected) => {
  expect(await values(text)).toEqual(expected)
})

test('own keys win over merged ones, whole, and the first merge over the second', async () => {
  const found = await values('a: &a {x: 1, y: {old: 1}}\nb: &b {x: 2, z: 2}\nc:\n  y: 3\n  <<: [*a, *b]')
  expect(found).toMatchObject({ 'c.x': '1', 'c.y': '3', 'c.z': '2' })
  expect(Object.keys(found)).not.toContain('c.y.old')
})

test('a merged property has the line where it is written', async () => {
  expect(await lines('a: &a\n  x: 1\nb:\n  <<: *a\n  y:\n    - 2')).toMatchObject({ 'b.x': 2, 'b.y[0]': 6 })
})

test.each([
  ['b: hunter2: x', 'middle of a value'],
  ['\tb: hunter2', 'tab'],
  ['b: "hunter2', 'closing quote'],
  ['b: "\\qhunter2"', 'unknown escape'],
  ['b: @hunter2', 'reserves'],
  ['b: !hunter2', 'tag'],
  ['b: *hunter2', 'no anchor'],
  ['b: {{hunter2}}', 'stands as a key'],
  ['a: hunter2', 'already defined on line 1'],
  ['<<: hunter2', 'merges only maps'],
  ['---\nb: hunter2', 'names no profile'],
  ['spring.config.activate.on-cloud-platform: hunter2', 'only on-profile'],
])('refuses %j without quoting it', async (text, cause) => {
  const message = await fault(`a: 1\n${text}`)
  expect(message).toContain('app:2  invalid-source: ')
  expect(message).toContain(cause)
  expect(message).not.toContain('hunter2')
})

test('refuses a no-break space that stands for structure, but not one in a value', async () => {
  expect(await fault('a:\n  b:\u00A01')).toMatch(/^app:2 .*no-break space/)
  expect(await fault('a:\n\u00A0\u00A0b: 1')).toMatch(/^app:2 .*no-break space/)
  expect(await values('a: Note:\u00A01')).toEqual({ a: 'Note:\u00A01' })
})

describe('further documents', () => {
  test.each([
    ['spring.config.activate.on-profile: prod', 'later'],
    ['spring:\n  config:\n    activate:\n      on-profile: [dev, prod]', 'later'],
    ['spring.profiles: dev, prod', 'later'],
    ['spring.config.activate.on-profile: dev', 'first'],
    ['spring:\n  profiles: dev', 'first'],
  ])('under %j, the %s one wins', async (condition, a) => {
    expect(await values(`a: first\nb: 1\n---\n${condition}\na: later`)).toMatchObject({ a, b: '1' })
  })

  test('empty ones are skipped', async () => {
    expect(await values('---\n# note\n---\na: 1\n---\n')).toEqual({ a: '1' })
  })

  test('spring.profiles.active is no condition', async () => {
    expect(await fault('a: 1\n---\nspring.profiles.active: prod')).toContain('names no profile')
  })

  test('anchors do not carry over', async () => {
    expect(await fault('a: &a 1\n---\nspring.profiles: prod\nb: *a')).toContain('no anchor')
  })
})

const chain = (count: number, link: (alias: string, index: number) => string): string =>
  `a0: &a0 {x: 1}\n${repeated(count, (index) => `a${index + 1}: &a${index + 1} ${link(`*a${index}`, index)}\n`)}`

test.each([
  ['an alias in its own anchor', 'a: &a [*a]'],
  ['a map that merges itself', 'a: &a {<<: *a}'],
  ['aliases that multiply', chain(60, (alias) => `[${alias}, ${alias}]`)],
  ['merges that pile up', chain(2000, (alias, index) => `{<<: ${alias}, k${index}: 1}`)],
  ['a long text repeated', `a: &a ${'x'.repeat(1_000_000)}\nb: [${'*a,'.repeat(1000)}]`],
  ['deep brackets', '['.repeat(100_000)],
  ['deep lists', '- '.repeat(100_000)],
  ['too many tokens', '#\n'.repeat(400_000)],
])('stops %s at a limit', async (_name, text) => {
  expect(await fault(text)).toMatch(/^app:\d+ {2}limit: /)
})

test('reads data nested close to the limit', async () => {
  expect(Object.values(await values(`${'{a: '.repeat(499)}1${'}'.repeat(499)}`))).toEqual(['1'])
})

test('limits the length of the file', async () => {
  expect(await fault(`a: ${'x'.repeat(2 * 1024 * 1024)}`)).toMatch(/^app {2}limit: .*2,097,152/)
})
