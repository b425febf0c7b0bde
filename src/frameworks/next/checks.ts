import { spawnSync } from 'node:child_process'
import path from 'node:path'
import { checkServedAsIs, checkStubs } from '../../build/past-loaders.ts'
import { NAME, Session } from '../../build/session.ts'
import { NEXT_FACTS, SharedFolder } from '../../bundlers/webpack/next.ts'
import { type Originals, restore } from '../../bundlers/webpack/source-maps.ts'
import type { Options } from '../../workspace/options.ts'
import { fileOnDisk, type Output, readText, writtenOutput } from '../../files/output.ts'
import type { Run } from '../../build/run.ts'
import { filesIn } from '../../files/walk.ts'
import { writeFile } from '../../files/write-file.ts'

export interface NextBuild {
  options: Options
  root: string
  distDir: string
  /** The `distDir` that the loaders were told, from the root. Another wrapper may have changed it since. */
  sharedIn: string
  /** The folder of `output: 'export'`, from the root. */
  exportDir?: string
}

const sessionFor = (root: string, options: Options, mode: string): Session =>
  new Session(options, { ...NEXT_FACTS, root, mode })

/** What is wrong whichever modules are compiled: the sources, and placeholders in files that pass no loader. */
async function findFaults(run: Run, root: string): Promise<Error | undefined> {
  const failure = await run.project.failure()
  if (failure) return failure
  await checkServedAsIs(run, root, ['public', 'app', 'src/app'])
  await checkStubs(run, root, ['pages', 'src/pages'])
  return run.report.error()
}

export async function warnInDev(root: string, options: Options): Promise<void> {
  const error = await findFaults(await sessionFor(root, options, 'development').startRun(), root)
  if (error) console.error(`[${NAME}] ${error.message}`)
}

/** Runs when Next.js has compiled, and has not yet prerendered. */
export async function finishBuild(build: NextBuild): Promise<void> {
  const { root, options } = build
  const error = await findFaults(await sessionFor(root, options, 'production').startRun(), root)
  if (error) {
    // Next.js prints what is thrown twice, and with its stack unless it has such a code.
    console.error(`[${NAME}] ${error.message}`)
    throw Object.assign(new Error(`${NAME} has found the faults above`), { code: 'WEBPACK_ERRORS' })
  }

  const shared = new SharedFolder(path.resolve(root, build.sharedIn))
  await restoreSources(build.distDir, new Map(shared.read('originals')))

  // The only later hook is for deployment adapters, and changes the output. A listener of `exit` cannot wait
  // for a promise, but it can wait for a process.
  process.once('exit', (status) => {
    const script =
      'import(process.argv[1]).then((checks) => checks.checkBuild(JSON.parse(fs.readFileSync(0))))'
    const check =
      status === 0 &&
      spawnSync(process.execPath, ['--eval', script, import.meta.url], {
        input: JSON.stringify(build),
        stdio: ['pipe', 'inherit', 'inherit'],
      })
    shared.remove()
    if (check && check.status !== 0) process.exitCode = 1
  })
}

/** Turbopack's source maps show what the loader gave it, and so the values. */
async function restoreSources(distDir: string, originals: Originals): Promise<void> {
  const folders = originals.size > 0 ? ['static', 'server'] : []
  for (const file of folders.flatMap((folder) => [...filesIn(path.join(distDir, folder))])) {
    const restored = file.endsWith('.map') && (await restore(readText(file) ?? '', originals))
    if (restored) writeFile(file, restored)
  }
}

/** Checks all that Next.js has written, in a process of its own. */
export async function checkBuild(build: NextBuild): Promise<void> {
  const { root, options } = build
  const session = sessionFor(root, options, 'production')
  const compiled = await session.startRun()
  const filesRead = new SharedFolder(path.resolve(root, build.sharedIn)).read('files')
  compiled.addFilesRead(() => filesRead.map(([file]) => file))
  for (const [file, audience] of filesRead) {
    if (audience) await compiled.resolve(file, { audience })
  }

  const run = await session.untrackedRun()
  await run.finish(undefined, { further: outputsOf(build) })
  // Under webpack, the plugin has printed the warnings of the modules.
  for (const { report } of process.env.TURBOPACK ? [compiled, run] : [run])
    for (const warning of await report.takeWarnings()) console.warn(`[${NAME}] ${warning}`)
  const error = await run.report.error()
  if (error) console.error(`[${NAME}] ${error.message}`)
  process.exit(error ? 1 : 0)
}

function outputsOf({ root, distDir, exportDir }: NextBuild): Output[] {
  if (exportDir) return [writtenOutput(path.resolve(root, exportDir), 'browser')]
  const server = writtenOutput(path.join(distDir, 'server'), 'server')
  // The Pages Router keeps the props of a prerendered page beside its code. Routes may be written in the config.
  const isProps = (file: string): boolean =>
    file.startsWith(path.join(server.folder, 'pages', path.sep)) && /(?<!\.nft)\.json$/.test(file)
  const files = [...server.files]
  const routes = path.join(distDir, 'routes-manifest.json')
  return [
    writtenOutput(path.join(distDir, 'static'), 'browser'),
    {
      ...server,
      folder: path.join(server.folder, 'pages'),
      audience: 'browser',
      files: files.filter((file) => isProps(file.path)),
    },
    {
      ...server,
      files: [...files.filter((file) => !isProps(file.path)), fileOnDisk(routes)],
    },
  ]
}
