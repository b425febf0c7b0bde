import { throwFaults } from '../../workspace/load.ts'
import type { Mode } from '../../workspace/project.ts'
import type { ProjectFacts } from '../../workspace/settings.ts'
import { Workspace } from '../../workspace/workspace.ts'
import type { Arguments } from './command.ts'

export function workspaceOf({ root, lenient, profiles, set }: Arguments, facts?: ProjectFacts): Workspace {
  return new Workspace({ lenient }, { ...facts, host: 'detect', root, commandLine: { profiles, set } })
}

/** The mode that the flags name. It throws if a source is broken, as any answer could then be wrong. */
export async function loadMode(args: Arguments, facts?: ProjectFacts): Promise<Mode> {
  const mode = await workspaceOf(args, facts).load(args.modes[0])
  throwFaults(mode)
  return mode
}
