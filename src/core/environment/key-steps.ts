/** `a.b[0][c.d]` gives `a`, `b`, `[0]` and `[c.d]`. */
export function stepsOf(key: string): string[] {
  return key.match(/\[[^\]]*\]|[^.[]+/g) ?? []
}

/** Whether the name of a field can be told from a path once it stands in a key. `logo.png` cannot. */
export function isOneStep(name: string): boolean {
  return /^[^.[]+$/.test(name)
}

export function keyBelow(parent: string, step: string): string {
  return parent === '' || step.startsWith('[') ? parent + step : `${parent}.${step}`
}

/** The name of the field or the number of the item. */
export function withoutBrackets(step: string): string {
  return /^\[(.*)\]$/s.exec(step)?.[1] ?? step
}
