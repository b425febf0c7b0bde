import { loader as run } from './frameworks/next/loader.ts'

/** For a runner that imports this module rather than require it. */
export const raw = true

/** The loader that the entry for Next.js gives to Turbopack. It takes bytes, so that a binary file stays whole. */
const loader: (content: Uint8Array) => void = Object.assign(run as (content: Uint8Array) => void, { raw })

export default loader
export { loader as 'module.exports' }
