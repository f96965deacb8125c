/**
 * Which symbols must have their values before a circuit is expanded or given its noise. Every other symbol can stay in
 * its gate, so that one plan serves a whole sweep. The simulators, the client, the server and the cluster all ask here:
 * a gate with a symbol is planned apart from one with its value, so a seed gives them the same bits only if they agree.
 */
import type { Circuit } from "./Circuit.ts"
import { symbols as symbolsOf } from "./internal/gate/parameters.ts"
import { summariseCircuit } from "./internal/summary.ts"
import type { NoiseModel } from "./NoiseModel.ts"
import type { GateOperation, Operation } from "./Operation.ts"
import * as Param from "./Param.ts"
import type { Sweep } from "./Sweep.ts"

/** Whether the noise around an operation can depend on the values of its parameters. */
export type Reads = (operation: GateOperation) => boolean

const readsAll: Reads = () => true

/** For a model that never looks at a parameter. */
export const readsNone: Reads = () => false

// The key is the function, so that a copy of a model with a rule of the user's own inherits no promise.
const declared = new WeakMap<NoiseModel["noisyMoment"], Reads>()

/** Notes which parameters a model looks at. Any other model is taken to look at them all. */
export const declareReads = (model: NoiseModel, reads: Reads): NoiseModel => {
  declared.set(model.noisyMoment, reads)
  return model
}

/** Which parameters a model looks at. */
export const readsOf = (noise: NoiseModel | undefined): Reads =>
  noise === undefined ? readsNone : (declared.get(noise.noisyMoment) ?? readsAll)

const found = new WeakMap<Reads, WeakMap<Circuit, ReadonlyArray<string>>>()

const structuralIn = (operation: Operation, reads: Reads): ReadonlyArray<string> => {
  if (operation._tag === "GateOperation") return reads(operation) ? symbolsOf(operation.gate) : []
  const { circuit, params, repetitions } = operation
  const inner = structuralUnder(circuit, reads).flatMap((name) =>
    Object.hasOwn(params, name) ? Param.symbols(params[name]!) : [name]
  )
  return [...inner, ...Param.symbols(repetitions)]
}

const structuralUnder = (circuit: Circuit, reads: Reads): ReadonlyArray<string> => {
  const { symbols } = summariseCircuit(circuit)
  if (symbols.size === 0 || reads === readsAll) return [...symbols]
  if (!found.has(reads)) found.set(reads, new WeakMap())
  const known = found.get(reads)!
  if (!known.has(circuit)) {
    const names = circuit.moments.flatMap(({ operations }) => operations.flatMap((each) => structuralIn(each, reads)))
    known.set(circuit, [...new Set(names)])
  }
  return known.get(circuit)!
}

/** The symbols that decide a circuit's steps or its noise: those in a loop's count, or in a parameter that the model reads. */
export const structuralSymbols = (circuit: Circuit, noise?: NoiseModel): ReadonlyArray<string> =>
  structuralUnder(circuit, readsOf(noise))

/** Whether a circuit must be expanded anew at each point. */
export const dependsOnPoint = (circuit: Circuit, noise?: NoiseModel): boolean =>
  structuralSymbols(circuit, noise).length > 0

/** The circuit with only the named symbols resolved. It is the same object if there are none. */
export const resolveOnly = (circuit: Circuit, names: ReadonlyArray<string>, params: Param.Values): Circuit =>
  names.length === 0
    ? circuit
    : circuit.resolve(Object.fromEntries(Object.entries(params).filter(([name]) => names.includes(name))))

/** The circuit at a point, ready to be expanded. */
export const circuitAt = (circuit: Circuit, params: Param.Values, noise?: NoiseModel): Circuit =>
  resolveOnly(circuit, structuralSymbols(circuit, noise), params)

const TYPICAL_POINTS = 5

/** Up to `most` positions, spread evenly over a sweep from its first point to its last. */
export const spreadPoints = ({ length }: Sweep, most: number): Array<number> => {
  const count = Math.min(length, most)
  return Array.from({ length: count }, (_, at) => (at === 0 ? 0 : Math.round((at * (length - 1)) / (count - 1))))
}

/** The positions whose circuits stand for a whole sweep in an estimate: both ends, and a few between them. */
export const typicalPoints = (sweep: Sweep, structural: ReadonlyArray<string>): Array<number> =>
  spreadPoints(sweep, structural.length > 0 ? TYPICAL_POINTS : 1)

/** The symbols of a circuit that are not among those given a value, in order of first use. */
export const unboundSymbols = (circuit: Circuit, bound: Iterable<string>): Array<string> => {
  const given = new Set(bound)
  return [...summariseCircuit(circuit).symbols].filter((name) => !given.has(name))
}
