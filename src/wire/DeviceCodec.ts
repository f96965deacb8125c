/** Devices to and from `DeviceSpecification` messages. */
import * as Effect from "effect/Effect"
import * as Device from "../device/Device.ts"
import * as V2 from "./generated/v2.ts"
import type { Any } from "./generated/wellKnown.ts"
import { MAX_GATES, OWN_SET, readGateSet, readNanos, writeGateSet } from "./internal/device/gateSets.ts"
import {
  type Lookup,
  pairsOf,
  readQubits,
  readTargetSet,
  writeQubit,
  writeTargetSet
} from "./internal/device/targets.ts"
import { attempt, malformed, mapAt, quote, rethrowAt, tooLarge, unsupported } from "./internal/failure.ts"
import * as MessageType from "./MessageType.ts"
import type { WireError } from "./WireError.ts"

const MAX_QUBITS = 100_000
const MAX_GATE_SETS = 100

const fieldOf = (kind: Device.GateKind): string => kind.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase())

const fitsCurrentForm = ({ kind, targets, ranges }: Device.NativeGate): boolean =>
  kind !== "fsim" && kind !== "phased_x" && targets === undefined && ranges === undefined

const writeValue = (value: Device.Attribute["value"]): V2.QubitAttributeValue => {
  if (typeof value === "string") return { stringValue: value }
  if (typeof value === "boolean") return { boolValue: value }
  if (value === null) return {}
  return Number.isSafeInteger(value) && !Object.is(value, -0) ? { intValue: value } : { doubleValue: value }
}

const writeAttributes = (attributes: ReadonlyArray<Device.Attribute>): V2.DeviceSpecification["qubitAttributes"] => {
  const byQubit = new Map<string, Array<readonly [string, V2.QubitAttributeValue]>>()
  for (const { qubit, name, value } of attributes) {
    const entries = byQubit.get(writeQubit(qubit)) ?? []
    entries.push([name, writeValue(value)])
    byQubit.set(writeQubit(qubit), entries)
  }
  return Object.fromEntries(Array.from(byQubit, ([id, entries]) => [id, { attributes: Object.fromEntries(entries) }]))
}

/**
 * A device's specification, in the current form. Gates that only the older form can hold go in a gate set beside it,
 * which Cirq does not read. Durations are rounded to picoseconds, and the ends of ranges to 32-bit floats.
 */
export const encode = (device: Device.Device): V2.DeviceSpecification => {
  // Among gates of one kind the order matters, so they all go in the same form.
  const olderKinds = new Set(device.gates.filter((gate) => !fitsCurrentForm(gate)).map(({ kind }) => kind))
  const older = device.gates.filter(({ kind }) => olderKinds.has(kind))
  const { gateSet, targetSets } = writeGateSet(older)
  return V2.DeviceSpecification.make({
    validQubits: device.qubits.map(writeQubit),
    validTargets: [
      writeTargetSet("2_qubit_targets", { ordering: "Symmetric", targets: device.couplings }),
      ...targetSets
    ],
    validGates: device.gates
      .filter(fitsCurrentForm)
      .map(({ kind, nanos }) => ({ gateDurationPicos: Math.round(nanos * 1000), [fieldOf(kind)]: {} })),
    validGateSets: older.length === 0 ? [] : [gateSet],
    developerRecommendations: device.recommendations,
    qubitAttributes: writeAttributes(device.attributes)
  })
}

const readAttributes = ({ qubitAttributes }: V2.DeviceSpecification, lookup: Lookup): Array<Device.Attribute> => {
  try {
    return Object.entries(qubitAttributes).flatMap(([id, { attributes }]) => {
      const qubit = lookup(id)
      return Object.entries(attributes).map(([name, { stringValue, intValue, doubleValue, boolValue }]) => {
        if (!Number.isSafeInteger(intValue ?? 0))
          unsupported(`${quote(name)} of ${qubit} is too large to hold exactly.`)
        return { qubit, name, value: stringValue ?? intValue ?? doubleValue ?? boolValue ?? null }
      })
    })
  } catch (cause) {
    return rethrowAt("qubit_attributes", cause)
  }
}

const readDevice = (spec: V2.DeviceSpecification, skip: (gate: string) => void): Device.Device => {
  if (spec.validQubits.length > MAX_QUBITS) tooLarge(`A device may have at most ${MAX_QUBITS} qubits.`, MAX_QUBITS)
  if (spec.validGateSets.length > MAX_GATE_SETS)
    tooLarge(`A device may have at most ${MAX_GATE_SETS} gate sets.`, MAX_GATE_SETS)
  if (spec.validGates.length > MAX_GATES) tooLarge(`A device may have at most ${MAX_GATES} gates.`, MAX_GATES)
  const { qubits, lookup } = readQubits(spec.validQubits)
  const isInUse = ({ name }: V2.GateSet): boolean => spec.validGates.length === 0 || name === OWN_SET
  const named = new Set(
    spec.validGateSets.filter(isInUse).flatMap((set) => set.validGates.flatMap((gate) => gate.validTargets))
  )

  const targetSets = new Map<string, Device.TargetSet | undefined>()
  const couplings = mapAt("valid_targets", spec.validTargets, (given) => {
    const set = readTargetSet(given, lookup)
    if (set?.ordering === "Asymmetric" && spec.validGates.length > 0 && !named.has(given.name)) {
      malformed(`The target set ${quote(given.name)} is ASYMMETRIC, but the gates of valid_gates have no direction.`)
    }
    if (named.has(given.name) && targetSets.has(given.name))
      malformed(`Two target sets are named ${quote(given.name)}.`)
    targetSets.set(given.name, set)
    return set === undefined ? [] : pairsOf(set)
  }).flat()
  const layout = Device.make({ qubits, couplings, gates: [] })

  const seen = new Set<string>()
  const older = mapAt("valid_gate_sets", spec.validGateSets, (set) =>
    isInUse(set) ? readGateSet(set, { layout, targetSets, skip }, seen) : []
  ).flat()
  const current = mapAt("valid_gates", spec.validGates, (gate, at) => {
    const kind = Device.gateKinds.find((each) => gate[fieldOf(each) as keyof V2.GateSpecification] !== undefined)
    if (kind === undefined) skip(`valid_gates[${at}]`)
    const isWanted = kind !== undefined && !older.some((other) => other.kind === kind)
    return isWanted ? [{ kind, nanos: readNanos(kind, gate) }] : []
  }).flat()
  return Device.make({
    ...layout,
    gates: [...current, ...older],
    recommendations: spec.developerRecommendations,
    attributes: readAttributes(spec, lookup)
  })
}

/**
 * The device of a specification. Gates are taken from the current form, or if it lists none, from all the gate sets of
 * the older one. A gate of an unknown kind is left out, with a warning in the log.
 */
export const decode = (spec: V2.DeviceSpecification): Effect.Effect<Device.Device, WireError> =>
  Effect.gen(function* () {
    const skipped: Array<string> = []
    const device = yield* attempt(() => readDevice(spec, (gate) => skipped.push(gate)))
    if (skipped.length > 0) {
      yield* Effect.logWarning(
        `The device has gates of unknown kinds, which are left out: ${skipped.slice(0, 20).join(", ")}.`
      )
    }
    return device
  })

/** A device as the engine's messages carry it. */
export const pack = (device: Device.Device): Any => MessageType.pack(V2.DeviceSpecification, encode(device))

/** The device in a field of one of the engine's messages. */
export const unpack = (any: Any | undefined): Effect.Effect<Device.Device, WireError> =>
  Effect.flatMap(MessageType.unpack(V2.DeviceSpecification, any), decode)
