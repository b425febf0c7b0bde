import { loader as run } from './bundlers/webpack/loader.ts'

/** A webpack-style loader, for Next.js Turbopack. It takes bytes, so that a binary file stays whole. */
const loader: (content: Uint8Array) => void = Object.assign(run as (content: Uint8Array) => void, {
  raw: true,
})

export default loader
export { loader as 'module.exports' }
/** For loader runners that import this module rather than require it. */
export const raw = true
