import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { PlaceholderError } from '../core/text/error.ts'

export function slash(file: string): string {
  return file.replaceAll('\\', '/')
}

/** A file's name in messages: the same on every machine. */
export function nameIn(root: string, file: string): string {
  // Outside Windows, a backslash is a part of a name.
  return path.relative(root, file).replaceAll(path.sep, '/')
}

export function isInside(folder: string, file: string): boolean {
  const relative = path.relative(folder, file)
  return relative !== '..' && !relative.startsWith(`..${path.sep}`) && !path.isAbsolute(relative)
}

export function withoutQuery(id: string): string {
  const query = id.indexOf('?')
  return query < 0 ? id : id.slice(0, query)
}

/** The absolute path of a location. */
export function pathOf(location: string, root: string): string {
  if (location.startsWith('file:///') && URL.canParse(location)) return fileURLToPath(location)
  const [scheme] = /^(?!file:)[a-z]{2,}:/.exec(location) ?? []
  if (!scheme) return path.resolve(root, location.replace(/^file:/, ''))
  const message = `a location is a path or starts with file:, not with ${scheme}`
  const hint = 'To fetch properties from elsewhere, add a source in configure().'
  throw new PlaceholderError('unsupported', message, { hint })
}
