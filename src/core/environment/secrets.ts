// What a key's name says about secrecy. secret-forms.ts has the table that weighs it against the value.
import { createNameTest, nameOf } from './key-globs.ts'
import { variableName } from './relaxed-names.ts'
import { type NameKind, ruleFor, type SecretRule } from './secret-forms.ts'

export { createKeyTest, type KeyTest } from './key-globs.ts'
export { hasSecretForm } from './secret-forms.ts'

/** Corrects which keys count as secrets. A glob matches any relaxed spelling; it may hold `*`, `?` and `{a,b}`. */
export interface SecretsOptions {
  /** Keys that may reach a browser, whatever their names and values suggest. */
  allow?: string | readonly string[]
  /** Further keys that must never reach a browser. */
  deny?: string | readonly string[]
  /** Secrets that may be written into server code, although the project defers keys and so ships its build. */
  server?: string | readonly string[]
}

/** Tests a key as its words in lower case, joined by `_`. */
type NameTest = (name: string) => boolean

function has(words: string, after = '(_|$)'): NameTest {
  const pattern = new RegExp(`(^|_)(${words.trim().split(/\s+/).join('|')})${after}`)
  return (name) => pattern.test(name)
}

function endsIn(words: string): NameTest {
  return has(words, '$')
}

const hasSecret = has('secret')

/** Words run together too, as in `PGPASSWORD`. */
const isAlwaysSecret: NameTest = (name) =>
  /(secret|password|passwd|(^|_)pass|pass_?phrase|_pwd|(private|secret)_?key)$/.test(name) ||
  (hasSecret(name) && name.endsWith('key'))

const isDeclaredPublic: NameTest = (name) =>
  /^(vite|react_app|vue_app|gatsby)_|(^|_)(?<!(^|_)no[nt]_)public(_|$)/.test(name)

const isSecretUnlessPublic: NameTest = (name) => hasSecret(name) || /(token|credentials|api_?key)$/.test(name)

const isWebhook = endsIn('(web_?)?hook(_(url|uri|endpoint))?')

const isOftenSecret = has(`private salts? pepper
  (sign|signing|signature|encrypt|encryption|crypto|cipher|hmac|master|admin|service_role)_?keys?
  (access|account|api|azure_storage)_keys?$`)
const isCredential =
  has(`s?keys? apikeys? (access|app|auth|license)key tokens? secrets passwords? pass pwd? pat
  creds? credentials? bearer authorization auth$ auth_header jwt$ connection_string`)
/** A word that says that a key is made for browsers, or opens nothing. */
const isHarmless = has(`publishable site anon search cache storage sort
  client browser maps? write sdk sitekey pub
  build version project idempotency partition routing primary foreign object translation verification
  analytics tracking instrumentation posthog segment amplitude pusher (re|h)?captcha turnstile`)

/** Such a key says where a secret is, as `TLS_SECRET_NAME` does, and its value may well stand elsewhere. */
const isPointer = endsIn('name id arn path file region url')
/** Such a key is a setting about a credential. */
const isSetting =
  endsIn(`ids uri endpoint host domain address contract issuer audience prefix suffix field type
  alg algorithm method scopes? alias pattern regex format ttl expiry expiration lifetime cookie model email user
  username bucket (key|token)_header`)

const isSuspect: NameTest = (name) =>
  isOftenSecret(name) || (isCredential(name) && !isHarmless(name) && !isPointer(name) && !isSetting(name))

/** `spellings` are the key that was asked for and the name that answered. */
export class SecretRules {
  /** The first that fits gives the kind. */
  readonly #kinds: ReadonlyArray<[NameKind, NameTest]>
  readonly #isForServer: NameTest

  constructor(
    { allow = [], deny = [], server = [] }: SecretsOptions = {},
    publicPrefixes: readonly string[] = [],
  ) {
    // A prefix may end within a word, as `APP` does in `APPLICATION_TOKEN`.
    const prefixes = publicPrefixes.map((prefix) => variableName(`${prefix}0`).slice(0, -1).toLowerCase())
    this.#kinds = [
      ['allowed', createNameTest(allow)],
      ['denied', createNameTest(deny)],
      ['secret', isAlwaysSecret],
      ['public', isDeclaredPublic],
      ['public', (name) => prefixes.some((prefix) => prefix !== '' && name.startsWith(prefix))],
      ['secret', isSecretUnlessPublic],
      ['webhook', isWebhook],
      ['suspect', isSuspect],
    ]
    this.#isForServer = createNameTest(server)
  }

  kindOf(...spellings: readonly string[]): NameKind {
    const names = spellings.flatMap(namesOf)
    return this.#kinds.find(([, fits]) => names.some(fits))?.[0] ?? 'plain'
  }

  /** Without a value, it goes by the name alone. Nothing means that no rule fits. */
  verdict(spellings: readonly string[], value?: string): SecretRule['verdict'] | undefined {
    return ruleFor(this.kindOf(...spellings), value)?.verdict
  }

  /** Whether `secrets.server` names the key. */
  isAllowedOnServer(...spellings: readonly string[]): boolean {
    return spellings.flatMap(namesOf).some(this.#isForServer)
  }

  /** Whether a group within an object is secret as a whole. `theme.token` and `form.password` only start harmless keys. */
  isSecretGroup(key: string): boolean {
    const kind = this.kindOf(key)
    return kind === 'denied' || (kind === 'secret' && nameOf(key).endsWith('credentials'))
  }
}

export function pointsAtSecret(key: string): boolean {
  return namesOf(key).some(isPointer)
}

/** The items of a secret list are secrets too. */
function namesOf(key: string): string[] {
  return key.endsWith(']') ? [nameOf(key), nameOf(key.replace(/\[\d+\]$/, ''))] : [nameOf(key)]
}
