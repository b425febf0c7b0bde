/** `url` for `url?`, where the mark lets the text be empty. */
export function baseType(type: string): string {
  return type.replace(/\?$/, '')
}

/** Whether the type reads the keys below a key. */
export function isGroupType(type = ''): boolean {
  return baseType(type) === 'object'
}
