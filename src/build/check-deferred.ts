import { isScript, languageOf } from '../core/rewrite/file-types.ts'
import type { Diagnostic } from '../core/text/diagnostic.ts'
import { mayRead } from '../deferred/checks/other-reads.ts'
import { peek } from '../files/content.ts'
import { type Output, textOf } from '../files/output.ts'
import { withoutQuery } from '../files/paths.ts'
import { audienceOf } from '../hosts/host.ts'
import { checkDeferredKeys } from '../service/deferred.ts'
import type { Project, ResolvedFile } from '../workspace/project.ts'

/** A module with such a query is a file's text or address, and does not run. */
const IS_DATA = /[?&](raw|url)(&|$)/

/** Most scripts lack the word, and then need not be decoded. */
const lacksEnv = (file: string): boolean => isScript(languageOf(file)) && !peek(file)?.includes('env')

/** The faults of a build's deferred keys that no placeholder shows. `modules` are the ids of what the bundler compiled. */
export function checkDeferredBuild(
  project: Project,
  { uses, modules }: { uses: ResolvedFile['uses']; modules: readonly string[] },
  output: Output,
): Promise<Diagnostic[]> {
  const { files, host } = project.settings
  const ids = output.audience === 'browser' ? modules.filter((id) => !IS_DATA.test(id)) : []
  function* sources() {
    for (const file of new Set(ids.map(withoutQuery))) {
      const source = mayRead(file) && files.includes(file) && !lacksEnv(file) && project.textOf(file)
      if (source && audienceOf(host, source, 'browser') === 'browser') yield source
    }
  }
  const pages = output.files.filter(({ path }) => languageOf(path) === 'html')
  const isReplaced = (written: string): boolean =>
    pages.length > 0 && !pages.some((page) => textOf(page)?.includes(written))
  return checkDeferredKeys(project, uses, { files: sources(), isReplaced })
}
