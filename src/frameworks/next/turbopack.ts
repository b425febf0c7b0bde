import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { NAME } from '../../build/session.ts'
import { LOADER } from '../../bundlers/webpack/loader-path.ts'
import type { TurbopackOptions } from '../../bundlers/webpack/loader.ts'
import { copiedByNext } from '../../bundlers/webpack/next.ts'
import { escapeRegExp, syntaxFrom } from '../../core/placeholder/syntax.ts'
import { isConfigFile } from '../../files/own-names.ts'
import { contentFilter } from '../../files/content.ts'
import type { Options } from '../../workspace/options.ts'
import { isScript, pathPattern } from '../../core/rewrite/file-types.ts'

const require = createRequire(import.meta.url)

/** Turbopack has no plugins. These rules give the loader the files that may need it, before any loader of the user's. */
export function turbopackRules(root: string, options: Options, distDir: string): Record<string, object[]> {
  const { syntax, include } = { ...peekAtConfigFile(path.resolve(root, options.root ?? '')), ...options }
  const delimiters = syntaxFrom(syntax)
  const copiedVariables = process.env.NODE_ENV === 'development' ? copiedByNext(root) : undefined
  const rulesFor = (condition: object): object[] =>
    [true, false].map((server) => {
      const own: TurbopackOptions = { server, distDir, copiedVariables }
      return {
        condition: { all: [server ? { not: 'browser' } : 'browser', condition] },
        loaders: [{ loader: LOADER, options: JSON.parse(JSON.stringify({ ...options, ...own })) }],
      }
    })

  // A test of the content fails the build on a file that is not UTF-8, which only code is sure to be.
  const code = [...endingsIn(pathPattern(isScript)), 'json', 'css']
  const others = [pathPattern(), include ?? []]
    .flat()
    .flatMap(endingsIn)
    .filter((ending) => !code.includes(ending))
  const isWanted = String(include).includes('node_modules') ? [] : [{ not: 'foreign' }]
  // The check of the output must also know of a dependency that holds what reads like a placeholder.
  const likePlaceholder = new RegExp(`${escapeRegExp(delimiters.prefix)}[\\w.-]+[^\\w\\s.;,)&|?=-]`)
  return {
    [`*.{${code.join()}}`]: rulesFor({
      any: [{ all: [...isWanted, { content: contentFilter(delimiters) }] }, { content: likePlaceholder }],
    }),
    // Next.js takes a glob that names Sass files for a sass-loader of the user's, and warns.
    [`{*,${NAME}}`]: rulesFor({ all: [...isWanted, { path: new RegExp(`\\.(${others.join('|')})$`) }] }),
  }
}

/** The words that follow a dot in a glob or a RegExp, alone or in a group. */
function endingsIn(pattern: string | RegExp): string[] {
  return String(pattern).match(/(?<=\.(?:[{(][\w,|?:]*)?)\w+/g) ?? []
}

/** The rules cannot wait for the real reading of the config file, which also reports what is wrong with it. */
function peekAtConfigFile(folder: string): Pick<Options, 'syntax' | 'include'> {
  try {
    const file = path.join(folder, fs.readdirSync(folder).find(isConfigFile)!)
    const loaded = file.endsWith('.json')
      ? (require('jsonc-parser') as typeof import('jsonc-parser')).parse(fs.readFileSync(file, 'utf8'))
      : (require('jiti') as typeof import('jiti')).createJiti(file, { fsCache: false, moduleCache: false })(
          file,
        )
    const { syntax, include } = (loaded.default ?? loaded) as Options
    return { syntax: syntaxFrom(syntax), include }
  } catch {
    return {}
  }
}
