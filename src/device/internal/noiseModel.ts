import * as Circuit from "../../circuit/Circuit.ts"
import * as CircuitOperation from "../../circuit/CircuitOperation.ts"
import { isNoise } from "../../circuit/GateTraits.ts"
import * as Moment from "../../circuit/Moment.ts"
import * as NoiseModel from "../../circuit/NoiseModel.ts"
import type { GateOperation, Operation } from "../../circuit/Operation.ts"
import type * as Qubit from "../../circuit/Qubit.ts"
import { declareReads } from "../../circuit/Resolution.ts"
import * as Tag from "../../circuit/Tag.ts"
import type { Calibration } from "../Calibration.ts"
import type { Device, NativeGate } from "../Device.ts"
import { oncePerBody } from "./bodies.ts"
import { type GateKind, gateKinds, isWait } from "./gateKinds.ts"
import { checkNanos, invalid } from "./invalid.ts"
import { gateError, readout, thermal } from "./noiseChannels.ts"
import { readFigures } from "./noiseFigures.ts"
import { nativeGateFor, qubitFault } from "./validation.ts"

export type GateNanos = Readonly<Partial<Record<GateKind, number>>>

/** An operation as the device plays it. */
interface Played {
  readonly operation: Operation
  readonly nanos: number
  /** The time for which its qubits need no thermal noise from the moment. */
  readonly covered: number
  readonly before: ReadonlyArray<Operation>
  readonly after: ReadonlyArray<Operation>
}

/** A stretch of a circuit with its noise written in. */
interface Noisy {
  readonly moments: ReadonlyArray<Moment.Moment>
  readonly nanos: number
}

type NoisyBody = (operation: CircuitOperation.CircuitOperation) => Noisy

const timedGates = (device: Device, gateNanos: GateNanos): Array<NativeGate> =>
  gateKinds.flatMap((kind) => {
    const own = device.gates.filter((gate) => gate.kind === kind)
    const given = gateNanos[kind]
    if (given === undefined) return own
    const nanos = checkNanos(kind, given)
    return own.length === 0 ? [{ kind, nanos }] : own.map((gate) => ({ ...gate, nanos }))
  })

/** Whether the device has nothing to play: the operation is noise that the user wrote, or does nothing. */
const isFree = ({ gate }: GateOperation): boolean =>
  gate._tag === "Identity" || gate._tag === "GlobalPhase" || isNoise(gate)

const refuse = (detail: string): never => invalid(`The device's noise cannot be added. ${detail}`)

const waitNanos = ({ gate }: GateOperation): number =>
  gate._tag === "Wait" && typeof gate.nanos === "number"
    ? gate.nanos
    : refuse(`The length of ${gate} is not known. Resolve its symbols first.`)

const playLoop = (loop: CircuitOperation.CircuitOperation, noisyBody: NoisyBody): Played => {
  if (typeof loop.repetitions !== "number") return refuse(`Resolve the count of ${loop} first.`)
  const body = noisyBody(loop)
  const repetitions = Math.abs(loop.repetitions)
  const { repetitionIds, useRepetitionIds, parentPath } = loop
  const repeatUntil = CircuitOperation.exitCondition(loop)
  const options = { repetitions, repetitionIds, useRepetitionIds, parentPath, repeatUntil }
  const operation = CircuitOperation.make(Circuit.fromMoments(body.moments), options)
    .when(...loop.conditions)
    .withTags(...loop.tags)
  const nanos = body.nanos * repetitions
  return { operation, nanos, covered: nanos, before: [], after: [] }
}

/** Throws `CalibrationError` if the figures are impossible. */
export const makeNoiseModel = (
  device: Device,
  calibration: Calibration,
  gateNanos: GateNanos
): NoiseModel.NoiseModel => {
  const gates = timedGates(device, gateNanos)
  const pulse = gates.find(({ kind }) => kind === "phased_xz") ?? gates.find(({ kind }) => kind === "phased_x")
  const figures = readFigures(device, calibration, pulse?.nanos ?? 0)

  const play = (operation: Operation, noisyBody: NoisyBody): Played => {
    const quiet: Played = { operation, nanos: 0, covered: 0, before: [], after: [] }
    if (Tag.has(operation, "Virtual")) return quiet
    if (operation._tag === "CircuitOperation") return playLoop(operation, noisyBody)
    if (isFree(operation)) return quiet
    const native = nativeGateFor(device, operation, gates)
    if ("reason" in native) return refuse(native.detail)
    const { kind, nanos } = native
    if (isWait(operation)) return { ...quiet, nanos: waitNanos(operation) }
    if (kind === "meas") {
      // The readout errors already hold the decay during a measurement.
      return {
        ...quiet,
        nanos,
        covered: Infinity,
        before: operation.qubits.flatMap((qubit) => readout(figures, qubit))
      }
    }
    const after = gateError(figures, operation, kind, nanos).map((error) => error.when(...operation.conditions))
    return { ...quiet, nanos, after }
  }

  const noisyMoment = (moment: Moment.Moment, qubits: ReadonlyArray<Qubit.Qubit>, noisyBody: NoisyBody): Noisy => {
    const played = moment.operations.map((operation) => play(operation, noisyBody))
    const nanos = played.reduce((longest, each) => Math.max(longest, each.nanos), 0)
    const covered = new Map(
      played.flatMap((each) => each.operation.qubits.map(({ id }) => [id, each.covered] as const))
    )
    const idling = qubits.map((qubit) => thermal(figures, qubit, nanos - (covered.get(qubit.id) ?? 0)))
    const noise = { before: played.map(({ before }) => before), after: [played.map(({ after }) => after), idling] }
    const own = Moment.of(played.map(({ operation }) => operation)).withTags(...moment.tags)
    return { moments: NoiseModel.perMoment(() => noise).noisyMoment(own, qubits), nanos }
  }

  const model: NoiseModel.NoiseModel = {
    noisyMoment: (moment, qubits) => {
      const missing = qubitFault(device, qubits)
      if (missing) refuse(missing.detail)
      const noisyBody: NoisyBody = oncePerBody((body) => {
        const parts = body.moments.map((inner) => noisyMoment(inner, body.qubits, noisyBody))
        return { moments: parts.flatMap(({ moments }) => moments), nanos: parts.reduce((sum, p) => sum + p.nanos, 0) }
      })
      return noisyMoment(moment, qubits, noisyBody).moments
    }
  }
  // A one-qubit gate has the same noise at every angle, unless the device plays only some angles.
  const hasRanges = gates.some(({ ranges }) => ranges !== undefined)
  return declareReads(model, (operation) => hasRanges || isWait(operation) || operation.qubits.length > 1)
}
