import type { Session } from '../bundlers/session.ts'

const INTERVAL = 250

/**
 * Calls the listener each time that a source appears, changes or goes. It asks the disk, because a framework's
 * watcher leaves out dotenv files and all that lies outside its own folders. Returns a way to stop.
 */
export async function onSourceChange(session: Session, listener: () => unknown): Promise<() => void> {
  let { inputs } = await session.project()
  let timer = setTimeout(poll, INTERVAL).unref()
  let isStopped = false

  async function poll(): Promise<void> {
    const hasChanged = inputs.haveChanged()
    const project = await (hasChanged ? session.reload() : session.project())
    // Loading is what notes the files.
    await project.failure()
    inputs = project.inputs
    if (isStopped) return
    timer = setTimeout(poll, INTERVAL).unref()
    if (hasChanged) await listener()
  }

  return () => {
    isStopped = true
    clearTimeout(timer)
  }
}
