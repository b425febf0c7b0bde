import path from 'node:path'

export function slash(file: string): string {
  return file.replaceAll('\\', '/')
}

/** A file's name in messages: the same on every machine. */
export function nameIn(root: string, file: string): string {
  return slash(path.relative(root, file))
}

export function isInside(folder: string, file: string): boolean {
  const relative = path.relative(folder, file)
  return relative !== '..' && !relative.startsWith(`..${path.sep}`) && !path.isAbsolute(relative)
}

export function withoutQuery(id: string): string {
  const query = id.indexOf('?')
  return query < 0 ? id : id.slice(0, query)
}
