import { kindOf, languageOf } from '../core/rewrite/file-types.ts'

/** The name by which users mark a file that only a server runs. */
export const SERVER_FILE: RegExp = /\.server\.\w+$/

/** What a component holds is rendered into a page, even if only a server runs it. JSX may also make a mail. */
export function isComponent(file: string): boolean {
  const language = languageOf(file)
  if (language === 'jsx' || language === 'tsx') return !SERVER_FILE.test(file)
  return kindOf(language) === 'component'
}
