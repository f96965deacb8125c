import type * as Param from "../../../../circuit/Param.ts"
import * as Sweep from "../../../../circuit/Sweep.ts"
import { kind, type Node, type Readers } from "./node.ts"
import { point, real, symbolName } from "./numbers.ts"

/** The symbol of a sweep. Metadata is a note that changes no point, unless it ties the sweep to a device's setting. */
const keyOf = (node: Node): string => {
  const metadata = node.optional("metadata")
  if (metadata?.type?.startsWith("cirq.google.")) {
    metadata.fail("Unsupported", "A sweep over a device's own parameter cannot be represented. Remove its metadata.")
  }
  return symbolName(node.field("key"))
}

const parts = (node: Node, name = "sweeps"): Array<Sweep.Sweep> => node.field(name).list(sweep)

/**
 * Cirq lets the points of a list have different symbols. A circuit can run at all of them only if it needs no more than
 * the symbols that they share, so those are the ones kept.
 */
const listOf = (points: ReadonlyArray<Param.Values>): Sweep.Sweep => {
  const shared = Object.keys(points[0] ?? {}).filter((name) => points.every((each) => Object.hasOwn(each, name)))
  const isEven = points.every((each) => Object.keys(each).length === shared.length)
  return Sweep.list(
    isEven ? points : points.map((each) => Object.fromEntries(shared.map((name) => [name, each[name]!])))
  )
}

export const sweepReaders: Readers<Sweep.Sweep> = {
  Points: (node) => Sweep.points(keyOf(node), node.field("points").list(real)),
  Linspace: (node) =>
    Sweep.linspace(keyOf(node), real(node.field("start")), real(node.field("stop")), node.field("length").integer()),
  ListSweep: (node) => listOf(node.field("resolver_list").list(point)),
  Product: (node) => Sweep.product(...parts(node, "factors")),
  Zip: (node) => Sweep.zip(...parts(node)),
  ZipLongest: (node) => Sweep.zipLongest(...parts(node)),
  Concat: (node) => Sweep.concat(...parts(node)),
  _Unit: () => Sweep.unit,
  ParamResolver: (node) => Sweep.list([point(node)]),
  "effect_quantum.Slice": (node) =>
    Sweep.slice(sweep(node.field("sweep")), node.field("start").integer(), node.field("stop").integer())
}

const sweepKind = kind("a sweep", sweepReaders)

const sweep = (node: Node): Sweep.Sweep => node.as(sweepKind)

/** What Cirq's samplers take as parameters: a sweep, a resolver, or a list of either. */
export const sweepable = (node: Node): Sweep.Sweep => {
  if (!Array.isArray(node.value)) return sweep(node)
  const sweeps = node.list(sweep)
  const isPoints = sweeps.every((each) => each._tag === "List")
  return isPoints ? listOf(sweeps.flatMap((each) => each.points)) : Sweep.concat(...sweeps)
}
