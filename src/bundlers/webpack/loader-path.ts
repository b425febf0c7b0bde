import { createRequire } from 'node:module'
import path from 'node:path'
import { NAME } from '../../build/session.ts'

/** The loader is no part of the package's `exports`, so it goes by its path. */
export const LOADER: string = path.join(
  createRequire(import.meta.url).resolve(`${NAME}/inline`),
  '../loader.mjs',
)
