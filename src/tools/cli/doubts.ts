import type { Settings } from '../../workspace/settings.ts'

/** Why a command and the build may disagree. `matters` tells the options that bear on the command's answer. */
export function hintOnDoubts({ detected }: Settings, matters: RegExp = /^(?!dts$)/): string | undefined {
  const doubt = detected?.doubts.find(({ option }) => option === undefined || matters.test(option))
  if (!doubt) return undefined
  const what = doubt.option ? `"${doubt.option}"` : "the plugin's options"
  return `${doubt.file} computes ${what}, and this command does not run that file. Write a literal there, or use placeholders.config.ts, which the build reads too.`
}
