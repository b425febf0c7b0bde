// What a key's name says about secrecy. secret-forms.ts has the table that weighs it against the value.
import { escapeRegExp } from '../placeholder/syntax.ts'
import { createNameTest, nameOf, patternsOf } from './key-globs.ts'
import { hasForm, type NameKind, ruleFor, type ValueForm } from './secret-forms.ts'

/** Corrects which keys count as secrets. A glob matches any relaxed spelling; it may hold `*`, `?` and `{a,b}`. */
export interface SecretsOptions {
  /** Keys that may reach a browser, whatever their names and values suggest. */
  allow?: string | readonly string[]
  /** Further keys that must never reach a browser. */
  deny?: string | readonly string[]
  /** Secrets that may be written into server code, although the project defers keys and so ships its build. */
  server?: string | readonly string[]
}

/** Its patterns read a key as `nameOf` spells it. They are as plain as those of values, since the shell gets them too. */
export interface NameRule {
  kind: NameKind
  name: ValueForm
}

function has(words: string, after = '(_|$)'): string {
  return `(^|_)(${words.trim().split(/\s+/).join('|')})${after}`
}

function endsIn(words: string): string {
  return has(words, '$')
}

/** Such a key says where a secret is, as `TLS_SECRET_NAME` does, and its value may well stand elsewhere. */
export const POINTER: string = endsIn('name id arn path file region url')
/** Such a key is a setting that goes with a credential. */
const SETTING = endsIn(`ids uri endpoint hosts? domains? bucket address contract issuer audience prefix suffix
  field type alg algorithm method scopes? alias pattern regex format ttl expiry expiration lifetime model email
  user username (key|token)_(header|cookie) key_(id|name|arn) client_id path file region`)
/** Such a word says that a key is made for browsers, or opens nothing. */
const HARMLESS = has(`publishable site anon search cache storage sort client browser maps? write sdk pub
  build version project idempotency partition routing primary foreign object translation verification
  analytics tracking instrumentation posthog segment amplitude pusher (re|h)?captcha turnstile`)

const OFTEN_SECRET = `${has(`private salts? pepper
  (sign|signing|signature|encrypt|encryption|crypto|cipher|hmac|master|admin|service_role)_?keys?`)}|${endsIn(
  '(access|account|api|azure_storage)_keys?',
)}`
const ANY_CREDENTIAL =
  has(`s?keys? (api|access|app|auth|license|secret)keys? tokens? secrets passwords? pass pw
  pat creds? credentials? bearer authorization auth_header connection_string`)

function named(kind: NameKind, pattern: string, ...unless: string[]): NameRule {
  return { kind, name: { matches: [pattern], ...(unless.length > 0 && { unless: unless.join('|') }) } }
}

/** The first rule that fits gives the kind. */
function nameRulesFor(
  { allow = [], deny = [] }: SecretsOptions,
  publicPrefixes: readonly string[],
): NameRule[] {
  // The digit keeps the separator at the end of a prefix, if it has one.
  const prefixes = publicPrefixes.map((prefix) => nameOf(`${prefix}0`).slice(0, -1)).filter(Boolean)
  return [
    ...patternsOf(allow).map((pattern) => named('allowed', pattern)),
    ...patternsOf(deny).map((pattern) => named('denied', pattern)),
    // Words run together too, as in `PGPASSWORD`.
    named('secret', '(secret|password|passwd|(^|_)pass|pass_?phrase|_pwd|(private|secret)_?key)$'),
    { kind: 'secret', name: { matches: [has('secret'), 'key$'] } },
    named('public', has('public'), has('no[nt]_public')),
    named(
      'public',
      `^(${['vite_', 'react_app_', 'vue_app_', 'gatsby_', ...prefixes.map(escapeRegExp)].join('|')})`,
    ),
    named('secret', `${has('secret')}|(token|credentials|api_?key)$`),
    named('webhook', endsIn('(web_?)?hook(_(url|uri|endpoint))?')),
    named('suspect', OFTEN_SECRET, SETTING),
    { kind: 'suspect', name: { matches: [has('signing encryption'), '_key$'] } },
    named('suspect', `${ANY_CREDENTIAL}|_(auth|jwt)$`, HARMLESS, POINTER, SETTING),
  ]
}

export class SecretRules {
  readonly nameRules: readonly NameRule[]
  readonly #isForServer: (name: string) => boolean

  constructor(options: SecretsOptions = {}, publicPrefixes: readonly string[] = []) {
    this.nameRules = nameRulesFor(options, publicPrefixes)
    this.#isForServer = createNameTest(options.server ?? [])
  }

  /** `spellings` are the key that was asked for and the name that answered. */
  kindOf(...spellings: readonly string[]): NameKind {
    const names = spellings.flatMap(namesOf)
    return this.nameRules.find((rule) => names.some((name) => hasForm(name, rule.name)))?.kind ?? 'plain'
  }

  /**
   * The same for a resource and the keys that name it. `db_password` and `DB_PASSWORD_FILE` say much about a
   * file of one word, and `reset-password.html` says nothing about a page.
   */
  kindOfFile(file: string, keys: readonly string[], text: string): NameKind {
    const listed = this.kindOf(file, ...keys)
    if (listed === 'allowed' || listed === 'denied') return listed
    if (/\s/.test(text)) return 'plain'
    const name = file.slice(file.lastIndexOf('/') + 1).replace(/\.txt$/, '')
    return this.kindOf(name, ...keys.map((key) => nameOf(key).replace(/_(file|path)$/, '')))
  }

  /** Whether the name alone makes it a secret, whatever its value. */
  isSecretName(key: string): boolean {
    return ruleFor(this.kindOf(key))?.verdict === 'secret'
  }

  /** Whether `secrets.server` names the key. */
  isAllowedOnServer(key: string): boolean {
    return namesOf(key).some(this.#isForServer)
  }

  /** Whether a group within an object is secret as a whole. `theme.token` and `form.password` only start harmless keys. */
  isSecretGroup(key: string): boolean {
    const kind = this.kindOf(key)
    return kind === 'denied' || (kind === 'secret' && nameOf(key).endsWith('credentials'))
  }
}

export function pointsAtSecret(key: string): boolean {
  return namesOf(key).some((name) => hasForm(name, { matches: [POINTER] }))
}

/** The items of a secret list are secrets too. */
function namesOf(key: string): string[] {
  return key.endsWith(']') ? [nameOf(key), nameOf(key.replace(/\[\d+\]$/, ''))] : [nameOf(key)]
}
