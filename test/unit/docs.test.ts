import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../support/app.ts'

const docs = fs
  .readdirSync(path.join(PACKAGE_ROOT, 'docs'), { recursive: true })
  .map((name) => `docs/${String(name)}`)
const pages = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  'playground/README.md',
  ...docs.filter((name) => name.endsWith('.md')),
]

const prose = (file: string) => fs.readFileSync(file, 'utf8').replace(/^```[^]*?^```/gm, '')
const anchorsOf = (file: string) =>
  Array.from(prose(file).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test('every link in the manual leads somewhere', () => {
  const dead = pages.flatMap((page) => {
    const file = path.join(PACKAGE_ROOT, page)
    return Array.from(prose(file).matchAll(/\]\((?!\w+:)([^)#]*)#?([^)]*)\)/g)).flatMap(
      ([link, name, anchor]) => {
        const target = name ? path.resolve(path.dirname(file), name) : file
        return fs.existsSync(target) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : `${page} ${link}`
      },
    )
  })
  expect(dead).toEqual([])
})
