import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp, PACKAGE_ROOT, writeFiles } from './support/app.ts'

const PAGES = ['getting-started', 'configuration', 'typed-values', 'secrets']
const PROGRAMS = { vite: 'node_modules/vite/bin/vite.js', placeholders: 'dist/cli.mjs' }

/** Each code block, with the file that the sentence before it ends in, if it does. */
function blocksOf(page: string) {
  const guide = fs.readFileSync(path.join(PACKAGE_ROOT, `docs/guide/${page}.md`), 'utf8')
  return Array.from(
    guide.matchAll(/(?:`([\w./]+)`:\n\n)?```(\w+)\n([^]*?)\n```/g),
    ([, file, language, text]) => ({ file, language, text }),
  )
}

function run(commands: string, cwd: string) {
  const script = commands.replace(
    /npx (\w+)/g,
    (_, name: 'vite') => `"${process.execPath}" "${PACKAGE_ROOT}/${PROGRAMS[name]}"`,
  )
  const env = { PATH: process.env.PATH, NO_COLOR: '1' }
  const { status, stdout, stderr } = spawnSync('sh', ['-ec', script], { cwd, encoding: 'utf8', env })
  expect(status, `${commands}\n${stdout}${stderr}`).toBe(commands.includes('# fails') ? 1 : 0)
  return stdout + stderr
}

/** Vite indents an error. */
const withoutIndents = (text: string) => text.replace(/^ +/gm, '')

test.skipIf(process.platform === 'win32').each(PAGES)('the steps of %s give what it shows', (page) => {
  const dir = createApp()
  let printed = ''
  for (const { file, language, text } of blocksOf(page)) {
    if (language === 'text') {
      const actual = file ? fs.readFileSync(path.join(dir, file), 'utf8') : printed
      expect(withoutIndents(actual)).toContain(withoutIndents(text))
    } else if (language !== 'sh') writeFiles(dir, { [file]: `${text}\n` })
    else if (!text.includes('npm install')) printed = run(text, dir)
  }
  expect(printed).not.toBe('')
})
