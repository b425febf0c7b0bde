import fs from 'node:fs'
import path from 'node:path'
import { parseSync } from 'oxc-parser'
import { expect, test } from 'vitest'

const SOURCE = path.resolve(import.meta.dirname, '../../src')
const names = (fs.readdirSync(SOURCE, { recursive: true }) as string[]).filter((name) => name.endsWith('.ts'))
const texts = new Map(names.map((name) => [name, fs.readFileSync(path.join(SOURCE, name), 'utf8')]))

/** Types and lazy imports count too. */
function importsOf(name: string): string[] {
  const specifiers = texts.get(name)!.matchAll(/(?:from |import\()'(\.[^']+\.ts)'/g)
  return Array.from(specifiers, ([, specifier]) => path.join(name, '..', specifier!)).filter((each) =>
    texts.has(each),
  )
}

test('no circle of files is longer than three', () => {
  const imports = new Map(names.map((name) => [name, importsOf(name)]))
  const reached = new Map(names.map((name) => [name, new Set(imports.get(name))]))
  for (const found of reached.values())
    for (const each of found) for (const next of imports.get(each)!) found.add(next)
  const circles = names.map((name) =>
    names.filter((other) => reached.get(name)!.has(other) && reached.get(other)!.has(name)),
  )
  expect([...new Set(circles.filter((circle) => circle.length > 3).map(String))]).toEqual([])
  expect([...imports.values()].flat().length).toBeGreaterThan(names.length)
})

test('each name of a type means one thing', () => {
  const declared = [...texts].flatMap(([name, text]) =>
    parseSync(name, text)
      .program.body.map((node: any) => node.declaration ?? node)
      .filter((node) => /^(TSInterface|TSTypeAlias|Class)Declaration$/.test(node.type))
      .map((node) => ({ type: node.id.name, name })),
  )
  const repeated = declared.filter((one) =>
    declared.some((other) => other !== one && other.type === one.type),
  )
  expect(repeated.map(({ type, name }) => `${type} in ${name}`).toSorted()).toEqual([])
  expect(declared.length).toBeGreaterThan(100)
})
