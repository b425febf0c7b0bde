import type { Language } from '../language.ts'
import { markTokens } from '../markup/markup.ts'
import { maskMarkup, tokenize } from '../markup/tokens.ts'

export const html: Language = (input) => markTokens(input, tokenize(maskMarkup(input), 'html'))
