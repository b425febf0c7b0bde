import {
  IN_A_VARIABLE,
  SERVICE_LINK,
  STAND_INS,
  UNEXPANDED,
  type ValueMistake,
} from '../../core/environment/mistakes.ts'
import { SECRET_RULES, type SecretRule } from '../../core/environment/secret-forms.ts'
import { SHORTEST_SEARCHABLE } from '../../core/environment/secret-values.ts'
import { type NameRule, POINTER, SecretRules } from '../../core/environment/secrets.ts'
import { MEDIA_ENDINGS, type Plan } from '../plan.ts'

/** The rules that the command applies, as data for the script. So the two cannot drift apart. */
interface ScriptRules {
  inVariable: readonly ValueMistake[]
  standIns: readonly ValueMistake[]
  serviceLink: typeof SERVICE_LINK
  secrets?: {
    names: readonly NameRule[]
    verdicts: readonly SecretRule[]
    pointer: string
    shortestSearchable: number
  }
  mediaEndings: readonly string[]
}

export function scriptRules({ syntax, secrets, publicPrefixes }: Plan['options']): ScriptRules {
  return {
    inVariable: IN_A_VARIABLE.filter((mistake) => mistake !== UNEXPANDED || syntax.prefix !== '${'),
    standIns: STAND_INS,
    serviceLink: SERVICE_LINK,
    secrets:
      secrets === false
        ? undefined
        : {
            names: new SecretRules(secrets, publicPrefixes).nameRules,
            verdicts: SECRET_RULES,
            pointer: POINTER,
            shortestSearchable: SHORTEST_SEARCHABLE,
          },
    mediaEndings: MEDIA_ENDINGS,
  }
}
