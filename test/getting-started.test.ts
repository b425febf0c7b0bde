import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp, PACKAGE_ROOT, writeFiles } from './support/app.ts'

const guide = fs.readFileSync(path.join(PACKAGE_ROOT, 'docs/guide/getting-started.md'), 'utf8')

/** Each code block, with the file that the sentence before it ends in, if it does. */
const blocks = Array.from(
  guide.matchAll(/(?:`([\w./]+)`:\n\n)?```(\w+)\n([^]*?)\n```/g),
  ([, file, language, text]) => ({ file, language, text }),
)

test.skipIf(process.platform === 'win32')('the steps of the guide give what it shows', () => {
  const dir = createApp()
  const programs = { vite: 'node_modules/vite/bin/vite.js', placeholders: 'dist/cli.mjs' }
  const statuses: Array<number | null> = []
  let printed = ''

  for (const { file, language, text } of blocks) {
    // Vite indents an error.
    if (language === 'text')
      expect(file ? fs.readFileSync(path.join(dir, file), 'utf8') : printed.replace(/^ {2}/gm, '')).toContain(
        text,
      )
    else if (language !== 'sh') writeFiles(dir, { [file]: `${text}\n` })
    else if (!text.includes('npm install')) {
      const script = text.replace(
        /npx (\w+)/g,
        (_, name: 'vite') => `"${process.execPath}" "${PACKAGE_ROOT}/${programs[name]}"`,
      )
      const result = spawnSync('sh', ['-ec', script], {
        cwd: dir,
        encoding: 'utf8',
        env: { PATH: process.env.PATH, NO_COLOR: '1' },
      })
      printed = result.stdout + result.stderr
      statuses.push(result.status)
    }
  }
  expect(statuses).toEqual([0, 1, 0, 0, 0])
})
