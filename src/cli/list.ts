import { combine } from '../placeholder/error.ts'
import { describeFaults } from '../project/report.ts'
import { byStart } from '../rewrite/edits.ts'
import { type Arguments, type Command, json } from './command.ts'
import { faultAsJson, printFaults } from './faults.ts'
import { buildInputs } from './list/build-inputs.ts'
import { watchConfigure } from './list/configure-reads.ts'
import { dotenvExample } from './list/dotenv-example.ts'
import { keyTable } from './list/key-table.ts'
import { KeyUses } from './list/key-uses.ts'
import type { Listing } from './list/listing.ts'
import { loadMode, loadSetup, whole } from './mode.ts'
import { sourceLocations } from './source-locations.ts'
import { inspectAll, survey } from './survey.ts'
import { paletteFor } from './terminal.ts'

const FORMATS: Record<Arguments['format'], Listing> = {
  table: keyTable,
  dotenv: dotenvExample,
  inputs: buildInputs,
}

export const list: Command = async (args) => {
  const setup = await loadSetup(args)
  const { settings, reads } = watchConfigure(setup.modes[0])
  const loaded = whole(await loadMode(settings, setup.inputs, args))
  const found = survey(setup, args)
  if (found.faults.length > 0) throw combine(found.faults)

  const uses = new KeyUses(loaded)
  const results = await inspectAll(loaded.project, found, { server: true })
  for (const result of results) {
    for (const { parts, start } of result.uses.toSorted(byStart))
      uses.addParts(parts, { location: result.source.locate(start) })
  }
  for (const key of loaded.env.requiredProperties) uses.addKey(key, { option: 'required' })
  for (const key of Object.keys(settings.options.schema ?? {})) uses.addKey(key, { option: 'schema' })
  for (const parts of sourceLocations(settings)) uses.addParts(parts, { option: 'sources' })
  for (const parts of reads) uses.addParts(parts, { option: 'configure' })

  // Other faults are for `check` to tell. These hide keys, so the list cannot be trusted to be whole.
  const hiding = results
    .flatMap((result) => result.faults)
    .filter(({ code }) => code === 'malformed' || code === 'unsupported')
  const faults = describeFaults(hiding, loaded)
  const status = faults.length > 0 ? 1 : 0
  const { data, text } = FORMATS[args.format](uses, loaded)
  if (args.json) return { status, stdout: json({ ...data, faults: faults.map(faultAsJson) }) }
  return { status, stdout: text, stderr: printFaults(faults, paletteFor(process.stderr)) }
}
