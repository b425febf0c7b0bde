import { PlaceholderError } from '../../core/text/error.ts'
import type { LoaderResult, LoaderContext } from './module.ts'

/** How the webpack and Rspack plugins run their modules through this loader. */
export interface Delegation {
  load?: (context: LoaderContext, content: Buffer) => Promise<LoaderResult> | undefined
  pitch?: (context: LoaderContext) => void
}

/** Runs before the loaders behind this one have begun. */
export function pitch(this: LoaderContext): void {
  const options = this.getOptions() as Delegation
  options.pitch?.(this)
}

export function loader(
  this: LoaderContext & { loadPlaceholders?: Delegation['load'] },
  content: Buffer,
  map?: string,
): void {
  const { load = this.loadPlaceholders } = this.getOptions() as Delegation
  if (!load) {
    const message = 'the plugin cannot reach this module, which loads in another thread'
    throw new PlaceholderError('unsupported', message, {
      hint: 'Leave it out of the rule that moves it there.',
    })
  }
  const loading = load(this, content)
  if (!loading) return this.callback(null, content, map)
  const done = this.async()
  loading.then(([text, ownMap]) => done(null, text, ownMap ?? map), done)
}
