/**
 * A `Program` lists a moment's circuit operations apart from its gates, and they are read first. That changes no
 * probability, but it does change the order of the keys and the draws of a seed. So the `Extended` form ends such a
 * moment's tags with one that says where its circuit operations stood. A reader that does not know it samples as well.
 */
import * as Moment from "../../../circuit/Moment.ts"
import type { Operation } from "../../../circuit/Operation.ts"
import type { Tag } from "../../../circuit/Tag.ts"

const PREFIX = "effect_quantum.v1.circuit_operations_at="

/** The tag for circuit operations at these positions of a moment, or none if they come first anyway. */
export const orderTags = (places: ReadonlyArray<number>): Array<Tag> =>
  places.every((place, at) => place === at) ? [] : [`${PREFIX}${places}`]

/** A moment as it was read, in the order that its last tag gives, if that is such a tag and fits it. */
export const inWrittenOrder = (operations: ReadonlyArray<Operation>, tags: ReadonlyArray<Tag>): Moment.Moment => {
  const last = tags.at(-1)
  const asRead = (): Moment.Moment => Moment.of(operations).withTags(...tags)
  if (typeof last !== "string" || !last.startsWith(PREFIX)) return asRead()
  const places = new Set(last.slice(PREFIX.length).split(",").map(Number))
  const loops = operations.filter(({ _tag }) => _tag === "CircuitOperation").reverse()
  const gates = operations.filter(({ _tag }) => _tag === "GateOperation").reverse()
  const ordered = operations.map((_, at) => (places.has(at) ? loops : gates).pop())
  return ordered.every((operation) => operation !== undefined)
    ? Moment.of(ordered).withTags(...tags.slice(0, -1))
    : asRead()
}
