/** Subscripts of registers, integers and arrays. */
import { plural, quoted, refuse } from "../../attempt.ts"
import type { Scope, Wires } from "../scope.ts"
import type { Expression, Reference, Selection, Subscript } from "../syntax.ts"
import * as Values from "./values.ts"
import { read } from "./variables.ts"
import * as Wholes from "./wholes.ts"

export const isSelection = (subscript: Subscript): subscript is Selection =>
  subscript.kind === "Range" || subscript.kind === "Set"

export const subscriptsOf = ({ index, further = [] }: Reference): ReadonlyArray<Subscript> =>
  index === null ? [] : [index, ...further]

const entriesOf = (subscript: Subscript): ReadonlyArray<Expression | Selection> =>
  subscript.kind === "Indices" ? subscript.items : [subscript]

const onlyEntry = (subscript: Subscript, name: string): Expression | Selection =>
  subscript.kind === "Indices"
    ? refuse("Malformed", `${quoted(name)} has one dimension. To pick several of its items, put them in braces.`)
    : subscript

export const stepOf = (scope: Scope, step: Expression | null): number =>
  (step ? scope.integer(step) : 1) || refuse("Malformed", "The step of a range cannot be 0.")

/** In version 3, a negative index counts from the end. */
const positionOf = (scope: Scope, index: number, size: number, name: string): number => {
  const position = index < 0 && scope.shared.version === 3 ? index + size : index
  return position >= 0 && position < size
    ? position
    : refuse("Malformed", `The index ${index} is outside ${quoted(name)}, whose size is ${size}.`)
}

/** The positions that an entry picks among `size`. The ends of a range may be absent or negative. */
const positionsOf = (scope: Scope, entry: Expression | Selection, size: number, name: string): Array<number> => {
  const place = (index: number): number => positionOf(scope, index, size, name)
  if (entry.kind === "Set") return entry.items.map((item) => place(scope.integer(item)))
  if (entry.kind !== "Range")
    return [place(entry.kind === "Number" ? Values.toSafeInteger(Number(entry.value)) : scope.integer(entry))]
  const step = stepOf(scope, entry.step)
  const end = (given: Expression | null, isLow: boolean): number => {
    const position = given ? scope.integer(given) : isLow ? 0 : size - 1
    return position < 0 && position >= -size ? position + size : position
  }
  const [start, stop] = [end(entry.start, step > 0), end(entry.stop, step < 0)]
  const length = Math.max(0, Math.floor((stop - start) / step) + 1)
  scope.shared.budget.spend(0, length)
  return Array.from({ length }, (_, at) => place(start + at * step))
}

const pickBy = <A>(scope: Scope, wires: Wires<A>, subscripts: ReadonlyArray<Subscript>, name: string): Wires<A> =>
  subscripts.reduce<Wires<A>>(({ items }, subscript) => {
    const entry = onlyEntry(subscript, name)
    return {
      items: positionsOf(scope, entry, items.length, name).map((position) => items[position]!),
      isSingle: !isSelection(entry)
    }
  }, wires)

/** The qubits or bits of a register that a reference names. */
export const pick = <A>(scope: Scope, wires: Wires<A>, reference: Reference): Wires<A> => {
  if (reference.index === null) scope.shared.budget.spend(0, wires.items.length)
  return pickBy(scope, wires, subscriptsOf(reference), reference.name)
}

/** The positions of the bits of an integer that some subscripts name. */
export const bitPositions = (
  scope: Scope,
  type: Values.Type,
  subscripts: ReadonlyArray<Subscript>,
  name: string
): ReadonlyArray<number> => {
  if (!Values.isIntegerType(type)) refuse("Malformed", `${quoted(name)} is a ${type.name}, which has no bits to index.`)
  const length = Values.widthOf(type)
  scope.shared.budget.spend(0, length / 8)
  const { items } = pickBy(scope, { items: Array.from({ length }, (_, at) => at), isSingle: false }, subscripts, name)
  return items.length > 0 ? items : refuse("Malformed", `The range picks nothing from ${quoted(name)}. Check its step.`)
}

/** Part of an array. An element is a view without dimensions. */
export const slice = (scope: Scope, view: Values.ArrayView, subscript: Subscript, name: string): Values.ArrayView => {
  const entries = entriesOf(subscript)
  if (entries.length > view.shape.length) {
    refuse("Malformed", `${quoted(name)} has ${plural(view.shape.length, "dimension")}, not ${entries.length}.`)
  }
  const shape: Array<number> = []
  let offsets = [0]
  for (const [axis, size] of view.shape.entries()) {
    const entry = entries[axis] ?? { kind: "Range", start: null, step: null, stop: null }
    const positions = positionsOf(scope, entry, size, name)
    if (isSelection(entry)) shape.push(positions.length)
    scope.shared.budget.spend(0, offsets.length * positions.length)
    offsets = offsets.flatMap((offset) => positions.map((position) => offset * size + position))
  }
  if (offsets.length === 0) refuse("Malformed", `The range picks nothing from ${quoted(name)}. Check its step.`)
  return { ...view, shape, slots: offsets.map((offset) => view.slots[offset]!) }
}

export const literal = (value: bigint): Expression => ({ kind: "Number", value })

/** The indices within `size` that a measured number may take. In any other shot, the statement has no effect. */
export const candidatesOf = (scope: Scope, index: Wholes.Measured, size: number, name: string): Array<bigint> => {
  const [low, high] = [Math.max(-size, Number(index.min)), Math.min(size - 1, Number(index.max))]
  if (low > high) positionOf(scope, Number(index.min), size, name)
  if (low > index.min || high < index.max) {
    scope.shared.machine.warn(
      `An index that depends on measurements may fall outside ${quoted(name)}. Such a shot reads 0 and changes nothing.`
    )
  }
  scope.shared.budget.spend(0, (high - low + 1) * (index.bits.length + 1))
  return Array.from({ length: high - low + 1 }, (_, at) => BigInt(low + at))
}

const shapeOf = (value: Values.Value, name: string): ReadonlyArray<number> => {
  if (Values.isArray(value)) return value.shape
  return Values.isInteger(value)
    ? [Values.widthOf(value.type)]
    : refuse("Malformed", `${quoted(name)} is ${Values.describe(value)}, which cannot be indexed.`)
}

const byKnownSubscript = (scope: Scope, value: Values.Value, subscript: Subscript, name: string): Values.Value => {
  if (Values.isArray(value)) {
    const part = slice(scope, value, subscript, name)
    return part.shape.length === 0 ? read(part.slots[0]!) : part
  }
  const integer = Values.toInteger(value)
  const bits = Values.bitsOf(integer)
  return Values.ofBits(bitPositions(scope, integer.type, [subscript], name).map((position) => bits[position]!))
}

/** An element, a slice or some bits of a value. An index that depends on measurements looks its value up in each shot. */
export const indexed = (scope: Scope, value: Values.Value, subscript: Subscript, name: string): Values.Value => {
  const { machine } = scope.shared
  const shape = shapeOf(value, name)
  const entries = entriesOf(subscript).map((entry) =>
    isSelection(entry) ? entry : Values.toInteger(scope.evaluate(entry))
  )
  const lookUp = (chosen: ReadonlyArray<Expression | Selection>): Values.Value => {
    const entry = entries[chosen.length]
    if (entry === undefined) {
      return byKnownSubscript(scope, value, chosen.length === 1 ? chosen[0]! : { kind: "Indices", items: chosen }, name)
    }
    if ("kind" in entry) return lookUp([...chosen, entry])
    const index = entry.whole
    if (typeof index === "bigint") return lookUp([...chosen, literal(index)])
    return candidatesOf(scope, index, shape[chosen.length] ?? 1, name).reduce((others, candidate) => {
      const found = lookUp([...chosen, literal(candidate)])
      if (!Values.isInteger(found)) return Values.refuseMeasured()
      return { ...found, whole: Wholes.select(machine, Wholes.equal(index, candidate), found.whole, others.whole) }
    }, Values.integer(0n))
  }
  return entries.length > 8 ? byKnownSubscript(scope, value, subscript, name) : lookUp([])
}
