// A plugin for the linter. It holds each folder of `src` to the list of what it may import, types included.
import path from 'node:path'

const SOURCE = path.resolve(import.meta.dirname, '../src')

const TEXT = ['core/text/', 'core/placeholder/']
const CORE = ['core/']
const FILES = [...CORE, 'files/', 'node:']
const WORKSPACE = [...FILES, 'hosts/', 'workspace/']
const SERVICE = [...WORKSPACE, 'deferred/', 'service/']
/** All that an adapter needs of the build. */
const ADAPTER = [
  'build/past-loaders.ts',
  'build/session.ts',
  'build/run.ts',
  'build/written-copies.ts',
  'core/text/',
  'core/placeholder/syntax.ts',
  'core/rewrite/',
  'deferred/deferred-keys.ts',
  'deferred/delivery.ts',
  'deferred/server/plan.ts',
  'deferred/server/prerendering.ts',
  'workspace/memory.ts',
  'workspace/options.ts',
  'workspace/project.ts',
  'workspace/settings.ts',
  'files/',
  'hosts/',
  'node:',
]

/** A folder may also import its own files, and packages. */
const ALLOWED = {
  'core/text/': [],
  'core/placeholder/': ['core/text/'],
  'core/environment/': TEXT,
  'core/formats/': [...TEXT, 'core/environment/', 'node:buffer', 'node:module'],
  'core/rewrite/': TEXT,
  'files/': FILES,
  'hosts/': [...CORE, 'node:path'],
  'workspace/': WORKSPACE,
  'deferred/': WORKSPACE,
  'service/': SERVICE,
  'build/': SERVICE,
  'bundlers/': [...WORKSPACE, 'deferred/', 'build/'],
  // Next.js runs a loader without a plugin, and a server that no bundler's hook can start.
  'frameworks/next/': [
    ...ADAPTER,
    'bundlers/',
    'core/formats/dotenv.ts',
    'deferred/runtime.ts',
    'deferred/server/',
    'workspace/check-options.ts',
    'workspace/sources/copied-variables.ts',
    'workspace/workspace.ts',
  ],
  // Astro decides how to render a route before there is a bundler's module graph.
  'frameworks/astro/': [
    ...ADAPTER,
    'bundlers/',
    'frameworks/on-vite.ts',
    'service/importers.ts',
    'service/imports.ts',
  ],
  'frameworks/': [...ADAPTER, 'bundlers/'],
  'tools/': [...SERVICE, 'build/'],
}

const nameOf = (file) => path.relative(SOURCE, file).replaceAll(path.sep, '/')

function create(context) {
  const name = nameOf(context.filename)
  // The entry points at the top put the parts together.
  if (!name.includes('/')) return {}
  const folder = Object.keys(ALLOWED).find((each) => name.startsWith(each))
  function check(node) {
    const specifier = node.source?.value
    if (typeof specifier !== 'string' || !/^(\.|node:)/.test(specifier)) return
    const target = specifier.startsWith('.')
      ? nameOf(path.resolve(context.filename, '..', specifier))
      : specifier
    if (folder && [folder, ...ALLOWED[folder]].some((start) => target.startsWith(start))) return
    context.report({ node, message: `${folder ?? name} may not import ${target}. See scripts/layers.js.` })
  }
  const kinds = [
    'ImportDeclaration',
    'ExportNamedDeclaration',
    'ExportAllDeclaration',
    'ImportExpression',
    'TSImportType',
  ]
  return Object.fromEntries(kinds.map((kind) => [kind, check]))
}

export default { meta: { name: 'layers' }, rules: { imports: { create } } }
