import * as Effect from "effect/Effect"
import type * as Circuit from "../../circuit/Circuit.ts"
import * as Gate from "../../circuit/Gate.ts"
import { circuitFault } from "../../circuit/Given.ts"
import { InvalidValueError } from "../../circuit/InvalidValueError.ts"
import type { GateOperation, Operation } from "../../circuit/Operation.ts"
import type * as Qubit from "../../circuit/Qubit.ts"
import type { Device, NativeGate, Range } from "../Device.ts"
import { DeviceError } from "../DeviceError.ts"
import { oncePerBody } from "./bodies.ts"
import { admits, isWait, parametersOf, TOLERANCE } from "./gateKinds.ts"
import { hasQubit, isCoupled, isTarget } from "./layout.ts"

/** What is wrong with an operation. */
export type Fault = Pick<DeviceError, "detail" | "qubits"> & { readonly reason: DeviceError["reason"]["_tag"] }

const isWithin = (value: unknown, [min, max]: Range): boolean =>
  typeof value === "number" && (Math.abs(value - min) <= TOLERANCE || (value >= min && value < max))

const isInRanges = ({ ranges }: NativeGate, gate: Gate.Gate): boolean => {
  if (ranges === undefined) return true
  const parameters = parametersOf(gate)
  return Object.entries(ranges).every(([name, allowed]) => allowed.some((each) => isWithin(parameters.get(name), each)))
}

const some = (items: ReadonlyArray<unknown>): string =>
  items.length > 8 ? `${items.slice(0, 8).join(", ")} and ${items.length - 8} more` : items.join(", ")

const describe = ({ gate, qubits }: GateOperation): string =>
  qubits.length === 0 ? `${gate}` : `${gate} on ${some(qubits)}`

const uncoupled = (device: Device, user: string, a: Qubit.Qubit, b: Qubit.Qubit): Fault => {
  const neighbours = device.couplings.flatMap(([x, y]) => (x.id === a.id ? [y] : y.id === a.id ? [x] : []))
  const hint = neighbours.length === 0 ? `${a} is coupled to nothing.` : `${a} is coupled to ${some(neighbours)}.`
  return { reason: "Pair", qubits: [a, b], detail: `${user} needs a coupling between ${a} and ${b}, but ${hint}` }
}

/** The first of the qubits that the device lacks. A coupler counts as present if its pair is coupled. */
export const qubitFault = (device: Device, qubits: ReadonlyArray<Qubit.Qubit>): Fault | undefined => {
  for (const qubit of qubits) {
    if (qubit._tag === "Coupler") {
      if (isCoupled(device, qubit.first, qubit.second)) continue
      return (
        qubitFault(device, [qubit.first, qubit.second]) ?? uncoupled(device, "A coupler", qubit.first, qubit.second)
      )
    }
    if (!hasQubit(device, qubit)) {
      const detail = `${qubit} is not on the device. Move the circuit to its grid qubits: ${some(device.qubits)}.`
      return { reason: "Qubit", qubits: [qubit], detail }
    }
  }
  return undefined
}

const gateFault = (gates: ReadonlyArray<NativeGate>, operation: GateOperation): Fault => {
  const kinds = [...new Set(gates.map(({ kind }) => kind))]
  const limited = gates.find(({ kind }) => admits(kind, operation))
  const offer =
    limited === undefined
      ? `Rewrite it with the device's gates: ${kinds.join(", ") || "it has none"}.`
      : `The device's ${limited.kind} gate takes only these ranges: ${JSON.stringify(limited.ranges)}.`
  const symbolic = Gate.symbols(operation.gate).length > 0
  const note = symbolic ? " A gate with a symbol passes only if the device has it for every value." : ""
  const detail = `${describe(operation)} is not a gate of the device. ${offer}${note}`
  return { reason: "Gate", qubits: operation.qubits, detail }
}

const needsCoupling = (operation: GateOperation): boolean =>
  operation.qubits.length === 2 && operation.gate._tag !== "Measure" && !isWait(operation)

/** The native gate, among `gates`, that plays an operation on the device, or why none does. */
export const nativeGateFor = (
  device: Device,
  operation: GateOperation,
  gates: ReadonlyArray<NativeGate> = device.gates
): NativeGate | Fault => {
  const { qubits } = operation
  const candidates = gates.filter((native) => admits(native.kind, operation) && isInRanges(native, operation.gate))
  if (candidates.length === 0) return gateFault(gates, operation)
  const missing = qubitFault(device, qubits)
  if (missing) return missing
  const isApart = needsCoupling(operation) && !isCoupled(device, qubits[0]!, qubits[1]!)
  const native = candidates.find(({ targets }) => targets?.some((set) => isTarget(set, qubits)) ?? !isApart)
  if (native) return native
  if (isApart) return uncoupled(device, `${operation.gate}`, qubits[0]!, qubits[1]!)
  const reversed = [...qubits].reverse()
  const isBackwards = candidates.some(({ targets }) => targets?.some((set) => isTarget(set, reversed)))
  const advice = isBackwards ? "Give the qubits in the opposite order." : "Move it to one of that gate's targets."
  const detail = `${describe(operation)} is not a target of the device's ${candidates[0]!.kind} gate. ${advice}`
  return { reason: "Target", qubits, detail }
}

const controlOf = (operation: Operation): string | undefined => {
  if (operation.conditions.length > 0) {
    return `${operation} is classically controlled, which a device cannot be. Select the shots afterwards instead.`
  }
  if (operation._tag === "GateOperation") return undefined
  if (operation.repeatUntil) return "A device cannot repeat a circuit until a condition holds. Give the loop a count."
  if (typeof operation.repetitions === "number") return undefined
  return `A device cannot repeat a circuit ${operation.repetitions} times. Resolve the count first.`
}

const firstFault = (operations: Iterable<Operation>, faultOf: (each: Operation) => Fault | undefined) => {
  for (const operation of operations) {
    const fault = faultOf(operation)
    if (fault) return fault
  }
  return undefined
}

const checker = (device: Device): ((operation: Operation) => Fault | undefined) => {
  const faultInBody = oncePerBody((body) =>
    firstFault(
      body.moments.flatMap((moment) => moment.operations),
      faultOf
    )
  )
  const faultOf = (operation: Operation): Fault | undefined => {
    const { qubits } = operation
    const control = controlOf(operation)
    if (control !== undefined) return { reason: "Control", qubits, detail: control }
    if (operation._tag === "GateOperation") {
      const native = nativeGateFor(device, operation)
      return "reason" in native ? native : undefined
    }
    try {
      return operation.repetitions === 0 ? qubitFault(device, qubits) : faultInBody(operation)
    } catch (cause) {
      if (cause instanceof InvalidValueError) return { reason: "Subcircuit", qubits, detail: cause.message }
      throw cause
    }
  }
  return faultOf
}

/**
 * Fails at the first operation that the device cannot run, naming its gate, qubit or pair. The body of a loop is
 * checked once, however often it repeats.
 */
export const validate = (device: Device, circuit: Circuit.Circuit): Effect.Effect<void, DeviceError> =>
  Effect.suspend(() => {
    const detail = circuitFault(circuit)
    if (detail !== undefined) {
      return Effect.fail(new DeviceError({ reason: { _tag: "Subcircuit" }, detail, moment: 0, qubits: [] }))
    }
    const faultOf = checker(device)
    for (const [moment, { operations }] of circuit.moments.entries()) {
      const fault = firstFault(operations, faultOf)
      if (fault) return Effect.fail(new DeviceError({ ...fault, reason: { _tag: fault.reason }, moment }))
    }
    return Effect.void
  })
