import type { Project } from '../../workspace/project.ts'
import type { Report } from '../../workspace/report.ts'

/** What the check of the output knows of a run. */
export interface CheckedRun {
  readonly project: Project
  readonly report: Report
  /** The resolved text of each file, by its path with forward slashes. */
  readonly resolvedTexts: ReadonlyMap<string, string>
  /** Each placeholder that has been resolved, as it is written. */
  readonly placeholders: ReadonlySet<string>
  /** The value of each key that a placeholder has named. */
  readonly valuesWritten: ReadonlySet<string>
  /** The secret values that server code was given. */
  readonly secretsWritten: ReadonlySet<string>
  filesRead: () => Promise<string[]>
}
