/** The name that `wrong` is most likely a slip of, if any is close enough. */
export function nearest(
  wrong: string,
  names: Iterable<string>,
  normalize: (name: string) => string = (name) => name.toLowerCase(),
): string | undefined {
  const target = normalize(wrong)
  let best: string | undefined
  let fewest = Math.min(3, Math.floor(target.length / 3)) + 1
  for (const name of names) {
    const spelling = normalize(name)
    if (Math.abs(spelling.length - target.length) >= fewest) continue
    const count = slips(target, spelling, fewest)
    if (count < fewest) [best, fewest] = [name, count]
  }
  return best
}

export function didYouMean(wrong: string, names: readonly string[]): string {
  const name = nearest(wrong, names)
  return name ? `Did you mean "${name}"?` : `Use one of: ${names.join(', ')}.`
}

/** Insertions, deletions, changes and swaps of neighbours between two texts, counted up to `most`. */
function slips(a: string, b: string, most: number): number {
  let same = 0
  while (same < a.length && a[same] === b[same]) same++
  const [restA, restB] = [a.slice(same), b.slice(same)]
  if (!restA || !restB) return Math.min(most, restA.length + restB.length)
  if (most <= 1) return most
  const skips = [
    [1, 1],
    [1, 0],
    [0, 1],
  ]
  if (restA[0] === restB[1] && restA[1] === restB[0]) skips.push([2, 2])
  return 1 + Math.min(...skips.map(([x, y]) => slips(restA.slice(x), restB.slice(y), most - 1)))
}
