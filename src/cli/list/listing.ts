import type { Mode } from '../mode.ts'
import type { KeyUses } from './key-uses.ts'

/** One format of `list`: the same answer for `--json`, and as text. */
export type Listing = (uses: KeyUses, loaded: Mode) => { data: object; text: string }
