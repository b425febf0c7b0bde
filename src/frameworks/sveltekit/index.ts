import path from 'node:path'
import type { Plugin, ResolvedConfig } from 'vite'
import { toTransformed } from '../../bundlers/rollup/modules.ts'
import { NAME } from '../../build/session.ts'
import { amendResponse, pathOf } from '../../bundlers/vite/dev-files.ts'
import { PAGE_FACTS } from '../../bundlers/vite/modules.ts'
import type { ViteFramework, Target } from '../../bundlers/vite/setup.ts'
import { resolveWrittenCopies } from '../../build/written-copies.ts'
import { fault } from '../../core/text/diagnostic.ts'
import { isInside, slash, withoutQuery } from '../../files/paths.ts'
import type { Run } from '../../build/run.ts'
import { applyEdits, type Edit } from '../../core/text/range.ts'
import { SVELTEKIT } from '../../hosts/sveltekit.ts'
import { kitServer } from './server.ts'
import type { KitOptions } from './types.ts'

/** SvelteKit cuts a shell at these, and puts the parts into a module as strings. */
const KIT_VARIABLE = /%sveltekit\.[^%]+%/

const BUILT_APART = {
  message: 'SvelteKit 2 writes a static site where no deployment can reach it',
  hint: 'Update to SvelteKit 3, or take an adapter for a server, such as adapter-node.',
}
const HASH_ROUTER = {
  message: `with the hash router, SvelteKit's server answers no request for it`,
  hint: 'Take adapter-static, and fill the site.',
}

export function svelteKit(config: ResolvedConfig): ViteFramework {
  const { root, plugins, builder, envPrefix, command } = config
  const { options } = plugins.find(({ name }) => name === 'vite-plugin-sveltekit-setup')!.api
  const kit: KitOptions = options.kit ?? options
  const [outDir, assets] = [path.resolve(root, kit.outDir), path.resolve(root, kit.files.assets)]
  const shells = [kit.files.appTemplate, kit.files.errorTemplate].map((file) => path.resolve(root, file))
  const generated = `${slash(outDir)}/generated/`
  const holdsShell = (file: string): boolean =>
    file.startsWith(generated) && /\/(server|server\/internal|error-template)\.js$/.test(file)

  const hasServer = kit.adapter?.name !== '@sveltejs/adapter-static'
  // Before version 3, the client is a build of its own, which is over when the adapter runs.
  const isStatic = !hasServer && builder !== undefined
  const refusal = hasServer ? kit.router?.type === 'hash' && HASH_ROUTER : !isStatic && BUILT_APART
  const served = hasServer && !refusal && command === 'build' ? kitServer(config, kit) : undefined

  return {
    staticSite: isStatic ? watchAdapter(kit.adapter!) : undefined,
    beforeCheck: served?.beforeCheck,
    facts: {
      ...served?.facts,
      host: SVELTEKIT,
      publicPrefixes: [kit.env.publicPrefix ?? [], envPrefix ?? []].flat(),
      deferralRefusal: refusal || undefined,
      envDir: path.resolve(root, kit.env.dir),
    },
    destinationOf(file) {
      // A client gets only stubs for such a file.
      return kit.experimental?.remoteFunctions && /\.remote\.[jt]s$/.test(file)
        ? { audience: 'server' }
        : undefined
    },
    resolvesItself: holdsShell,
    plugins: (target) => [shellPlugin(target, shells, holdsShell), ...(served?.plugins?.(target) ?? [])],
    browserFolders: ['client', 'prerendered'].map((name) => path.join(outDir, 'output', name)),
    hasOwnPages: true,
    // Without client-side rendering there is no client build, and SvelteKit copies `static/` itself.
    appPlugin({ session }) {
      async function handler(): Promise<void> {
        const [run] = session.runs
        if (run) await resolveWrittenCopies(run, path.join(outDir, 'output/client'), { from: assets })
      }
      const hook = { order: 'post', sequential: true, handler } as const
      return { name: `${NAME}:sveltekit-static`, [builder ? 'buildApp' : 'writeBundle']: hook }
    },
    configureServer(server, setup) {
      // SvelteKit serves `static/` ahead of Vite.
      const base = kit.paths.assets ? '/_svelte_kit_assets' : kit.paths.base
      server.middlewares.use(async (request, response, next) => {
        const file = path.join(assets, pathOf(request).slice(base.length))
        const project = await setup.session.project()
        const isOurs =
          isInside(assets, file) && project.settings.files.includes(file) && project.concerns(file)
        if (isOurs) amendResponse(request, response, setup, () => file)
        next()
      })
    },
  }
}

/** The adapter keeps its options to itself, so its folder is known only when it writes there. */
function watchAdapter(adapter: NonNullable<KitOptions['adapter']>): () => string | undefined {
  let site: string | undefined
  const { adapt } = adapter
  adapter.adapt = (builder) => {
    const { writeClient } = builder
    builder.writeClient = (folder) => writeClient.call(builder, (site = path.resolve(folder)))
    return adapt.call(adapter, builder)
  }
  return () => site
}

/** Resolves `app.html` and `error.html` as pages, within the module that SvelteKit has made of them. */
function shellPlugin(
  { inRun, hasSourceMaps }: Target,
  shells: string[],
  holdsShell: (file: string) => boolean,
): Plugin {
  return {
    name: `${NAME}:sveltekit`,
    transform: {
      order: 'pre',
      filter: { id: /\/generated\// },
      async handler(code, id) {
        if (!holdsShell(withoutQuery(id))) return undefined
        const edits: Edit[] = []
        for (const shell of shells) edits.push(...(await inRun(this, (run) => editsFor(run, shell, code))))
        edits.sort((a, b) => a.start - b.start)
        return toTransformed(id, code, { text: applyEdits(code, edits), edits }, hasSourceMaps)
      },
    },
  }
}

async function editsFor(run: Run, shell: string, code: string): Promise<Edit[]> {
  const original = run.project.textOf(shell).text
  const asStrings = (html: string): string[] =>
    html.split(KIT_VARIABLE).map((part) => JSON.stringify(part).slice(1, -1))
  const before = asStrings(original)
  if (!run.project.concerns(shell, original) || !before.every((part) => code.includes(part))) return []

  const keys = run.project.settings.facts.server && run.deferred
  const resolved = await run.resolve(shell, {
    content: original,
    ...PAGE_FACTS,
    reserved: /(%)(?=sveltekit\.)/,
    ...(keys && { deferral: keys.templateDeferralFor(shell) }),
  })
  const page = resolved?.text ?? original
  let after = asStrings(page)
  for (const [marker, call] of (await keys?.lookUpMarkers(page)) ?? [])
    after = after.map((part) => part.replace(marker, () => `" + ${call} + "`))
  if (after.length !== before.length) {
    const message = 'a default in this file holds a %sveltekit.…% variable'
    const hint = 'Move the variable out of the placeholder.'
    run.report.add(fault('unsupported', message, { location: { file: resolved!.source.name }, hint }))
    return []
  }
  let end = 0
  return before.flatMap((part, index) => {
    const start = code.indexOf(part, end)
    end = start + part.length
    return part === after[index] ? [] : [{ start, end, text: after[index]! }]
  })
}
