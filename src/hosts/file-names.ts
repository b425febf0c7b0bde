import { kindOf, languageOf } from '../core/rewrite/file-types.ts'
import type { HostFile } from './setup.ts'

/** The name by which users mark a file that only a server runs. */
export function hasServerName({ name }: HostFile): boolean {
  return /\.server\.\w+$/.test(name)
}

/** JSX in a server's file may also make a mail. */
export function isComponent(file: HostFile): boolean {
  const language = languageOf(file.name)
  return language === 'jsx' || language === 'tsx' ? !hasServerName(file) : kindOf(language) === 'component'
}
