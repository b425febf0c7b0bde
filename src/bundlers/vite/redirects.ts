import path from 'node:path'
import type { Plugin } from 'vite'
import { slash, withoutQuery } from '../../project/paths.ts'
import { applyEdits } from '../../rewrite/edits.ts'
import {
  type FileReference,
  inPage,
  inScript,
  inStyleElements,
  inStylesheet,
} from '../../rewrite/references.ts'
import { type Context, toTransformed, type Transformed } from '../rollup-hooks.ts'
import { NAME } from '../session.ts'
import { Visit } from '../staging.ts'
import type { Target, ViteSession } from './session.ts'

const STYLE_ID = /\.(css|pcss|postcss|scss|sass|less)(\?|$)/
const NOT_COMPILED = /[?&](raw|url|worker|sharedworker)(&|$)/

const FINDERS: Array<[id: RegExp, find: (code: string) => FileReference[]]> = [
  [STYLE_ID, inStylesheet],
  [/\.html$/, inPage],
  // Svelte compiles a component's Sass itself, before it becomes a module.
  [/\.svelte$/, inStyleElements],
]

/** Points `@import`, `url()`, a page's links and `new URL()` at resolved copies of the files that they name. */
export function redirectPlugins(session: ViteSession, { isServer, hasSourceMaps }: Target): Plugin[] {
  async function redirect(
    context: Context,
    code: string,
    id: string,
    references: FileReference[],
  ): Promise<Transformed | undefined> {
    const file = withoutQuery(id)
    const { files } = session.build.settings
    const isForeign = id.startsWith('\0') || (files.isDependency(file) && !files.includes(file))
    if (isForeign || NOT_COMPILED.test(id)) return undefined
    const visit = new Visit()
    const edits = await session.staging.redirect(file, references, visit)
    await redirectPrelude(session, id, code, visit)
    await session.finish(context, visit)
    return toTransformed(id, code, { text: applyEdits(code, edits), edits }, hasSourceMaps)
  }

  const byType: Plugin = {
    name: `${NAME}:references`,
    transform: {
      order: 'pre',
      filter: { id: FINDERS.map(([pattern]) => pattern) },
      handler(code, id) {
        const [, find] = FINDERS.find(([pattern]) => pattern.test(id)) ?? []
        return find && redirect(this, code, id, find(code))
      },
    },
  }
  const byNewUrl: Plugin = {
    name: `${NAME}:urls`,
    transform: {
      order: 'pre',
      filter: { code: 'import.meta.url' },
      handler(code, id) {
        // A page's inline modules come by later, each on its own.
        return id.endsWith('.html') ? undefined : redirect(this, code, id, inScript(code))
      },
    },
  }
  // On a server, Vite leaves `new URL()` as it is written.
  return isServer ? [byType] : [byType, byNewUrl]
}

/** Each preprocessor's `additionalData` as the user wrote it. */
const preludes = new WeakMap<object, string>()

/** `additionalData` is put before a stylesheet after our hook, and often imports the project's variables. */
async function redirectPrelude(session: ViteSession, id: string, code: string, visit: Visit): Promise<void> {
  const language = STYLE_ID.exec(id)?.[1] ?? /<style[^>]*\slang=["'](\w+)/.exec(code)?.[1]
  if (language !== 'scss' && language !== 'sass' && language !== 'less') return
  const options = session.config.css.preprocessorOptions?.[language]
  if (typeof options?.additionalData !== 'string') return
  const prelude = preludes.get(options) ?? options.additionalData
  preludes.set(options, prelude)
  const file = withoutQuery(id)
  const edits = await session.staging.redirect(file, inStylesheet(prelude), visit)
  // One prelude serves stylesheets in every folder.
  const absolute = edits.map((edit) => ({
    ...edit,
    text: slash(path.resolve(path.dirname(file), edit.text)),
  }))
  options.additionalData = applyEdits(prelude, absolute)
}
