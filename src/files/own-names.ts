import path from 'node:path'

export const CONFIG_NAMES: readonly string[] = ['ts', 'mts', 'js', 'mjs', 'json'].map(
  (extension) => `placeholders.config.${extension}`,
)

export function isConfigFile(file: string): boolean {
  return CONFIG_NAMES.includes(path.basename(file))
}

/** Where a build keeps the resolved copies of files that tools read from disk. */
export const COPIES_FOLDER = 'placeholders-resolved'
