import path from 'node:path'
import { type Syntax, syntaxFrom } from '../../core/placeholder/syntax.ts'
import { combine } from '../../core/text/error.ts'
import { nearestConfigFolder } from '../../workspace/config-file.ts'
import { Workspace } from '../../workspace/workspace.ts'

/** The `syntax` of the nearest config file above a file. */
export async function syntaxFor(file = 'stdin'): Promise<Syntax> {
  const root = nearestConfigFolder(path.dirname(path.resolve(file)))
  if (!root) return syntaxFrom()
  // An editor keeps Prettier running while the config file changes.
  const workspace = Workspace.shared({}, { root })
  workspace.refresh()
  const { settings, brokenSettings } = await workspace.project()
  if (brokenSettings.length > 0) throw combine(brokenSettings)
  return settings.syntax
}
