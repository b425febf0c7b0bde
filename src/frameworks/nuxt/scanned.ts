import path from 'node:path'
import type { Plugin } from 'vite'
import { NAME, type Session } from '../../build/session.ts'
import type { Target } from '../../bundlers/vite/setup.ts'
import { COPIES_FOLDER } from '../../files/own-names.ts'
import { statOf } from '../../files/files.ts'
import { withoutQuery } from '../../files/paths.ts'
import type { Run } from '../../build/run.ts'
import { writeFile } from '../../files/write-file.ts'
import type { Nuxt, NuxtPage } from './types.ts'

/** Nuxt reads some of the app's files from disk itself, past Vite. It must get them resolved too. */
export async function resolveScannedFiles(nuxt: Nuxt, session: Session, run: Run): Promise<void> {
  // It takes only literals from a component, and so leaves the lookup of a deferred key where it is.
  const scanning = await session.untrackedRun()
  await scanning.start({})
  resolvePageMeta(nuxt, scanning)
  resolveAppHead(nuxt, scanning)
  await resolveLoadingTemplate(nuxt, run)
}

/**
 * To inline a style, Nuxt may ask for it before its component. Vue's plugin would then read the component from
 * disk, and derive another scope id from the unresolved text.
 */
export function componentBeforeStyles({ setup }: Target): Plugin {
  return {
    name: `${NAME}:nuxt-styles`,
    load: {
      order: 'pre',
      filter: { id: /\.vue\?.*\btype=style\b/ },
      async handler(id) {
        const file = withoutQuery(id)
        if ((await setup.session.project()).concerns(file)) await this.load({ id: file })
      },
    },
  }
}

export function copiesFolder({ options }: Nuxt, ...names: string[]): string {
  return path.join(options.buildDir, COPIES_FOLDER, ...names)
}

/** Vite resolves the same component later, and reports its faults. */
async function resolvedText(run: Run, file: string | undefined): Promise<string | undefined> {
  return file && (await run.resolve(file))?.text
}

/** The routes take their paths and names from each page's `definePageMeta()`, between these two hooks. */
function resolvePageMeta(nuxt: Nuxt, run: Run): void {
  const lent = new Set<string>()
  const flatten = (pages: NuxtPage[] = []): NuxtPage[] =>
    pages.flatMap((page) => [page, ...flatten(page.children)])

  nuxt.hook('pages:extend', async (pages) => {
    for (const { file } of flatten(pages)) {
      const text = await resolvedText(run, file)
      if (!file || !text) continue
      nuxt.vfs[file] = text
      lent.add(file)
    }
  })
  // Vite would take them for virtual modules.
  const takeBack = (): void => {
    for (const file of lent) delete nuxt.vfs[file]
    lent.clear()
  }
  nuxt.hook('pages:resolved', takeBack)
  nuxt.hook('app:templates', takeBack)
}

/** Nuxt moves a static `useHead()` out of app.vue, into a template of its own. */
function resolveAppHead(nuxt: Nuxt, run: Run): void {
  nuxt.hook('app:templates', ({ templates }) => {
    const index = templates.findIndex(({ filename }) => filename === 'unhead.config.mjs')
    const template = templates[index]
    if (!template?.getContents) return
    templates[index] = {
      ...template,
      async getContents(context) {
        const { app } = context
        const text = await resolvedText(run, app.mainComponent)
        if (!text) return template.getContents!(context)
        const mainComponent = copiesFolder(nuxt, path.basename(app.mainComponent!))
        writeFile(mainComponent, text)
        return template.getContents!({ ...context, app: { ...app, mainComponent } })
      },
    }
  })
}

/** The HTML that a client-only page shows while it loads. */
async function resolveLoadingTemplate(nuxt: Nuxt, run: Run): Promise<void> {
  const { options } = nuxt
  const { spaLoadingTemplate: given, srcDir, _layers: layers } = options
  if (given === false) return
  const file =
    typeof given === 'string'
      ? path.resolve(srcDir, given)
      : layers
          .map(({ config }) =>
            path.resolve(config.srcDir, config.dir?.app || 'app', 'spa-loading-template.html'),
          )
          .find(statOf)
  if (!file) return
  if (options.dev) run.project.inputs.add(file)
  const resolved = await run.resolve(file)
  if (!resolved) return
  const copy = (options.spaLoadingTemplate = copiesFolder(nuxt, path.basename(file)))
  // Nuxt empties its folder after the modules are set up.
  nuxt.hook('build:before', () => writeFile(copy, resolved.text))
}
