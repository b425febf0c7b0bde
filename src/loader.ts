import { pitch as before, loader as run } from './bundlers/webpack/loader.ts'

/** For loader runners that import this module rather than require it. */
export const raw = true
/** For the same runners. With it, the Rspack plugin keeps a module out of thread-loader. */
export const pitch: () => void = before

/** The loader that our own entries give to webpack and Rspack. It takes bytes, so that a binary file stays whole. */
const loader: (content: Uint8Array) => void = Object.assign(run as (content: Uint8Array) => void, {
  raw,
  pitch,
})

export default loader
export { loader as 'module.exports' }
