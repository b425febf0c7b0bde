import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'

export const PACKAGE_ROOT = path.resolve(fileURLToPath(new URL('../..', import.meta.url)))

export type Files = Record<string, string | Uint8Array | null>

/** `null` deletes a file. */
export function writeFiles(dir: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(dir, name)
    fs.mkdirSync(path.dirname(file), { recursive: true })
    if (content === null) fs.rmSync(file)
    else fs.writeFileSync(file, content)
  }
}

/** A project in a temporary folder, which depends on the built package and goes when the test ends. */
export function createApp(files: Files = {}, folder = 'app'): string {
  const parent = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'placeholders-')))
  onTestFinished(() => fs.rmSync(parent, { recursive: true, force: true, maxRetries: 3 }))
  const dir = path.join(parent, folder)
  writeFiles(dir, { 'package.json': '{ "name": "shop", "version": "1.2.3" }', ...files })
  fs.mkdirSync(path.join(dir, 'node_modules'), { recursive: true })
  fs.symlinkSync(PACKAGE_ROOT, path.join(dir, 'node_modules/unplugin-placeholders'), 'junction')
  return dir
}
