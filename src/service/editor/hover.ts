import { formatLocation, type Range } from '../../core/text/range.ts'
import { descriptionOf } from './description.ts'
import { keyAt } from './keys.ts'
import type { Snapshot } from './snapshot.ts'
import { asPlaceholder, shortened, shownValue } from './values.ts'

const LONGEST_VALUE = 200

export interface HoverRow {
  modes: string[]
  value?: string
  notes: string[]
  /** The file and line, or the name of a source that has none. */
  origin?: string
}

export interface KeyHover extends Range {
  key: string
  type?: string
  description: string
  /** Modes that agree share a row. */
  rows: HoverRow[]
}

export async function hoverAt(
  snapshot: Snapshot,
  file: string,
  offset: number,
): Promise<KeyHover | undefined> {
  const key = await keyAt(snapshot, file, offset)
  if (!key) return undefined
  const placeholder = asPlaceholder(key, snapshot.textOf(file), snapshot)
  const rows = new Map<string, HoverRow>()
  for (const mode of snapshot.modes) {
    const { value, notes, source, location } = shownValue(placeholder, mode, snapshot)
    const origin = location ? formatLocation(location) : source
    const id = JSON.stringify([value, notes, origin])
    if (!rows.has(id))
      rows.set(id, {
        modes: [],
        value: value === undefined ? value : shortened(value, LONGEST_VALUE),
        notes,
        origin,
      })
    rows.get(id)!.modes.push(mode.project.mode)
  }
  const { start, end } = key.placeholder ?? key
  return {
    start,
    end,
    key: key.name,
    type: snapshot.settings.declarations.of(key.name)?.type,
    description: await descriptionOf(snapshot, key.name),
    rows: [...rows.values()],
  }
}
