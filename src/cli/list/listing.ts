import type { Project } from '../project.ts'
import type { KeyUses } from './key-uses.ts'

/** One format of `list`: the same answer for `--json`, and as text. */
export type Listing = (uses: KeyUses, project: Project) => { data: object; text: string }
