import { createKeyTest, type KeyTest } from '../core/environment/key-globs.ts'
import type { Project, Ready } from '../workspace/project.ts'

/** One mode's Environment, valid or not. */
export interface Mode extends Ready {
  project: Project
  /** Whether the options defer a key, also where this project resolves it like any other. */
  isDeferred: KeyTest
}

export async function modeOf(project: Project): Promise<Mode> {
  const isDeferred = createKeyTest(project.settings.options.deferred ?? [])
  return { ...(await project.load()), project, isDeferred }
}
