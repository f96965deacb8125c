/** The tree that a sweep is written as: slices are pushed down to the leaves, so that unused values are not sent. */
import type * as Sweep from "../../../circuit/Sweep.ts"
import { tooLarge } from "../failure.ts"

export type Combination = "Product" | "Zip" | "ZipLongest" | "Concat"

export type Linspace = Extract<Sweep.Sweep, { _tag: "Linspace" }>

export type Plan =
  | { readonly _tag: "Points"; readonly key: string; readonly values: ReadonlyArray<number> }
  /** The points from `start` up to `end` of a linspace. */
  | { readonly _tag: "Range"; readonly whole: Linspace; readonly start: number; readonly end: number }
  /** Points that bind no symbol. */
  | { readonly _tag: "Blank"; readonly length: number }
  | { readonly _tag: Combination; readonly parts: ReadonlyArray<Plan> }

/** The parts of a combination are spread into a call, so their number is bounded well below the stack's own limit. */
export const MAX_PARTS = 50_000

/** Each level takes two of the 100 levels of messages that protobuf readers allow. */
export const MAX_DEPTH = 45

export const checkParts = (count: number): number =>
  count <= MAX_PARTS
    ? count
    : tooLarge(`A sweep may combine at most ${MAX_PARTS} others. Use a list of points.`, MAX_PARTS)

const combine = (_tag: Combination, given: ReadonlyArray<Plan>): Plan => {
  const parts = given.flatMap((part) => (part._tag === _tag ? part.parts : [part]))
  checkParts(parts.length)
  return parts.length === 1 ? parts[0]! : { _tag, parts }
}

/** A range of a product as products of ranges: what is left of the first row, the whole rows, and a start of the last. */
const boxes = (factors: ReadonlyArray<Sweep.Sweep>, start: number, end: number): Array<Array<Plan>> => {
  const [first, ...rest] = factors
  const row = rest.reduce((length, factor) => length * factor.length, 1)
  const within = (at: number, from: number, to: number): Array<Array<Plan>> =>
    from === to ? [] : boxes(rest, from, to).map((box) => [narrow(first!, at, at + 1), ...box])
  const [low, high] = [Math.ceil(start / row), Math.floor(end / row)]
  if (low > high) return within(high, start - high * row, end - high * row)
  const wholeRows = low < high ? [[narrow(first!, low, high), ...rest.map(plan)]] : []
  return [...within(low - 1, start - (low - 1) * row, row), ...wholeRows, ...within(high, 0, end - high * row)]
}

/** The range must not be empty. */
const narrow = (sweep: Sweep.Sweep, start: number, end: number): Plan => {
  if (sweep.keys.length === 0) return { _tag: "Blank", length: end - start }
  switch (sweep._tag) {
    case "Points":
      return { _tag: "Points", key: sweep.key, values: sweep.values.slice(start, end) }
    case "Linspace":
      return { _tag: "Range", whole: sweep, start, end }
    case "List": {
      const points = sweep.points.slice(start, end)
      const column = (key: string): Plan => ({ _tag: "Points", key, values: points.map((point) => point[key]!) })
      return combine("Zip", sweep.keys.map(column))
    }
    case "Slice":
      return narrow(sweep.sweep, sweep.start + start, sweep.start + end)
    case "Zip":
    case "ZipLongest":
      return combine(
        sweep._tag,
        sweep.sweeps.map((part) => narrow(part, Math.min(start, part.length - 1), Math.min(end, part.length)))
      )
    case "Product":
      return combine(
        "Concat",
        boxes(sweep.sweeps, start, end).map((box) => combine("Product", box))
      )
    case "Concat": {
      let offset = 0
      const parts = sweep.sweeps.flatMap((part) => {
        const [from, to] = [Math.max(start - offset, 0), Math.min(end - offset, part.length)]
        offset += part.length
        return from < to ? [narrow(part, from, to)] : []
      })
      return combine("Concat", parts)
    }
  }
}

/** A sweep without points is the zip of nothing. */
export const plan = (sweep: Sweep.Sweep): Plan =>
  sweep.length === 0 ? { _tag: "Zip", parts: [] } : narrow(sweep, 0, sweep.length)

export const deeper = (depth: number): number =>
  depth < MAX_DEPTH
    ? depth + 1
    : tooLarge(`Sweeps may nest at most ${MAX_DEPTH} deep. Use a list of points.`, MAX_DEPTH)
