import { spawnSync } from 'node:child_process'
import path from 'node:path'
import { checkServedAsIs, checkStubs } from '../../build/past-loaders.ts'
import type { Run } from '../../build/run.ts'
import { NAME, Session } from '../../build/session.ts'
import { type Originals, restore } from '../../bundlers/webpack/source-maps.ts'
import { DeferredVariables } from '../../deferred/server/own-reads.ts'
import { Prerendering } from '../../deferred/server/prerendering.ts'
import { fileOnDisk, type Output, readText, writtenOutput } from '../../files/output.ts'
import { nameIn } from '../../files/paths.ts'
import { filesIn } from '../../files/walk.ts'
import { writeFile } from '../../files/write-file.ts'
import { audienceInNext, factsOf, type NextApp } from './facts.ts'
import { type Compiled, prepareServer, refuseFinalConfig, refuseWhatWasPrerendered } from './server.ts'
import { SharedFolder } from './shared-folder.ts'
import { completeStandalone } from './standalone.ts'

export interface NextBuild {
  app: NextApp
  root: string
  /** Where Next.js really builds. Another wrapper may have changed that since the loaders were told. */
  distDir: string
  /** Another command will prerender. */
  onlyCompiles?: boolean
}

const sessionFor = ({ app, root }: NextBuild): Session => new Session(app.options, factsOf(app, root, false))

const sharedFolderOf = ({ app, root }: NextBuild): SharedFolder =>
  new SharedFolder(path.resolve(root, app.distDir))

export async function warnInDev(app: NextApp, root: string): Promise<void> {
  const error = await findFaults(await new Session(app.options, factsOf(app, root, true)).startRun(), root)
  if (error) console.error(`[${NAME}] ${error.message}`)
}

/** Runs when Next.js has compiled, and has not yet prerendered. */
export async function finishCompiled(build: NextBuild): Promise<void> {
  const { root, distDir } = build
  const session = sessionFor(build)
  const run = await session.startRun()
  const error = (await findFaults(run, root)) ?? (run.deferred && (await finishDeferred(session, build)))
  if (error) {
    // Next.js prints what is thrown twice, and with its stack unless it has such a code.
    console.error(`[${NAME}] ${error.message}`)
    throw Object.assign(new Error(`${NAME} has found the faults above`), { code: 'WEBPACK_ERRORS' })
  }
  await restoreSources(distDir, new Map(sharedFolderOf(build).read('originals')))
}

/** What is wrong whichever modules are compiled: the sources, and placeholders in files that pass no loader. */
async function findFaults(run: Run, root: string): Promise<Error | undefined> {
  const failure = await run.project.failure()
  if (failure) return failure
  await checkServedAsIs(run, root, ['public', 'app', 'src/app'])
  await checkStubs(run, root, ['pages', 'src/pages'])
  return run.report.error()
}

async function finishDeferred(session: Session, build: NextBuild): Promise<Error | undefined> {
  const compiled = await replay(session, build)
  const { browser, server, variables } = compiled
  if (variables) await prepareServer(compiled, build.distDir, build.app)
  return (await browser.report.error()) ?? server.report.error()
}

/** Other processes have compiled, so this one resolves their files again. */
async function replay(session: Session, build: NextBuild): Promise<Compiled> {
  const shared = sharedFolderOf(build)
  shared.agreeOnComputedValues(await session.project())
  const notes = shared
    .read('files')
    .map(([name, audience]) => ({ file: path.resolve(build.root, name), audience }))
  const modulesFor = (isServer: boolean): string[] =>
    notes.filter(({ audience }) => audience === audienceInNext(isServer)).map(({ file }) => file)
  async function runFor(isServer: boolean): Promise<Run> {
    const audience = audienceInNext(isServer)
    const run = await session.startRun(audience, { isServer })
    const modules = modulesFor(isServer)
    run.addFilesRead(() => notes.map(({ file }) => file))
    run.addModules(() => modules)
    for (const file of modules) await run.resolve(file, { audience })
    return run
  }
  const [browser, server] = [await runFor(false), await runFor(true)]
  if (!server.deferred?.isDeployed) return { browser, server }
  const sides = [browser.deferred!, server.deferred]
  const variables = new DeferredVariables(await server.project.load(), sides, modulesFor(true))
  return { browser, server, variables }
}

/** Turbopack's source maps show what the loader gave it, and so the values. */
async function restoreSources(distDir: string, originals: Originals): Promise<void> {
  const folders = originals.size > 0 ? ['static', 'server'] : []
  for (const file of folders.flatMap((folder) => [...filesIn(path.join(distDir, folder))])) {
    const restored = file.endsWith('.map') && (await restore(readText(file) ?? '', originals))
    if (restored) writeFile(file, restored)
  }
}

let isWaiting = false

/**
 * The only later hook is for deployment adapters, and changes the output. A listener of `exit` cannot wait for a
 * promise, but it can wait for a process.
 */
export async function checkAtExit(build: NextBuild): Promise<void> {
  if (isWaiting) return
  isWaiting = true
  const { settings } = await sessionFor(build).project()
  const prerendering = settings.isDeferred && new Prerendering()
  // The log of reads is removed at the exit too, so the check goes first.
  process.prependOnceListener('exit', (status) => {
    const script = `import(process.argv[1]).then((checks) => checks.checkBuild(JSON.parse(fs.readFileSync(0)), ${status !== 0}))`
    const check = spawnSync(process.execPath, ['--eval', script, import.meta.url], {
      input: JSON.stringify(build),
      stdio: ['pipe', 'inherit', 'inherit'],
    })
    if (build.onlyCompiles) sharedFolderOf(build).keepOnlyFiles()
    else sharedFolderOf(build).remove()
    if (check.status === 0) return
    // The faults are printed, so no note on stand-ins need follow.
    prerendering?.end([], [])
    process.exitCode ||= 1
  })
}

/** Checks all that Next.js has written, in a process of its own. */
export async function checkBuild(build: NextBuild, hasFailed: boolean): Promise<void> {
  const session = sessionFor(build)
  const error =
    (await (await session.project()).failure()) ?? (await findLateFaults(session, build, hasFailed))
  if (error) console.error(`[${NAME}] ${error.message}`)
  process.exit(error ? 1 : 0)
}

async function findLateFaults(
  session: Session,
  build: NextBuild,
  hasFailed: boolean,
): Promise<Error | undefined> {
  const { distDir } = build
  const compiled = await replay(session, build)
  const { browser, server, variables } = compiled
  const run = await session.untrackedRun()
  if (variables) {
    // Next.js writes each public variable that is set into the server's code too.
    const isInlined = (name: string): boolean => name.startsWith('NEXT_PUBLIC_') && name in process.env
    run.report.add(await variables.refuseInlined(isInlined))
    run.report.add(await refuseFinalConfig(compiled, distDir))
    // A stand-in may be what has made the build fail.
    run.report.add(refuseWhatWasPrerendered(compiled, distDir, build.app, hasFailed))
    if (!hasFailed) run.report.add(completeStandalone(distDir, await server.project.load()))
  }
  if (!hasFailed) {
    await run.finish(undefined, { further: outputsOf(build) })
    // Under webpack, the plugin has printed the warnings of the modules.
    for (const { report } of process.env.TURBOPACK ? [browser, server, run] : [run])
      for (const warning of await report.takeWarnings()) console.warn(`[${NAME}] ${warning}`)
  }
  return run.report.error()
}

/** What Next.js keeps of a prerendered response, beside the code. The Pages Router keeps the props as JSON. */
const PRERENDERED = /\.(html|rsc|body|meta)$|^(pages|route-cache)\/.*(?<!\.nft|-manifest)\.json$/

function outputsOf({ app, root, distDir }: NextBuild): Output[] {
  if (app.exportDir) return [writtenOutput(path.resolve(root, app.exportDir), 'browser')]
  const server = writtenOutput(path.join(distDir, 'server'), 'server')
  const prerendered = new Set(
    server.files.filter((file) => PRERENDERED.test(nameIn(server.folder, file.path))),
  )
  // Routes may be written in the config.
  const routes = fileOnDisk(path.join(distDir, 'routes-manifest.json'))
  return [
    writtenOutput(path.join(distDir, 'static'), 'browser'),
    { ...server, folder: path.join(server.folder, 'pages'), audience: 'browser', files: [...prerendered] },
    { ...server, files: [...server.files.filter((file) => !prerendered.has(file)), routes] },
  ]
}
