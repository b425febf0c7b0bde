import type { Session } from '../../build/session.ts'
import type { Nuxt } from './types.ts'

const INTERVAL = 250

/**
 * Restarts the dev server when a source appears, changes or goes. The values are also in Nuxt's config, and in
 * modules that its server has loaded. This asks the disk, as Nuxt watches only the app's own folders.
 */
export async function restartOnChange(nuxt: Nuxt, session: Session): Promise<void> {
  const first = await session.project()
  const timer = setInterval(async () => {
    // A resource joins the inputs of the project that was loaded last.
    if (![first, await session.project()].some(({ inputs }) => inputs.haveChanged())) return
    clearInterval(timer)
    await nuxt.callHook('restart')
  }, INTERVAL).unref()
  nuxt.hook('close', () => clearInterval(timer))
}
