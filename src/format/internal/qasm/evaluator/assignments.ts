import { quoted, refuse } from "../../attempt.ts"
import type { Builder, Cell } from "../builder.ts"
import type { ControlFlow } from "../controlFlow.ts"
import type { Scope } from "../scope.ts"
import type { Expression, Measurement, Of, Reference } from "../syntax.ts"
import type { Unstored } from "../unstored.ts"
import { cast, convert } from "./casts.ts"
import * as Durations from "./durations.ts"
import { charged, valueOfBits } from "./expressions.ts"
import { bitPositions, slice, subscriptsOf } from "./indexing.ts"
import { binary } from "./operators.ts"
import type { ArrayView, Value } from "./values.ts"
import * as Values from "./values.ts"
import { read, readOrZero, type Slot, type Variables } from "./variables.ts"
import * as Wholes from "./wholes.ts"

const MAX_DIMENSIONS = 7

const BIT: Values.IntegerType = { name: "bit", width: 1 }

/** Somewhere that a value of one type can be kept. */
interface Place {
  readonly type: Values.Type
  readonly get: () => Value
  readonly set: (value: Value) => void
}

const isSameInteger = (a: Value, b: Value): boolean =>
  Values.isInteger(a) &&
  Values.isInteger(b) &&
  a.whole === b.whole &&
  a.type.name === b.type.name &&
  a.type.width === b.type.width

const shapeText = (shape: ReadonlyArray<number>): string => (shape.length === 0 ? "one value" : `[${shape.join(", ")}]`)

export const checkShape = (name: string, wanted: ReadonlyArray<number>, given: ReadonlyArray<number>): void => {
  if (String(wanted) === String(given)) return
  refuse("Malformed", `${quoted(name)} needs the shape ${shapeText(wanted)}, but is given ${shapeText(given)}.`)
}

/** Declarations of classical variables, and everything that writes to them or to registers. */
export class Assignments {
  readonly #builder: Builder
  readonly #variables: Variables
  readonly #flow: ControlFlow
  readonly #unstored: Unstored

  constructor(builder: Builder, variables: Variables, flow: ControlFlow, unstored: Unstored) {
    this.#unstored = unstored
    this.#builder = builder
    this.#variables = variables
    this.#flow = flow
  }

  /** The value of the right side of an assignment, which may be a measurement. */
  valueOf(value: Expression | Measurement, scope: Scope): Value {
    if (value.kind !== "Measurement") return scope.evaluate(value)
    const result = this.#variables.declare("measure", BIT)
    this.#flow.withIndices([value.source], scope, ([source]) => {
      this.#variables.assign(
        result,
        Values.ofBits(scope.qubits(source!).items.map((qubit) => this.#builder.outcomeOf(qubit)))
      )
    })
    return read(result)
  }

  /** Declares a variable that is not a register. Bits start as 0, and each has a slot so that an alias can name it. */
  bind(scope: Scope, name: string, type: Values.Type, given: Value | undefined): Slot | undefined {
    const value = given === undefined ? undefined : convert(scope.shared.machine, given, type)
    if (type.name === "bit") {
      scope.shared.budget.spend(0, 4 * Values.widthOf(type))
      const zero = Values.integer(0n, BIT)
      const items = Array.from({ length: Values.widthOf(type) }, () => this.#variables.declare(name, BIT, zero))
      scope.declare(name, { kind: "bit", items, isSingle: items.length === 1 })
      if (value !== undefined) this.#storeBits(items, value)
      return undefined
    }
    const slot = this.#variables.declare(name, type, type.name === "stretch" ? Durations.ofDevice(name) : undefined)
    if (value !== undefined) this.#variables.assign(slot, value)
    scope.declare(name, { kind: "variable", slot })
    return slot
  }

  declare(
    { role, name, type: written, value }: Pick<Of<"Variable">, "role" | "name" | "type" | "value">,
    scope: Scope
  ): Slot | undefined {
    const type = scope.type(written)
    const given = value === null ? undefined : this.valueOf(value, scope)
    if (value?.kind === "Measurement" && type.name === "bit")
      checkMeasurement(Values.widthOf(type), Values.widthOf(Values.toInteger(given!).type))
    if (role !== "const") return this.bind(scope, name, type, given)
    if (given === undefined) refuse("Malformed", `The const ${quoted(name)} needs a value.`)
    const converted = convert(scope.shared.machine, given!, type)
    // The specification's example of arrays declares one const twice, with one value.
    const earlier = scope.isGlobal ? scope.find(name) : undefined
    if (earlier?.kind === "value" && isSameInteger(earlier.get(), converted)) {
      scope.shared.machine.warn(`The const ${quoted(name)} is declared twice with the same value. Remove one.`)
      return undefined
    }
    const slot = this.#variables.declare(name, type)
    this.#variables.assign(slot, converted)
    scope.declare(name, { kind: "value", get: () => read(slot) })
    return undefined
  }

  declareArray({ isConstant, name, type: written, shape: sizes, value }: Of<"Array">, scope: Scope): void {
    const { budget } = scope.shared
    const type = scope.type(written)
    const shape = sizes.map((size) => scope.integer(size))
    if (type.name === "stretch") refuse("Malformed", "An array cannot hold stretches. Use durations.")
    if (shape.length === 0 || shape.length > MAX_DIMENSIONS || shape.some((size) => size < 1)) {
      refuse("Malformed", `${quoted(name)} needs 1 to ${MAX_DIMENSIONS} dimensions, each of at least one element.`)
    }
    const length = shape.reduce((product, size) => product * size)
    if (length > budget.limits.maxQubits) {
      refuse("TooLarge", `${quoted(name)} has over ${budget.limits.maxQubits} elements. Raise FormatLimits.`)
    }
    budget.spend(0, 8 * length)
    const initial = type.name === "bit" && Values.isIntegerType(type) ? Values.integer(0n, type) : undefined
    const slots = Array.from({ length }, () => this.#variables.declare(name, type, initial))
    const view: ArrayView = { _tag: "Array", shape, slots, isMutable: !isConstant }
    if (value !== null) this.#storeElements(view, name, value, scope)
    scope.declare(name, { kind: "array", view })
  }

  /** The elements that an expression gives for an array of some shape. One that has no value yet is copied as such. */
  #elementsOf(value: Expression, shape: ReadonlyArray<number>, name: string, scope: Scope): Array<Value | undefined> {
    if (value.kind === "List") {
      checkShape(name, shape.slice(0, 1), [value.operands.length])
      return value.operands.flatMap((item) => this.#elementsOf(item, shape.slice(1), name, scope))
    }
    const parts = (value.kind === "Joined" ? value.operands : [value]).map((part) => scope.evaluate(part))
    if (shape.length === 0 && !parts.some(Values.isArray)) return parts
    const views = parts.map((part) => (Values.isArray(part) ? part : checkShape(name, shape, []))) as Array<ArrayView>
    const rows = views.reduce((total, view) => total + view.shape[0]!, 0)
    for (const view of views) checkShape(name, shape, [rows, ...view.shape.slice(1)])
    return views.flatMap(({ slots }) => slots.map((slot) => (slot.content === undefined ? undefined : read(slot))))
  }

  #storeElements({ shape, slots }: ArrayView, name: string, value: Expression, scope: Scope): void {
    scope.shared.budget.spend(0, 4 * slots.length)
    for (const [at, element] of this.#elementsOf(value, shape, name, scope).entries()) {
      const slot = slots[at]!
      if (element === undefined) this.#variables.set(slot, undefined)
      else this.#variables.assign(slot, charged(scope, convert(scope.shared.machine, element, slot.type)))
    }
  }

  #storeBits(items: ReadonlyArray<Cell | Slot>, value: Value): void {
    // One bit's new value may depend on another's old one.
    const isChanging = items.length > 1 && items.some((item) => "key" in item)
    const bits = Values.bitsOf(Values.toInteger(value)).map((bit) =>
      isChanging ? this.#builder.fixed(bit, "assign") : bit
    )
    for (const [at, item] of items.entries()) {
      if ("key" in item) this.#builder.assign(item, bits[at]!)
      else this.#variables.assign(item, Values.ofBits([bits[at]!]))
    }
  }

  #placeOf(target: Reference, scope: Scope): Place | ArrayView {
    const { name } = target
    const binding = scope.lookUp(name)
    if (binding.kind === "bit") {
      const { items } = scope.bits(target)
      return {
        type: { name: "bit", width: items.length },
        get: () => valueOfBits(items),
        set: (value) => this.#storeBits(items, value)
      }
    }
    if (binding.kind !== "variable" && (binding.kind !== "array" || !binding.view.isMutable)) {
      const reason = binding.kind === "value" ? "Unsupported" : "Malformed"
      return refuse(reason, `Only bits, variables and mutable arrays can be assigned to, which ${quoted(name)} is not.`)
    }
    const subscripts = [...subscriptsOf(target)]
    let view = binding.kind === "array" ? binding.view : undefined
    while (view?.shape.length && subscripts.length > 0) view = slice(scope, view, subscripts.shift()!, name)
    if (view?.shape.length) return view
    const slot = binding.kind === "variable" ? binding.slot : view!.slots[0]!
    if (subscripts.length === 0) {
      return { type: slot.type, get: () => read(slot), set: (value) => this.#variables.assign(slot, value) }
    }
    const positions = bitPositions(scope, slot.type, subscripts, name)
    return {
      type: { name: "bit", width: positions.length },
      get: () => {
        const bits = Values.bitsOf(Values.toInteger(read(slot)))
        return Values.ofBits(positions.map((position) => bits[position]!))
      },
      set: (value) => {
        const old = Values.toInteger(readOrZero(slot))
        const bits = [...Values.bitsOf(old)]
        for (const [at, bit] of Values.bitsOf(Values.toInteger(value)).entries()) bits[positions[at]!] = bit
        this.#variables.assign(slot, charged(scope, Values.wrapped(Wholes.fromBits(bits), old.type)))
      }
    }
  }

  assign({ target, operator, value }: Pick<Of<"Assign">, "target" | "operator" | "value">, scope: Scope): void {
    const { machine } = scope.shared
    this.#flow.withIndices([target], scope, ([known]) => {
      const place = this.#placeOf(known!, scope)
      if ("slots" in place) {
        if (operator === null && value.kind !== "Measurement")
          return this.#storeElements(place, target.name, value, scope)
        return refuse("Malformed", `${quoted(target.name)} is an array, so it can only be set with = to another array.`)
      }
      const given = this.valueOf(value, scope)
      if (operator !== null)
        return place.set(cast(machine, charged(scope, binary(machine, operator, place.get(), given)), place.type))
      if (value.kind === "Measurement" && place.type.name === "bit") {
        checkMeasurement(Values.widthOf(place.type), Values.widthOf(Values.toInteger(given).type))
      }
      place.set(convert(machine, given, place.type))
    })
  }

  /** `around` runs the measurement of each qubit that goes into a register. */
  measure(
    { source, target }: Pick<Of<"Measure">, "source" | "target">,
    scope: Scope,
    around: (write: () => void) => void = (write) => write()
  ): void {
    if (target !== null && scope.shared.version === 3 && scope.lookUp(target.name).kind !== "bit") {
      this.assign({ target, operator: null, value: { kind: "Measurement", source } }, scope)
      return
    }
    this.#flow.withIndices(target ? [source, target] : [source], scope, ([from, into]) => {
      const qubits = scope.qubits(from!).items
      const items = into && scope.bits(into).items
      if (items) checkMeasurement(items.length, qubits.length)
      for (const [at, qubit] of qubits.entries()) {
        const item = items?.[at]
        if (item && !("key" in item)) this.#variables.assign(item, Values.ofBits([this.#builder.outcomeOf(qubit)]))
        else around(() => this.#builder.measure(qubit, item ?? this.#unstored.cellFor(qubit)))
      }
    })
  }
}

const checkMeasurement = (bits: number, qubits: number): void => {
  if (bits !== qubits) refuse("Malformed", `A measurement needs a bit for each qubit, but has ${bits} for ${qubits}.`)
}
