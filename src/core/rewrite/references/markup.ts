import { decodeHTMLAttribute } from 'entities/decode'
import { byStart, type Range } from '../../text/range.ts'
import { languageOfElement, type LanguageName } from '../file-types.ts'
import { type Element, type Token, tokenize } from '../markup/tokens.ts'
import { findReferences } from '../references.ts'
import { encodePath, type FileReference, safeDecode } from './reference.ts'
import { scanScript } from '../script/scan.ts'

/** The attributes that Vite treats as assets. */
const ASSET_ATTRIBUTES = new Map([
  ['audio', ['src']],
  ['embed', ['src']],
  ['image', ['href', 'xlink:href']],
  ['img', ['src', 'srcset']],
  ['input', ['src']],
  ['link', ['href', 'imagesrcset']],
  ['meta', ['content']],
  ['object', ['data']],
  ['source', ['src', 'srcset']],
  ['track', ['src']],
  ['use', ['href', 'xlink:href']],
  ['video', ['src', 'poster']],
])
const ASSET_META =
  /^\s*(?:msapplication-(?:tileimage|config|\w+logo)|twitter:image|og:(?:image|audio|video)(?::(?:secure_)?url)?)\s*$/i
/** A URL runs to the next space, and may hold commas. Its descriptor runs to the next comma. */
const SRCSET_ITEM = /([^\s,](?:\S*[^\s,])?)(?:\s[^,]*)?/g

export function inPage(text: string): FileReference[] {
  return inAttributes(text, tokenize(text, 'html').filter(namesAsset))
}

/** Also the links, scripts and styles: all in which Vite puts its base before the URL of a public file. */
export async function urlsInPage(text: string): Promise<FileReference[]> {
  const tokens = tokenize(text, 'html')
  const loads = ({ element, attribute }: Token): boolean =>
    /^(link href|script src)$/.test(`${element?.name} ${attribute}`) &&
    !element!.attributes.has('vite-ignore')
  const references = inAttributes(
    text,
    tokens.filter((token) => namesAsset(token) || (token.kind === 'attribute' && loads(token))),
  )
  for (const { kind, element, attribute, start, end } of tokens) {
    if (kind === 'attribute' ? attribute !== 'style' : kind !== 'text' || element?.name !== 'style') continue
    for (const found of await findReferences(text.slice(start, end), 'css'))
      references.push({ ...found, start: start + found.start, end: start + found.end })
  }
  return references.toSorted(byStart)
}

function inAttributes(text: string, attributes: readonly Token[]): FileReference[] {
  return attributes.flatMap(({ start, end, attribute }) => {
    const urls = text
      .slice(start, end)
      .matchAll(attribute!.endsWith('srcset') ? SRCSET_ITEM : /(\S(?:.*\S)?)/g)
    return Array.from(urls, (url) => attributeReference(url[1]!, start + url.index))
  })
}

function namesAsset({ kind, element, attribute }: Token): boolean {
  if (kind !== 'attribute' || !element || !ASSET_ATTRIBUTES.get(element.name)?.includes(attribute!))
    return false
  const { name, attributes } = element
  if (attributes.has('vite-ignore') || isStylesheetModule(element)) return false
  return name !== 'meta' || ['name', 'property'].some((key) => ASSET_META.test(attributes.get(key) ?? ''))
}

/** Such a link becomes an import, and needs no help. */
function isStylesheetModule({ attributes }: Element): boolean {
  const isStylesheet = attributes.get('rel')?.startsWith('stylesheet') ?? false
  return isStylesheet && !attributes.has('media') && !attributes.has('disabled')
}

function attributeReference(url: string, start: number): FileReference {
  const written = url.replace(/(?:\?|(?<!&)#)[^]*/, '')
  return {
    start,
    end: start + written.length,
    kind: 'asset',
    within: 'attribute',
    specifier: safeDecode(decodeHTMLAttribute(written)),
    spell: (path) => encodePath(path).replaceAll('&', '&amp;'),
  }
}

export async function inComponent(text: string): Promise<FileReference[]> {
  const references: FileReference[] = []
  async function read({ start, end }: Range, language: LanguageName, lang?: string): Promise<void> {
    for (const found of await findReferences(text.slice(start, end), language))
      references.push({ ...found, start: start + found.start, end: start + found.end, lang })
  }

  let done = 0
  async function readExpressions(end: number): Promise<void> {
    const markup = text.slice(0, end)
    if (!markup.includes('import.meta.url', done)) return
    for (let brace = markup.indexOf('{', done); brace >= 0; brace = markup.indexOf('{', done)) {
      const start = brace + /^\{(?:[#:/@][a-z]+)?/.exec(markup.slice(brace))![0].length
      done = scanScript(markup, start).end
      await read({ start, end: done }, 'ts')
    }
  }

  for (const token of tokenize(text, 'component')) {
    const { kind, element, isXml } = token
    if (kind !== 'text' || isXml || (element?.name !== 'script' && element?.name !== 'style')) continue
    await readExpressions(token.start)
    const lang = element.name === 'style' ? element.attributes.get('lang') : undefined
    await read(token, languageOfElement(element.name, element.attributes), lang)
    done = token.end
  }
  await readExpressions(text.length)
  return references.toSorted(byStart)
}
