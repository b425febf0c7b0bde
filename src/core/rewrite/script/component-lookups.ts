import type { InputText } from '../input-text.ts'
import type { Mark, Slot } from '../language.ts'
import type { Range } from '../../text/range.ts'
import type { Place } from '../place.ts'
import { refusing } from './expression.ts'

/** Gives what a CSS string or `url()` needs at run time. */
const ESCAPE_CSS = String.raw`.replace(/[^\w\x80-\uffff/:.-]/g, (c) => "\\" + c.charCodeAt(0).toString(16) + " ")`

/** The `style` attributes of a component that hold a deferred key. */
export class DeferredStyles {
  readonly #attributes: Array<Range & { outer: Place }> = []

  /** `outer` is the attribute's own place, which takes lookups. */
  add({ start, end }: Range, outer: Place): void {
    this.#attributes.push({ start, end, outer })
  }

  /** Lets a slot of CSS take the lookups of the attribute around it. */
  withLookup(slot: Slot): Slot {
    const outer = this.#attributes.find(({ start, end }) => start <= slot.start && slot.start < end)?.outer
    if (!outer) return slot
    // Outside of strings, CSS has no escapes, and the deployment checks the value instead.
    const isEscaped = slot.place.layers?.[0].protect !== undefined
    const lookup: Place['lookup'] = (call) =>
      outer.lookup!(() => (isEscaped ? call() + ESCAPE_CSS : call('css-value')))
    return { ...slot, place: { ...slot.place, read: outer.read, lookup } }
  }
}

/** A component is bundled whole, so a place in it that takes no lookup takes no deferred key. */
export function finishComponent(
  marks: Mark[],
  input: InputText,
  styles: DeferredStyles,
  cure: string,
): Mark[] {
  if (!input.isBundled) return marks
  const refusal = { message: 'this part of a component is fixed at build time', hint: cure }
  return marks.map((mark) => {
    if (mark.kind !== 'slot') return mark
    const slot = styles.withLookup(mark)
    return slot.place.lookup ? slot : { ...slot, place: refusing(slot.place, refusal) }
  })
}
