import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { NAME } from '../../build/session.ts'
import { escapeRegExp, syntaxFrom } from '../../core/placeholder/syntax.ts'
import { isConfigFile } from '../../files/own-names.ts'
import { contentFilter } from '../../files/content.ts'
import { ownFile } from '../../files/own-package.ts'
import type { Options } from '../../workspace/options.ts'
import { isScript, pathPattern } from '../../core/rewrite/file-types.ts'
import type { NextApp } from './facts.ts'
import type { TurbopackOptions } from './loader.ts'

const require = createRequire(import.meta.url)

/** Turbopack has no plugins. These rules give the loader the files that may need it, before any loader of the user's. */
export function turbopackRules(root: string, app: NextApp): Record<string, object[]> {
  const { options } = app
  const fromFile = peekAtConfigFile(path.resolve(root, options.root ?? ''))
  const { syntax, include, deferred, schema = {} } = { ...fromFile, ...options }
  const delimiters = syntaxFrom(syntax)
  const loader = ownFile('dist/turbopack-loader.mjs')
  const ruleFor = (isServer: boolean, condition: object): object => ({
    condition: { all: [isServer ? { not: 'browser' } : 'browser', condition] },
    loaders: [{ loader, options: JSON.parse(JSON.stringify({ app, isServer } satisfies TurbopackOptions)) }],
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
  // Code that reads a deferred key from the process env may get the build's value.
  const defers = deferred?.length || Object.values(schema).some((entry) => Object(entry).deferred)
  const readsVariables = defers ? [{ all: [...isWanted, { content: /process\.env/ }] }] : []
  const hasPlaceholder = { all: [...isWanted, { content: contentFilter(delimiters) }] }
  const isCode = { any: [hasPlaceholder, { content: likePlaceholder }, ...readsVariables] }
  const isOther = { all: [...isWanted, { path: new RegExp(`\\.(${others.join('|')})$`) }] }
  return {
    [`*.{${code.join()}}`]: [ruleFor(true, isCode), ruleFor(false, isCode)],
    // Next.js takes a glob that names Sass files for a sass-loader of the user's, and warns.
    [`{*,${NAME}}`]: [ruleFor(true, isOther), ruleFor(false, isOther)],
  }
}

/** The words that follow a dot in a glob or a RegExp, alone or in a group. */
function endingsIn(pattern: string | RegExp): string[] {
  return String(pattern).match(/(?<=\.(?:[{(][\w,|?:]*)?)\w+/g) ?? []
}

/** The rules cannot wait for the real reading of the config file, which also reports what is wrong with it. */
function peekAtConfigFile(folder: string): Options {
  try {
    const file = path.join(folder, fs.readdirSync(folder).find(isConfigFile)!)
    const loaded = file.endsWith('.json')
      ? (require('jsonc-parser') as typeof import('jsonc-parser')).parse(fs.readFileSync(file, 'utf8'))
      : (require('jiti') as typeof import('jiti')).createJiti(file, { fsCache: false, moduleCache: false })(
          file,
        )
    const { syntax, include, deferred, schema } = (loaded.default ?? loaded) as Options
    return { syntax: syntaxFrom(syntax), include, deferred, schema: schema ?? {} }
  } catch {
    return {}
  }
}
