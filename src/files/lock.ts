import fs from 'node:fs'
import path from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { statOf } from './files.ts'

/** A lock that is this many milliseconds old was left by a process that has died. */
const ABANDONED = 20_000

/** Runs a short step while no other process runs one under the same file. */
export async function withLock(file: string, step: () => void): Promise<void> {
  fs.mkdirSync(path.dirname(file), { recursive: true })
  while (!create(file)) {
    const age = Date.now() - (statOf(file)?.mtimeMs ?? Date.now())
    if (Math.abs(age) > ABANDONED) fs.rmSync(file, { force: true })
    await setTimeout(10)
  }
  try {
    step()
  } finally {
    fs.rmSync(file, { force: true })
  }
}

function create(file: string): boolean {
  try {
    fs.writeFileSync(file, '', { flag: 'wx' })
    return true
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false
    throw error
  }
}
