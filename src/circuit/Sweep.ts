import type * as Equal from "effect/Equal"
import type { Pipeable } from "effect/Pipeable"
import * as Predicate from "effect/Predicate"
import { refuseAsSweep } from "./Given.ts"
import { count, finite, integer, invalid } from "./internal/checks.ts"
import { canonical, inspect, showNumber, Value } from "./internal/value.ts"
import type * as Param from "./Param.ts"

type Combination = "Product" | "Zip" | "ZipLongest" | "Concat"

type Node =
  | { readonly _tag: "Points"; readonly key: string; readonly values: ReadonlyArray<number> }
  | { readonly _tag: "Linspace"; readonly key: string; readonly start: number; readonly stop: number }
  | { readonly _tag: "List"; readonly points: ReadonlyArray<Param.Values> }
  | { readonly _tag: Combination; readonly sweeps: ReadonlyArray<Sweep> }
  | { readonly _tag: "Slice"; readonly sweep: Sweep; readonly start: number }

interface Points extends Iterable<Param.Values>, Equal.Equal, Pipeable {
  /** The symbols that every point gives a value. */
  readonly keys: ReadonlyArray<string>
  /** The number of points. */
  readonly length: number
  /** The point at a position from 0 to `length - 1`, computed on demand. */
  at(position: number): Param.Values
  /** Its length and symbols. `console.log` also shows its first points and its last. */
  toString(): string
}

/** A sequence of points at which to run a circuit. It stores how to compute them, so any length takes no memory. */
export type Sweep = Node & Points

/** A sweep, one point, or a list of points and sweeps that run one after another. */
export type Input = Sweep | Param.Values | ReadonlyArray<Param.Values | Sweep>

class SweepValue extends Value implements Points {
  readonly keys: ReadonlyArray<string>
  readonly length: number

  constructor(keys: ReadonlyArray<string>, length: number) {
    super()
    this.keys = keys
    this.length = integer("The length of a sweep", length, 0)
  }

  at(this: Sweep, position: number): Param.Values {
    const entries: Array<Entry> = []
    collect(this, integer("A position in this sweep", position, 0, this.length - 1), entries)
    return Object.fromEntries(entries)
  }

  *[Symbol.iterator](this: Sweep): Iterator<Param.Values> {
    for (let position = 0; position < this.length; position++) yield this.at(position)
  }

  [canonical](): ReadonlyArray<unknown> {
    return ["Sweep", { ...this }]
  }

  toString(): string {
    return `Sweep(${count(this.length, "point")} over ${this.keys.join(", ") || "no symbols"})`
  }

  override [inspect](this: Sweep): string {
    const shown = (position: number): string =>
      `{ ${Object.entries(this.at(position))
        .map(([key, value]) => `${key}: ${showNumber(value)}`)
        .join(", ")} }`
    if (this.length === 0 || this.keys.length === 0) return this.toString()
    const first = (count: number): Array<string> => Array.from({ length: count }, (_, position) => shown(position))
    const points = this.length <= 5 ? first(this.length) : [...first(3), "…", shown(this.length - 1)]
    return `${this} [${points.join(", ")}]`
  }
}

type Entry = readonly [key: string, value: number]

const knownStarts = new WeakMap<ReadonlyArray<Sweep>, ReadonlyArray<number>>()

/** Where each of some sweeps starts when they run one after another. */
const startsOf = (sweeps: ReadonlyArray<Sweep>): ReadonlyArray<number> => {
  const known = knownStarts.get(sweeps)
  if (known) return known
  const starts = [0]
  for (const { length } of sweeps.slice(0, -1)) starts.push(starts.at(-1)! + length)
  knownStarts.set(sweeps, starts)
  return starts
}

const collect = (sweep: Sweep, position: number, entries: Array<Entry>): void => {
  switch (sweep._tag) {
    case "Points":
      entries.push([sweep.key, sweep.values[position]!])
      return
    case "Linspace": {
      const fraction = sweep.length === 1 ? 0 : position / (sweep.length - 1)
      entries.push([sweep.key, sweep.start * (1 - fraction) + sweep.stop * fraction])
      return
    }
    case "List":
      for (const key of sweep.keys) entries.push([key, sweep.points[position]![key]!])
      return
    case "Slice":
      collect(sweep.sweep, sweep.start + position, entries)
      return
    case "Product": {
      let stride = sweep.length
      for (const factor of sweep.sweeps) {
        stride /= factor.length
        collect(factor, Math.floor(position / stride) % factor.length, entries)
      }
      return
    }
    case "Zip":
    case "ZipLongest":
      for (const part of sweep.sweeps) collect(part, Math.min(position, part.length - 1), entries)
      return
    case "Concat": {
      const starts = startsOf(sweep.sweeps)
      let [part, beyond] = [0, starts.length]
      while (beyond - part > 1) {
        const middle = (part + beyond) >> 1
        if (starts[middle]! <= position) part = middle
        else beyond = middle
      }
      collect(sweep.sweeps[part]!, position - starts[part]!, entries)
    }
  }
}

const make = (node: Node, keys: ReadonlyArray<string>, length: number): Sweep =>
  Object.assign(new SweepValue(keys, length), node)

const checkSweep = (value: Sweep): Sweep => (isSweep(value) ? value : refuseAsSweep(value))

const disjointKeys = (sweeps: ReadonlyArray<Sweep>): Array<string> => {
  const seen = new Set<string>()
  for (const key of sweeps.flatMap((sweep) => checkSweep(sweep).keys)) {
    if (seen.has(key)) invalid(`The symbol "${key}" is swept twice. Use Sweep.concat to run one sweep after another.`)
    seen.add(key)
  }
  return [...seen]
}

const commonKeys = (noun: string, keyLists: ReadonlyArray<ReadonlyArray<string>>): ReadonlyArray<string> => {
  const first = new Set(keyLists[0])
  keyLists.forEach((keys, at) => {
    if (keys.length !== first.size || !keys.every((key) => first.has(key))) {
      invalid(
        `Every ${noun} needs the same symbols, but ${noun} 0 has [${[...first]}] and ${noun} ${at} has [${keys}].`
      )
    }
  })
  return [...first]
}

/** The given values of one symbol. */
export const points = (key: string, values: Iterable<number>): Sweep => {
  const what = `A value of "${key}"`
  const checked = Array.from(values, (value) => finite(what, value))
  return make({ _tag: "Points", key, values: checked }, [key], checked.length)
}

/** `length` evenly spaced values of one symbol, both ends included. A length of 1 gives `start`. */
export const linspace = (key: string, start: number, stop: number, length: number): Sweep =>
  make({ _tag: "Linspace", key, start: finite("A start", start), stop: finite("A stop", stop) }, [key], length)

/** The given points, which must all have the same symbols. */
export const list = (points: Iterable<Param.Values>): Sweep => {
  const copies = Array.from(points, (point) => ({ ...point }))
  const keys = commonKeys("point", copies.map(Object.keys))
  for (const key of keys) {
    const what = `A value of "${key}"`
    for (const point of copies) finite(what, point[key]!)
  }
  return make({ _tag: "List", points: copies }, keys, copies.length)
}

/** Every combination of the sweeps' points. The last sweep varies fastest; the product of none is one empty point. */
export const product = (...sweeps: ReadonlyArray<Sweep>): Sweep =>
  make(
    { _tag: "Product", sweeps },
    disjointKeys(sweeps),
    sweeps.reduce((length, sweep) => length * sweep.length, 1)
  )

/** The sweeps side by side, as long as the shortest. The zip of none has no points. */
export const zip = (...sweeps: ReadonlyArray<Sweep>): Sweep =>
  make(
    { _tag: "Zip", sweeps },
    disjointKeys(sweeps),
    sweeps.reduce((length, sweep) => Math.min(length, sweep.length), sweeps[0]?.length ?? 0)
  )

/** The sweeps side by side, as long as the longest; a shorter one repeats its last point. */
export const zipLongest = (...sweeps: ReadonlyArray<Sweep>): Sweep => {
  if (sweeps.some((sweep) => sweep.length === 0)) invalid("Sweep.zipLongest cannot extend a sweep that has no points.")
  const length = sweeps.reduce((longest, sweep) => Math.max(longest, sweep.length), 0)
  return make({ _tag: "ZipLongest", sweeps }, disjointKeys(sweeps), length)
}

/** One sweep after another. They must have the same symbols. */
export const concat = (...sweeps: ReadonlyArray<Sweep>): Sweep => {
  const keys = commonKeys(
    "sweep",
    sweeps.map((sweep) => checkSweep(sweep).keys)
  )
  const length = sweeps.reduce((total, sweep) => total + sweep.length, 0)
  return make({ _tag: "Concat", sweeps }, keys, length)
}

/** The points from position `start` up to, but not including, `end`. Positions past the end are cut off. */
export const slice = (sweep: Sweep, start: number, end: number = sweep.length): Sweep => {
  const from = Math.min(integer("The start of a slice", start, 0), checkSweep(sweep).length)
  const length = Math.min(integer("The end of a slice", end, from), sweep.length) - from
  if (length === sweep.length) return sweep
  const [whole, offset] = sweep._tag === "Slice" ? [sweep.sweep, sweep.start] : [sweep, 0]
  return make({ _tag: "Slice", sweep: whole, start: offset + from }, sweep.keys, length)
}

/** The one point that binds no symbol: the sweep of a circuit without parameters. */
export const unit: Sweep = product()

/** Whether a value is a sweep. */
export const isSweep = (value: unknown): value is Sweep => value instanceof SweepValue

/** Whether an object is the data of a sweep, or a table of values, rather than one point. */
const resemblesSweep = (input: unknown): boolean =>
  Predicate.isObject(input) &&
  (typeof input.cirq_type === "string" || Object.values(input).some((value) => Array.isArray(value)))

/** Reads a point, or a list of points and sweeps, as a sweep. All must have the same symbols. */
export const from = (input: Input): Sweep => {
  if (isSweep(input)) return input
  if (!Array.isArray(input)) return resemblesSweep(input) ? refuseAsSweep(input) : list([input as Param.Values])
  if (!input.some(isSweep)) return resemblesSweep(input[0]) ? refuseAsSweep(input[0]) : list(input)
  return input.length === 1 ? input[0] : concat(...input.map(from))
}
