import type { Server } from 'node:http'
import path from 'node:path'
import { setTimeout } from 'node:timers/promises'
import type { ResolvedConfig } from 'vite'
import { NAME } from '../build/session.ts'
import { amendResponse, pathOf } from '../bundlers/vite/dev-files.ts'
import type { ViteFramework } from '../bundlers/vite/setup.ts'
import { originalsOf, resolveWrittenCopies } from '../build/written-copies.ts'
import type { Run } from '../build/run.ts'
import { filesIn } from '../files/walk.ts'

/** Storybook tells a Vite plugin nothing of its own config, so its files are found by their content. */
export function storybook({ root, build }: ResolvedConfig): ViteFramework {
  const outDir = path.resolve(root, build.outDir)
  return {
    appPlugin: (setup) => ({
      name: `${NAME}:storybook-dev`,
      transformIndexHtml: {
        order: 'post',
        handler: (html, { server }) => server && setup.serve((run) => withSnippetsResolved(run, html, root)),
      },
    }),
    plugins: ({ inRun }) => [
      {
        name: `${NAME}:storybook`,
        generateBundle: {
          order: 'post',
          async handler(_, { 'iframe.html': page }) {
            if (page?.type === 'asset')
              page.source = await inRun(this, (run) => withSnippetsResolved(run, String(page.source), root))
          },
        },
      },
    ],
    browserFolders: [outDir],
    async beforeCheck(run) {
      // Storybook copies `staticDirs` while Vite builds. It is done once no call to the file system is open.
      while (process.getActiveResourcesInfo().some((kind) => /^(FS|Close)Req/.test(kind))) await setTimeout(5)
      await resolveWrittenCopies(run, outDir)
    },
    configureServer({ config }, setup) {
      // Storybook serves `staticDirs` ahead of Vite, on the server that it lends Vite for its socket.
      const { ws, hmr } = config.server as Partial<Record<'ws' | 'hmr', { server?: Server }>>
      ;(ws?.server ?? hmr?.server)?.prependListener('request', (request, response) => {
        const name = path.basename(pathOf(request))
        const { project } = setup.session.runs[0] ?? {}
        if (
          !project?.settings.files.includes(path.join(root, name)) ||
          /^\/(@|sb-|node_modules)/.test(request.url!)
        )
          return
        amendResponse(request, response, setup, (body) => originalsOf(project, name, body)[0])
      })
    },
  }
}

/** Storybook pastes `preview-head.html` and `preview-body.html` into its page after our own hook for pages. */
async function withSnippetsResolved(run: Run, html: string, root: string): Promise<string> {
  if (!html.includes(run.project.settings.syntax.prefix)) return html
  const enters = (folder: string): boolean => !/^(node_modules|\.git)$/.test(path.basename(folder))
  for (const file of filesIn(root, enters)) {
    if (!/^preview-(head|body)\.html$/.test(path.basename(file))) continue
    // Storybook fills in variables of its own, so the text is found part by part.
    const parts = (text: string): string[] => text.split(/%(?:STORYBOOK_\w+|NODE_ENV)%/)
    const original = run.project.textOf(file).text
    if (!parts(original).every((part) => html.includes(part))) continue
    const resolved = parts((await run.resolve(file, { isEmitted: true }))?.text ?? original)
    for (const [index, part] of parts(original).entries())
      html = html.replace(part, () => resolved[index] ?? part)
  }
  return html
}
