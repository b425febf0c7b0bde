// Values that are not what was meant. Each is the fault `ambiguous`, once its key is used.
// This file imports nothing: the deployment plan carries the rules about variables, and servers bundle them.

export interface Mistake {
  /** Goes on from the name of the value: `"API_URL" in .env:3 …`. */
  problem: string
  cure: string
}

export interface ValueMistake extends Mistake {
  /** Means the same as a JavaScript pattern with the flag `s`, and as a POSIX ERE without intervals. */
  pattern: string
}

// In a variable

const MEND_IT = 'Mend it where it is set.'

/** Under a `syntax` with these delimiters it is a placeholder, and no mistake. */
export const UNEXPANDED: ValueMistake = {
  pattern: '[$][{][A-Z][A-Z0-9_]*([-:=+?][^{}]*)?[}]',
  problem: 'holds a ${…} that nothing has expanded',
  cure: MEND_IT,
}

export const IN_A_VARIABLE: readonly ValueMistake[] = [
  {
    pattern: `^("[^"]*(\\\\"[^"]*)*"|"[{].*[}]"|'[^']*')$`,
    problem: 'is wrapped in quotes, which would be a part of the value',
    cure: 'Remove them where it is set: "docker run --env-file" keeps quotes.',
  },
  {
    pattern: '^[^\r\n]*(\r\n|\r|\n)$',
    problem: 'ends in a line break',
    cure: 'Remove it where it is set: "echo" adds one, and so does a file with Windows line ends.',
  },
  UNEXPANDED,
  {
    // Node puts this character in the place of each byte that it cannot read.
    pattern: '\uFFFD',
    problem: 'is not valid UTF-8',
    cure: MEND_IT,
  },
]

/** Where no file has text for the key, an empty variable is no mistake and counts as not set. */
export function emptyOverText(place: string, emptyDefault: string): Mistake {
  return {
    problem: `is empty, and hides the value in ${place}`,
    cure: `Unset it. If empty is meant, write ${emptyDefault}.`,
  }
}

/** Kubernetes sets `API_PORT=tcp://10.0.0.7:80` beside `API_SERVICE_HOST`, for each service of a namespace. */
export const SERVICE_LINK = { ending: '_PORT', pattern: '^(tcp|udp|sctp)://', siblingEnding: '_SERVICE_HOST' }

/** Why a variable counts as not set, if it does. The reason goes on from its name. */
export function whyUnset(name: string, value: string, isSet: (name: string) => boolean): string | undefined {
  // That is how an unset build argument, Compose variable or CI secret arrives.
  if (value === '') return 'is empty'
  const { ending, siblingEnding } = SERVICE_LINK
  const isLink =
    name.endsWith(ending) && fits(SERVICE_LINK, value) && isSet(name.slice(0, -ending.length) + siblingEnding)
  return isLink ? 'is a service link of Kubernetes' : undefined
}

/** The variable that lists the variables which are meant just as they are, so that no rule applies to them. */
export const VERBATIM = 'PLACEHOLDERS_VERBATIM'

export function verbatimNames(list = ''): string[] {
  return list.split(',').map((name) => name.trim())
}

/** Follows the cure of each mistake that `VERBATIM` lifts. */
export function verbatimCure(name: string): string {
  return `If it is meant as it is, add ${name} to ${VERBATIM}.`
}

// Anywhere

export const STAND_INS: readonly ValueMistake[] = [
  {
    pattern: '^\\[SENSITIVE\\]$',
    problem: "is Vercel's stand-in for a value that it withholds",
    cure: 'Run the build on Vercel, or set the real value.',
  },
  {
    pattern: '^op://|[{][{] *op://',
    problem: 'is a reference to an item in 1Password',
    cure: 'Run the command under "op run --", which sets the real value.',
  },
]

export function firstMistake(rules: readonly ValueMistake[], value: string): ValueMistake | undefined {
  return rules.find((rule) => fits(rule, value))
}

function fits({ pattern }: { pattern: string }, value: string): boolean {
  return new RegExp(pattern, 's').test(value)
}
