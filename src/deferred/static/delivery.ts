import type { Output } from '../../files/output.ts'
import type { DeferredKeys } from '../deferred-keys.ts'
import type { Delivery } from '../delivery.ts'
import { onlyCompressed } from '../known-files.ts'
import { PLAN_FOLDER, VALUES_SCRIPT } from '../plan.ts'
import type { BuiltFile } from '../refusals.ts'
import { sendsValues } from '../server/chunks.ts'
import type { OpenedFile } from './changes.ts'
import { makePlan } from './make-plan.ts'
import { planFiles } from './plan-folder.ts'
import { addToPlan, readOthers, removeFromPlan } from './shared-folder.ts'

const ONLY_COMPRESSED = {
  message: 'deferred keys cannot be found or filled in a compressed file',
  hint: 'Keep the original file beside it.',
}

/** Writes the plan by which a deployment fills the output. */
export class StaticDelivery implements Delivery {
  readonly #keys: DeferredKeys
  readonly #opened = new Map<string, OpenedFile>()

  constructor(keys: DeferredKeys) {
    this.#keys = keys
  }

  /**
   * Before the output is written, this finds what cannot be filled. Afterwards it plans again from the disk, where
   * plugins may have changed files and added others, and writes the plan.
   */
  async finish(output: Output, files: readonly BuiltFile[]): Promise<void> {
    const keys = this.#keys
    const { buildId, runtime, rules, uses, report } = keys
    const { folder, audience, isWritten, isComplete = false } = output
    const taken = files.find((file) => file.path === VALUES_SCRIPT && (file.isChunk || file.isCopy))
    if (taken) keys.refuseOwnScript(taken.path)
    if (uses.size > 0) for (const name of onlyCompressed(output)) keys.fail(name, ONLY_COMPRESSED)

    const others = isWritten ? readOthers(folder, buildId, files) : undefined
    const { refusals, ...own } = await makePlan({
      id: buildId,
      runtime,
      files,
      theirs: others?.plan.files.map((file) => file.path) ?? [],
      uses,
      isForServer: audience !== 'browser',
      isComplete: isWritten || isComplete,
      opened: this.#opened,
      rules,
    })
    keys.refuseAll(refusals)
    const stored = [...Object.values(own.plan.values), ...own.plan.checks.map(({ parts }) => parts)]
    report.add([...rules.secretsIn(stored.flat(), `${PLAN_FOLDER}/plan.json, which may be served`)])

    // A server that sends values to browsers reads its variables, and is never filled.
    if (runtime.isServer && files.some(({ text, isLate }) => !isLate && sendsValues(text)))
      return isWritten ? removeFromPlan(folder, buildId) : undefined
    if (isWritten && !report.hasFaults) await addToPlan(folder, buildId, own, files)
    if (output.emit) for (const [name, text] of planFiles(own)) output.emit(name, text)
  }
}
