import { isDeepStrictEqual } from 'node:util'

/** Whether a plugin is one of ours with the same options. The second of two would only resolve what an escape has left. */
export function isSamePlugin(
  plugin: { name: string; api?: unknown } | undefined,
  name: string,
  api: unknown,
): boolean {
  return plugin?.name === name && isDeepStrictEqual(plugin.api, api)
}
