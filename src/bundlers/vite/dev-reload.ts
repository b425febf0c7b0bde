import fs from 'node:fs'
import path from 'node:path'
import type { ViteDevServer } from 'vite'
import { isConfigFile } from '../../files/own-names.ts'
import { isInside, slash } from '../../files/paths.ts'
import { NAME, type Session } from '../../build/session.ts'
import { denySecretSources } from './dev-secrets.ts'

/** Loads the Environment anew, and reloads the page, whenever one of its files appears, changes or goes. */
export async function reloadOnChange(server: ViteDevServer, session: Session): Promise<void> {
  const { root, logger } = server.config
  const polled = new Set<string>()
  let project = await session.project()
  /** The files of other modes, which matter to the `dts` option alone. */
  let declaredFrom = new Set<string>()
  const isBundled = server.config.experimental.bundledDev
  const denySecretsOf = denySecretSources(server)
  let queue = Promise.resolve()

  async function load(): Promise<void> {
    const run = await session.startRun('dev server')
    project = run.project
    await denySecretsOf(project)
    declaredFrom = new Set(await run.declaredFrom())
    for (const warning of await run.report.takeWarnings()) logger.warn(`[${NAME}] ${warning}`)
    const failure = await project.failure()
    if (failure) logger.error(`[${NAME}] ${failure.message}`, { timestamp: true })
    if (server.config.server.watch === null) return
    // Vite watches its root, unless it bundles. Adding a missing path to its watcher would stop later events.
    for (const file of [...project.inputs.watchable(), ...project.inputs.folders()]) {
      const isWatched = restartsFor(file) || (isInside(root, file) && !file.includes('node_modules'))
      if ((isWatched && !isBundled && !project.inputs.isLinked(file)) || polled.has(file)) continue
      polled.add(file)
      fs.watchFile(file, { interval: 200, persistent: false }, onPoll)
    }
  }

  async function reload(): Promise<void> {
    session.workspace.forget()
    const { settings } = await session.project()
    // The bundler holds a filter for the old prefix, and with `bundledDev` a bundle that we cannot reach.
    if (isBundled || settings.syntax.prefix !== project.settings.syntax.prefix) return server.restart()
    for (const { moduleGraph } of Object.values(server.environments)) moduleGraph.invalidateAll()
    await load()
    for (const { hot } of Object.values(server.environments)) hot.send({ type: 'full-reload', path: '*' })
  }

  /** A reload just before Vite's own restart would leave the page without a client that reconnects. */
  function restartsFor(file: string): boolean {
    const {
      envDir,
      mode,
      configFileDependencies,
      server: { hmr },
    } = server.config
    const own = envDir
      ? ['', '.local', `.${mode}`, `.${mode}.local`].map((ending) => `${envDir}/.env${ending}`)
      : []
    return hmr !== false && [...own, ...configFileDependencies].includes(slash(file))
  }

  function enqueue(): void {
    queue = queue.then(reload).catch((error: Error) => logger.error(`[${NAME}] ${error.message}`))
  }

  function onPoll(): void {
    if (project.inputs.haveChanged()) enqueue()
  }

  server.watcher.on('all', (_event, file) => {
    const isDeclared =
      declaredFrom.has(file) || (declaredFrom.size > 0 && /^\.env\b/.test(path.basename(file)))
    if ((project.inputs.has(file) || isConfigFile(file) || isDeclared) && !restartsFor(file)) enqueue()
  })
  const close = server.watcher.close.bind(server.watcher)
  server.watcher.close = () => {
    for (const file of polled) fs.unwatchFile(file, onPoll)
    return close()
  }
  await load()
}
