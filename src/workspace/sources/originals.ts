import { type Copier, type Launch, USUAL_EXPANSIONS } from '../../hosts/copiers.ts'
import { memory } from '../memory.ts'
import { type Copying, type DotenvFile, findCopies } from './copied-variables.ts'

/** For each variable that is a copy, the path of the highest dotenv file that gives it. */
export interface CopiedFrom {
  current: Map<string, string>
  /** An earlier load saw these copies, and their files have since been edited or deleted. */
  stale: Map<string, string>
}

interface Candidates {
  /** Highest first. */
  files: readonly DotenvFile[]
  /** With those of the files that are missing. */
  paths: readonly string[]
  variables: ReadonlyMap<string, string>
}

/** Under tools that are known to copy. */
export function certainOriginals(
  candidates: Candidates,
  copiers: readonly Copier[],
  launch: Launch,
): CopiedFrom {
  const { files, variables } = candidates
  const copyings = copiers.map((copier): Copying => {
    const loaded = new Set([...(copier.taskFiles?.(launch) ?? []), ...copier.files(launch)])
    return {
      files: [...loaded].flatMap((path) => files.filter((file) => file.path === path)),
      expansions: copier.expansions,
    }
  })
  const current = highest(files, copyings, variables)
  return { current, stale: remember(current, candidates) }
}

/** Under no such tool, a file whose variables are all in the process env was probably copied. */
export function probableOriginals(candidates: Candidates): CopiedFrom {
  const { files, variables } = candidates
  const among = (some: readonly DotenvFile[]): Map<string, string> =>
    highest(
      some,
      some.map((file) => ({ files: [file], expansions: USUAL_EXPANSIONS })),
      variables,
    )
  const current = among(files.filter(({ properties }) => properties.every(({ key }) => variables.has(key))))
  // A config may copy only a part, as `loadEnv` gives just the names with `VITE_`. That must hide no edit either.
  const isLate = (name: string): boolean => name in process.env && !memory.variablesAtStart.has(name)
  const late = [...variables.keys()].some(isLate) ? [...among(files)].filter(([name]) => isLate(name)) : []
  return { current, stale: remember(new Map([...late, ...current]), candidates) }
}

function highest(
  files: readonly DotenvFile[],
  copyings: readonly Copying[],
  variables: ReadonlyMap<string, string>,
): Map<string, string> {
  if (!files.some(({ properties }) => properties.some(({ key }) => variables.has(key)))) return new Map()
  const lowestFirst = [...findCopies(files, copyings, variables)].toReversed()
  return new Map(
    lowestFirst.flatMap(([{ path }, names]) => Array.from(names, (name) => [name, path] as const)),
  )
}

/** Notes the copies of this load, and gives those of earlier loads that have gone stale. */
function remember(
  copies: ReadonlyMap<string, string>,
  { paths, variables }: Candidates,
): Map<string, string> {
  for (const [name, path] of copies)
    memory.copies.set(path, (memory.copies.get(path) ?? new Map()).set(name, variables.get(name)!))
  const stale = new Map<string, string>()
  for (const path of paths.toReversed())
    for (const [name, value] of memory.copies.get(path) ?? [])
      if (!copies.has(name) && variables.get(name) === value) stale.set(name, path)
  return stale
}
