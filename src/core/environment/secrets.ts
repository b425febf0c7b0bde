import { escapeRegExp, isKey } from '../placeholder/syntax.ts'
import { variableName, wordsOf } from './relaxed-names.ts'

/** Corrects which keys count as secrets. A glob matches any relaxed spelling; it may hold `*`, `?` and `{a,b}`. */
export interface SecretsOptions {
  /** Keys that may reach a browser, whatever their names and values suggest. */
  allow?: string | readonly string[]
  /** Further keys that must never reach a browser. */
  deny?: string | readonly string[]
}

// These patterns read a key as its words in lower case, joined by `_`.
const PUBLIC = /^(vite|react_app|vue_app|gatsby)_|(^|_)public(_|$)/
const WORD_SECRET = /(^|_)secret(_|$)/
const SECRET_ENDING = /(password|passwd|(^|_)pass|pass_?phrase|_pwd|token|credentials|api_?key|private_?key)$/
const OFTEN_SECRET =
  /(^|_)(private(_|$)|salts?$)|(sign|signing|signature|encrypt|encryption|crypto|cipher|master|service_role|hmac)_?keys?(_v?\d+|_base64)?$/
/** Harmless keys have these names too, as in `MAX_TOKENS=500` and `SESSION_KEY=cart`, so the value must fit. */
const SOMETIMES_SECRET = new RegExp(
  [
    '(^|_)(salt_|bearer(_|$))|(signing|encryption|master)_key_(?!(name|id|arn|path|file|url)$)',
    '_key_(contents?|base64|pem)$',
    '(^|_)(pepper|pat|pw|creds?|credential|secrets|tokens|passwords|webhook(_url)?|connection_string)$',
    '[a-z]secret$|secretkey$',
    '(^|_)(password|token|credentials|api_?key)_(contents?|json|v?\\d+|prod|production|live|dev|test|staging|base64|hash)$',
    '(^|_)(access|account|admin|aes|auth|cookie|deploy|enc|jwt|server|service|session|ssh|ssl|tls|webhook|api)_keys?$|^app_keys?$',
  ].join('|'),
)
/** Words or a number, perhaps with a version, as in `shop-session-v2`. */
const HARMLESS_VALUE = /^(\d{1,9}|\D*|\D*[_:.-]v\d+|.{1,7})$/
/** Any other key, token or password is suspect only with a random value, and not if it is made for browsers. */
const ANY_KEY = /_s?key(_|$)|(^|_)(token|password|auth_header|authorization)(_|$)/
const BROWSER_KEY = new RegExp(
  `(^|_)(${[
    'publishable|site|anon|search|client|browser|maps?|licen[cs]e|write|sdk|app',
    'cache|storage|build|version|project|idempotency|partition|verification',
    'analytics|tracking|instrumentation|posthog|segment|amplitude|pusher|(re|h)?captcha|turnstile',
  ].join('|')})_(.*_)?(key|token)(_|$)`,
)
const RANDOM_VALUE = /^(?!pk[_.]|phc_|AIza)(?=.*\d.*\d)(?=.*[a-z])[\w+/=-]{20,}$/i
/** Such a key says where a secret is, as `TLS_SECRET_NAME` does, and its value may well stand elsewhere. */
const POINTER = /(^|_)(name|id|arn|path|file|region|url)$/

/** What follows a host's name must be no port, as in `https://a.test:8080,admin@b.test`. */
const URL_PASSWORD =
  /:\/\/(?!(?:(?<=(?:http|ws)s?:\/\/)[\w-]*|localhost|[\w-]*\.[\w.-]*):\d+[,;#&|])[^\s/?#:"',;<>[]*:(?!\d+\?)([^\s/@"<>]+)@/
const PEM_KEY = /-----BEGIN [A-Z\d ]{0,30}PRIVATE KEY/
/** A password in a connection string or with a slash in it, and the starts that Stripe, GitHub, GitLab, Slack and OpenAI give their secrets. */
const OFTEN_SECRET_VALUE =
  /[?&;](?:password|pwd)=[^\s&;{]|^(?:postgres|mysql|maria|mongo|redis|amqp)[\w+]*:\/\/\w*:(?!\d+\/)[\w+/=]+@|^(?:[sr]k_(?:live|test)_|whsec_|gh[opsu]_|github_pat_|glpat-|xox[abp]-|sk-(?:proj|ant)-)\S{12}/i

/** The table of what is secret. `spellings` are the key that was asked for and the name that answered. */
export class SecretRules {
  readonly #allowed: RegExp[]
  readonly #denied: RegExp[]
  readonly #publicPrefixes: readonly string[]

  constructor({ allow = [], deny = [] }: SecretsOptions = {}, publicPrefixes: readonly string[] = []) {
    this.#allowed = compile(allow)
    this.#denied = compile(deny)
    this.#publicPrefixes = publicPrefixes.filter(Boolean)
  }

  /** Without a value, it goes by the name alone. Nothing means that no rule fits. */
  verdict(spellings: readonly string[], value?: string): 'public' | 'secret' | undefined {
    const names = spellings.flatMap(namesOf)
    if (matches(this.#allowed, names)) return 'public'
    if (matches(this.#denied, names)) return 'secret'
    if (value !== undefined && isBoolean(value)) return 'public'
    const undeclared = spellings.filter((key) => !this.#isDeclaredPublic(key))
    const isSecretName = (name: string): boolean => WORD_SECRET.test(name) || SECRET_ENDING.test(name)
    if (undeclared.flatMap(namesOf).some(isSecretName)) return 'secret'
    if (undeclared.length < spellings.length) return 'public'
    return value !== undefined && hasSecretForm(value) ? 'secret' : undefined
  }

  /** Whether a group within an object is secret as a whole. `theme.token` and `form.password` only start harmless keys. */
  isSecretGroup(key: string): boolean {
    return (
      this.verdict([key]) === 'secret' &&
      (matches(this.#denied, namesOf(key)) || nameOf(key).endsWith('credentials'))
    )
  }

  /** Why a key that is not secret may be meant as one, if it may. */
  suspicion(spellings: readonly string[], value: string): string | undefined {
    const names = spellings.flatMap(namesOf)
    if (value === '' || isBoolean(value) || matches(this.#allowed, names)) return undefined
    if (spellings.some((key) => this.#isDeclaredPublic(key))) {
      const isMixed = names.some((name) => WORD_SECRET.test(name))
      return isMixed ? 'is declared public, and its name has the word "secret"' : undefined
    }
    const isOftenSecret = (name: string): boolean =>
      OFTEN_SECRET.test(name) || (SOMETIMES_SECRET.test(name) && !HARMLESS_VALUE.test(value.slice(0, 200)))
    if (names.some(isOftenSecret)) return 'has a name that secrets often have'
    const isRandomKey =
      names.some((name) => ANY_KEY.test(name) && !BROWSER_KEY.test(name) && !POINTER.test(name)) &&
      RANDOM_VALUE.test(value.slice(0, 200))
    return isRandomKey || OFTEN_SECRET_VALUE.test(value) ? 'has a value that looks like a secret' : undefined
  }

  #isDeclaredPublic(key: string): boolean {
    const hasPrefix = (prefix: string): boolean =>
      key.startsWith(prefix) || variableName(key).startsWith(prefix)
    return PUBLIC.test(nameOf(key)) || this.#publicPrefixes.some(hasPrefix)
  }
}

/** Tells whether a key is secret by its name. */
export function createSecretTest(options?: SecretsOptions): (...spellings: string[]) => boolean {
  const rules = new SecretRules(options)
  return (...spellings) => rules.verdict(spellings) === 'secret'
}

/** Whether a value is a secret by its form: a URL with a password, or a PEM private key. */
export function hasSecretForm(value: string): boolean {
  return URL_PASSWORD.test(value) || PEM_KEY.test(value)
}

export function passwordInUrl(value: string): string | undefined {
  return URL_PASSWORD.exec(value)?.[1]
}

export function pointsAtSecret(key: string): boolean {
  return namesOf(key).some((name) => POINTER.test(name))
}

/** Tells whether a key matches a glob, in any relaxed spelling. With `orBelow`, a key below it may match instead. */
export type KeyTest = (key: string, options?: { orBelow: boolean }) => boolean

export function createKeyTest(globs: string | readonly string[]): KeyTest {
  const patterns = compile(globs)
  const starts = [globs].flat().flatMap(expandBraces).map(nameOf)
  return (key, options) => {
    // A wildcard must not make a key of other text, such as `$</b>` or `app.size:20`.
    if (!isKey(key) || !/^(?!\/).*\p{L}/u.test(key)) return [globs].flat().includes(key)
    const name = nameOf(key)
    if (!options?.orBelow) return matches(patterns, [name])
    return matches(patterns, [name]) || starts.some((start) => start.startsWith(`${name}_`))
  }
}

function isBoolean(value: string): boolean {
  return /^(true|false)$/i.test(value)
}

function nameOf(key: string): string {
  return wordsOf(key).join('_')
}

/** The items of a secret list are secrets too. */
function namesOf(key: string): string[] {
  return key.endsWith(']') ? [nameOf(key), nameOf(key.replace(/\[\d+\]$/, ''))] : [nameOf(key)]
}

function matches(globs: readonly RegExp[], names: readonly string[]): boolean {
  return globs.some((glob) => names.some((name) => glob.test(name)))
}

function compile(globs: string | readonly string[]): RegExp[] {
  return [globs]
    .flat()
    .flatMap(expandBraces)
    .map((glob) => {
      const name = nameOf(glob).replace(/\*+/g, '*')
      // Spellings differ in where words break (`API_BASEURL`, `api.baseUrl`), except next to a wildcard.
      const pattern = name.replace(/_?\*_?|[^*]/g, (token) => {
        if (token.includes('*')) return token.replace('*', '.*')
        return token === '_' ? '' : `_?${token === '?' ? '.' : escapeRegExp(token)}`
      })
      return new RegExp(`^${pattern}$`)
    })
}

export function expandBraces(glob: string): string[] {
  const [, before, choices, after] = /^(.*?)\{([^{}]*)\}(.*)$/.exec(glob) ?? []
  return choices?.split(',').flatMap((choice) => expandBraces(`${before}${choice}${after}`)) ?? [glob]
}
