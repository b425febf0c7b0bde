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

// In a dotenv file

/** How a dotenv line goes on after its `=`. */
export interface Written {
  /** The value, with its quotes if it has any. */
  value: string
  /** The rest of the line, white space included: a comment, or nothing. */
  rest: string
}

const COLOUR = String.raw`#(?:[\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})`
const ONLY_COLOURS = new RegExp(String.raw`^\s*${COLOUR}(?:[\s,]+${COLOUR})*;?(?:\s+#\s.*)?\s*$`, 'i')
const STARTS_WITH_COLOUR = new RegExp(String.raw`^\s*${COLOUR}\b`, 'i')
const OTHER_QUOTES = 'Wrap the whole value in a kind of quote that it does not hold, with nothing after it.'

interface LineMistake extends Mistake {
  fits: (line: Written) => boolean
}

/** YAML has the same trap: `1px solid #fff`, `linear-gradient(90deg, #fff, #000)`. */
export const LOST_COLOUR: LineMistake = {
  fits: ({ value, rest }) =>
    !/^["'`]/.test(value) &&
    (ONLY_COLOURS.test(rest) ||
      (STARTS_WITH_COLOUR.test(rest) && value.lastIndexOf('(') > value.lastIndexOf(')'))),
  problem: 'loses a colour, whose # starts a comment',
  cure: 'Put the value in quotes. If a comment is meant, put a space after the #.',
}

export const IN_A_DOTENV_LINE: readonly LineMistake[] = [
  {
    // "https://a.test",   "Inter", "Arial"   "{"color":"#fff"}"
    fits: ({ value, rest }) => {
      const [quoted = '', quote] = /^(["'`]).*?(?<!\\)\1/s.exec(value) ?? []
      const line = value + rest
      const isFollowed = (end: number): boolean => line[end - 1] === quote && /[#,;]/.test(line.charAt(end))
      return [quoted.length, value.length - 1, value.length].some((end) => end > 1 && isFollowed(end))
    },
    problem: 'has a closing quote that a #, a comma or a semicolon follows at once',
    cure: OTHER_QUOTES,
  },
  {
    // "{"label":"Room #12"}"
    fits: ({ value, rest }) =>
      /^["'`]/.test(value) && !value.endsWith(value[0]!) && rest.trimEnd().endsWith(value[0]!),
    problem: 'is cut short by a #, since a quote within it ends the quoted part',
    cure: OTHER_QUOTES,
  },
  {
    // room#12   https://a.test/#/login
    fits: ({ rest }) => rest.startsWith('#'),
    problem: 'is cut short by a #, which starts a comment',
    cure: 'Put the value in quotes. If a comment is meant, put a space before and after the #.',
  },
  LOST_COLOUR,
]

export const COMMAND: Mistake = {
  problem: 'holds a $(command), and no command is ever run',
  cure: 'Set the result as a variable. If it is meant as text, put the value in single quotes.',
}

// In another file

/** The name in a `${NAME…}`, which is a mistake where that name is defined or in capitals. */
export const FOREIGN_REFERENCE: RegExp = /\$\{([A-Z][A-Z\d_]*(?=[-+?$])|[^\s${}:]+(?=[:}]))/g

export function foreignReference(name: string, asPlaceholder: string, asText: string): Mistake {
  return {
    problem: `holds \${${name}}, which is plain text in this kind of file`,
    cure: `Write ${asPlaceholder}, or give the source the format "spring-boot". If it is meant as text, write ${asText}.`,
  }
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
    pattern: '[$][(][A-Z][A-Z0-9_]+[)]',
    problem: 'holds a $(…) that nothing has expanded',
    cure: 'Kubernetes and Azure Pipelines leave it so if they do not know the name. In a pod, define that name first.',
  },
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

// In a mode other than development and test

export const DEVELOPMENT_MODES: readonly string[] = ['development', 'test']

/** The one mistake that is `invalid-option`. `suggestion` names the modes that may be meant. */
export function unnamedMode(kind: 'mode' | 'profile', name: string, suggestion: string): Mistake {
  return {
    problem: `is passed over, and no file or source names the ${kind} "${name}"`,
    cure: `${suggestion} If it needs no values of its own, create an empty .env.${name}.`,
  }
}

export const LOOPBACK_HOST: RegExp = /^(([\w-]+\.)*localhost\.?|127(\.\d+){3}|::1|\[::1\])$/i

/** From a dotenv file that has no mode. `evidence` says what shows that the key differs between deployments. */
export function forgottenLoopback(evidence: string, cure: string): Mistake {
  return { problem: `is a loopback address, though ${evidence}`, cure }
}

export function firstMistake(rules: readonly ValueMistake[], value: string): ValueMistake | undefined {
  return rules.find((rule) => fits(rule, value))
}

function fits({ pattern }: { pattern: string }, value: string): boolean {
  return new RegExp(pattern, 's').test(value)
}
