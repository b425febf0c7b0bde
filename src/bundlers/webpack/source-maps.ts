import type { Compilation } from 'webpack'
import { sourceMapOf } from '../../build/source-map.ts'
import type { Edit } from '../../core/text/range.ts'

/** A file as the user wrote it. `edits` made of it what the bundler got. */
export interface Original {
  file: string
  text: string
  edits: readonly Edit[]
}

/** By the text that the bundler got. */
export type Originals = Map<string, Original>

interface SourceMap {
  sourceRoot?: string
  sections?: Array<{ map: SourceMap }>
  sources: string[]
  sourcesContent?: Array<string | null>
}

const INLINE_MAP = /(?<=sourceMappingURL=data:application\/json;(?:charset=utf-8;)?base64,)[\w+/=]+/g

/**
 * Most loaders of stylesheets and components drop the map that they are given, so the finished map shows our
 * resolved text as the source. This puts the user's text back, in map files and in a stylesheet's inline map.
 */
export async function restoreSources(compilation: Compilation, originals: Originals): Promise<void> {
  if (originals.size === 0) return
  const { RawSource } = compilation.compiler.webpack.sources
  for (const { name } of compilation.getAssets()) {
    const ending = /\.(map|css)(?=$|\?)/.exec(name)?.[1]
    if (!ending) continue
    const text = compilation.getAsset(name)!.source.source().toString()
    const restored = await (ending === 'map' ? restore : restoreInline)(text, originals)
    if (restored) compilation.updateAsset(name, new RawSource(restored))
  }
}

async function restoreInline(css: string, originals: Originals): Promise<string | undefined> {
  const encoded = css.match(INLINE_MAP)?.at(-1)
  const restored = encoded && (await restore(Buffer.from(encoded, 'base64').toString(), originals))
  return restored && css.replace(encoded, Buffer.from(restored).toString('base64'))
}

/** A source map with the user's text in it, or nothing if it holds none of ours. */
export async function restore(json: string, originals: Originals): Promise<string | undefined> {
  const map = parse(json)
  const restored = map && (await restoreMap(map, originals))
  return restored === map ? undefined : JSON.stringify(restored)
}

async function restoreMap(map: SourceMap, originals: Originals): Promise<SourceMap> {
  if (map.sections) {
    const sections = await Promise.all(
      map.sections.map(async (section) => ({ ...section, map: await restoreMap(section.map, originals) })),
    )
    return sections.some((section, index) => section.map !== map.sections![index]!.map)
      ? { ...map, sections }
      : map
  }
  const found = map.sourcesContent?.map((text) => originals.get(text ?? ''))
  if (!found?.some(Boolean)) return map

  const innerMaps = new Map<string, string>()
  for (const [index, original] of found.entries()) {
    if (!original) continue
    const inner = await sourceMapOf(`${index}-original`, original.text, original.edits)
    innerMaps.set(String(index), inner.toString())
  }
  // By number, since remapping would take `webpack://shop/./a.css` for a URL, and tidy it.
  const numbered = { ...map, sourceRoot: undefined, sources: map.sources.map((_, index) => String(index)) }
  const { default: remapping } = await import('@jridgewell/remapping')
  const joined = remapping(JSON.stringify(numbered), (source) => innerMaps.get(source))
  const sources = joined.sources.map((source) => {
    const index = Number.parseInt(source!)
    return nameOf(map.sources[index]!, found[index])
  })
  return { ...map, ...(joined as object), sources, sourceRoot: map.sourceRoot }
}

/** A partial is named after its resolved copy, which lies below the project's `node_modules`. */
function nameOf(source: string, original: Original | undefined): string {
  const copy = source.indexOf('node_modules/.cache/')
  return original && copy >= 0 ? source.slice(0, copy) + original.file : source
}

function parse(json: string): SourceMap | undefined {
  try {
    return JSON.parse(json) as SourceMap
  } catch {
    // Not every file that ends in `.map` is a source map.
    return undefined
  }
}
