// The table of what is secret. It imports nothing, since a deployment plan carries it to the shell and a
// server bundles it. So every pattern means the same in JavaScript and in awk (POSIX ERE without intervals
// or backslashes), and none backtracks: a repeated part ends before the pattern could start again.

/** What a key's name says by itself. `SecretRules.kindOf` tells it. */
export type NameKind =
  /** `secrets.allow` names it. */
  | 'allowed'
  /** `secrets.deny` names it. */
  | 'denied'
  | 'secret'
  | 'public'
  /** It is secret if its value could be random. */
  | 'suspect'
  /** The same, and also if its value is a URL. */
  | 'webhook'
  | 'plain'

/** A value has a form if it matches every pattern of `matches`, and not `unless`. */
export interface ValueForm {
  matches: readonly string[]
  unless?: string
}

export interface SecretRule {
  verdict: 'public' | 'secret'
  /** The kind of name that the rule is for. Without one, it is for all. */
  name?: NameKind
  /** The form of value that the rule is for. Without one, it is for all. */
  value?: ValueForm
  /** What such a value holds, for a message. */
  holds?: string
}

const SPACE = ' \t\n\r'
const ALNUM = '[A-Za-z0-9]'
const TOKEN = '[A-Za-z0-9_+/=-]'

function anyOf(...patterns: string[]): string {
  return `(${patterns.join('|')})`
}

/** Any of these words in any case. An underscore stands for any separator, or none. */
function anyWord(words: string): string {
  const spell = (letter: string): string => (letter === '_' ? '[_.-]?' : `[${letter.toUpperCase()}${letter}]`)
  return anyOf(...words.split(' ').map((word) => word.replace(/[a-z_]/g, spell)))
}

const USER = `://[^[${SPACE}/?#:"',;<>]*:`
const REST = `[^${SPACE}/@"<>]*@`
/** A port is no password, as in `https://a.test:8080?from=me@b.test`. */
const URL_PASSWORD = USER + anyOf('[0-9]+@', `[0-9]*[^0-9${SPACE}/@"<>?,;#&|]${REST}`, `[?,;#&|]${REST}`)
/** A password such as `123#abc` reads like a port, so what stands before it must not be a host. */
const PORT_LIKE_PASSWORD: ValueForm = {
  matches: [`${USER}[0-9]+[,;#&|]${REST}`],
  unless: '((http|ws)s?://[A-Za-z0-9_-]*|://localhost|://[A-Za-z0-9_-]*[.][A-Za-z0-9_.-]*):[0-9]+[,;#&|]',
}
/** A slash ends the host of any other URL, but people paste base64 into those of databases. */
const DATABASE_PASSWORD =
  '(postgres|postgresql|mysql|mariadb|mongodb|rediss?|amqps?|smtps?)([+][a-z0-9]+)?://[A-Za-z0-9_.-]*:' +
  `(/|[0-9]*[A-Za-z+=])${TOKEN}*@`
const PASSWORD_FIELD = anyOf(
  `[?&]${anyWord('password pwd')}=[^${SPACE}&;{]`,
  `(^|; *)${anyWord('password pwd accountkey sharedaccesskey')} *= *[^${SPACE};]`,
  `=[^${SPACE}=,]+( +|,)password=[^${SPACE},]`,
  `:[^${SPACE}:@]+@tcp[(]`,
  `:thin:[A-Za-z0-9_]+/[^${SPACE}:@]+@`,
)

const JSON_FIELD = `${anyOf(`"${anyWord('password passwd')}`, anyWord('secret secret_key secret_access_key'))}" *: *"`
/** A label has no digit, and a route has a slash. */
const JSON_PASSWORD = [JSON_FIELD + `[^${SPACE}"/]`.repeat(8), `${JSON_FIELD}[^${SPACE}"0-9]*[0-9]`]

const SCHEME = '(Bearer|Basic)( |%20)'
const AUTHORIZATION = [SCHEME + TOKEN.repeat(16), `${SCHEME}[A-Za-z_+/=.-]*[0-9]`]

/** The second and third are the first in base64. */
const PRIVATE_KEY = anyOf(
  '-----BEGIN [A-Z0-9 ]*PRIVATE KEY',
  'LS0tLS1CRUdJTiBQUklWQVRFIEtFW',
  'LS0tLS1CRUdJTiBSU0EgUFJJVkFURSBLRV',
)

const WELL_KNOWN = `(^|[^A-Za-z0-9_-])${anyOf(
  // Stripe, GitHub, GitLab, Sentry, Slack, Google, Supabase, Shopify, Vercel, DigitalOcean, Brevo, Mapbox, age
  '([sr]k_(live|test)_|whsec_|gh[oprsu]_|github_pat_|glpat-|sntry[su]_|xox[abeprs]-|GOCSPX-|sb_secret_|' +
    `shp(at|ca|ss)_|vercel_blob_rw_|dop_v1_|xkeysib-|sk[.]eyJ|AGE-SECRET-KEY-)${TOKEN.repeat(8)}`,
  // OpenAI, Anthropic, OpenRouter
  `sk-(proj|svcacct|admin|ant|or)-${TOKEN.repeat(12)}`,
  // Shorter starts need a longer run: OpenAI, npm, Hugging Face, Groq, PostHog, Supabase, Linear, Notion, Netlify
  `(sk-|npm_|hf_|gsk_|phx_|sbp_|lin_api_|ntn_|nfp_)${ALNUM.repeat(30)}`,
  // Vercel's Edge Config
  'ecfg_[a-z0-9]+[?]token=',
  // SendGrid
  `SG[.]${TOKEN.repeat(22)}[.]`,
)}`
/** Supabase's key for servers differs from the one for browsers only in its role, which base64 spells three ways. */
const SERVICE_ROLE = ['[.]eyJ', 'c2VydmljZV9yb2xl|NlcnZpY2Vfcm9sZ|zZXJ2aWNlX3JvbG']

const WELL_KNOWN_WEBHOOK = 'hooks[.]slack[.]com/[a-z]+/T|discord(app)?[.]com/api/webhooks/[0-9]'

const NAME = '[A-Za-z0-9_.-]*'
const SECRET_NAME = anyOf(
  NAME + anyWord('password passwd passphrase token credentials api_key private_key'),
  NAME + anyWord('signing_key encryption_key master_key role_key'),
  `${NAME}${anyWord('secret')}([_.-]${ALNUM}+)?([_.-]${ALNUM}+)?`,
  `${NAME}[_.-]${anyWord('pass pwd salt')}`,
)
const SECRET_LINE = `(^|[\n\r])[ \t]*(export +)?${SECRET_NAME}[ \t]*=[ \t]*[^${SPACE}={>]`
const SEVERAL_LINES = `[\n\r][ \t]*[^${SPACE}]`

const EMPTY_OR_FLAG = anyOf('^$', `^[${SPACE}]*${anyWord('true on yes 1 false off no 0')}[${SPACE}]*$`)

const PATH = anyOf(
  '^([.~]|[.][.])?/[^+=]*$',
  '^[a-z0-9_.-]*/[a-z0-9_./-]*$',
  '^[A-Za-z]:[^A-Za-z0-9]',
  '[.](pem|key|pub|crt|cer|der|p8|p12|pfx|jks|json|txt|ya?ml|png|jpg|svg)$',
)
/** Stripe, Clerk, Mapbox, PostHog and Supabase start their keys for browsers so. */
const PUBLISHABLE = '^(pk_(live|test)_|pk[.]eyJ|phc_|sb_publishable_)'

export const RANDOM: ValueForm = {
  matches: [`^${'[^ ]'.repeat(12)}`, '[A-Za-z]', '[0-9]'],
  unless: anyOf(`[${SPACE}]`, '://', PATH, PUBLISHABLE),
}

function secretForm(holds: string, ...matches: string[]): SecretRule {
  return { verdict: 'secret', value: { matches }, holds }
}

/** The first rule that fits gives the verdict. If none does, a value is secret only if it holds another secret. */
export const SECRET_RULES: readonly SecretRule[] = [
  { verdict: 'public', name: 'allowed' },
  { verdict: 'secret', name: 'denied' },
  { verdict: 'public', value: { matches: [EMPTY_OR_FLAG] } },
  secretForm('a URL with a password', anyOf(URL_PASSWORD, DATABASE_PASSWORD)),
  { verdict: 'secret', value: PORT_LIKE_PASSWORD, holds: 'a URL with a password' },
  secretForm('a private key', PRIVATE_KEY),
  secretForm('a line that sets a secret, as after a quote left open', SEVERAL_LINES, SECRET_LINE),
  secretForm('a connection string with a password', PASSWORD_FIELD),
  secretForm('JSON with a password', ...JSON_PASSWORD),
  secretForm('a well-known kind of secret', WELL_KNOWN),
  secretForm('a well-known kind of secret', ...SERVICE_ROLE),
  { verdict: 'secret', name: 'secret' },
  { verdict: 'public', name: 'public' },
  { verdict: 'secret', name: 'suspect', value: RANDOM, holds: 'what could be a random key' },
  secretForm('the credentials of an Authorization header', ...AUTHORIZATION),
  secretForm("a webhook's URL", WELL_KNOWN_WEBHOOK),
  { verdict: 'secret', name: 'webhook', value: RANDOM, holds: 'what could be a random key' },
  { verdict: 'secret', name: 'webhook', value: { matches: ['^https?://[^/]+/.'] }, holds: "a webhook's URL" },
]

const compiled = new Map<string, RegExp>()

export function hasForm(value: string, { matches, unless }: ValueForm): boolean {
  const has = (pattern: string): boolean => {
    if (!compiled.has(pattern)) compiled.set(pattern, new RegExp(pattern))
    return compiled.get(pattern)!.test(value)
  }
  return matches.every(has) && (unless === undefined || !has(unless))
}

/** The first rule that fits. Without a value, it goes by the name alone. */
export function ruleFor(name: NameKind, value?: string): SecretRule | undefined {
  return SECRET_RULES.find(
    (rule) =>
      (rule.name ?? name) === name && (!rule.value || (value !== undefined && hasForm(value, rule.value))),
  )
}

/** Whether a value is a secret under any name. */
export function hasSecretForm(value: string): boolean {
  return ruleFor('plain', value)?.verdict === 'secret'
}

export function couldBeRandom(value: string): boolean {
  return hasForm(value, RANDOM)
}
