/** Any unitary gate on qubits as gates on one or two. */
import * as Equal from "effect/Equal"
import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import { innerGates } from "../../../circuit/GateTraits.ts"
import { InvalidValueError } from "../../../circuit/InvalidValueError.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { type Controls, controlsOfSteps, isUncontrolled, narrowed, uncontrolled } from "./controls.ts"
import { diagonal } from "./diagonal.ts"
import { controlledPhasedXZ, exchange, heisenberg, phasor } from "./interactions.ts"
import { ofMatrix } from "./matrix.ts"
import { cheapest, checkLength, type Operations, type Qubits, refuse, turn, within } from "./operations.ts"

const { div, mul, neg } = Param

const MAX_CONTROLS = 256

/** Up to this many qubits, a controlled gate with no symbol is also tried as its matrix. */
const MAX_AS_MATRIX = 3

const plain = new WeakMap<Gate.Gate, boolean>()

/** Whether a gate is free of waits and tags, which its matrix would lose. Shared parts are looked at once. */
export const isPlain = (gate: Gate.Gate): boolean => {
  const inner = innerGates(gate)
  if (inner.length === 0) return gate._tag !== "Wait"
  if (!plain.has(gate)) {
    const isTagged = gate._tag === "Composite" && gate.operations.some(({ tags }) => tags.length > 0)
    plain.set(gate, !isTagged && inner.every(isPlain))
  }
  return plain.get(gate)!
}

const isInMatrix = (gate: Gate.Gate): boolean =>
  Gate.hasUnitary(gate) && isPlain(gate) && Gate.symbols(gate).length === 0

const undoes = (later: GateOperation, earlier: GateOperation): boolean =>
  Gate.hasUnitary(earlier.gate) && Equal.equals(earlier.inverse(), later)

/** The steps of a gate, with their tags. Its global phases come last, so that they part no step from its inverse. */
const ofSteps = (controls: Controls, gate: Gate.Gate, qubits: Qubits): Operations => {
  const all = Gate.decompose(gate, qubits)!
  const steps = all.filter((step) => step.qubits.length > 0)
  const operations: Array<GateOperation> = []
  const append = (step: GateOperation, under: Controls): void => {
    for (const piece of ofGate(under, step.gate, step.qubits)) {
      operations.push(step.tags.length === 0 ? piece : piece.withTags(...step.tags))
    }
    checkLength(operations.length)
  }
  for (const [at, under] of controlsOfSteps(controls, steps, undoes).entries()) append(steps[at]!, under)
  for (const step of all) if (step.qubits.length === 0) append(step, controls)
  return operations
}

/** Steps each pay for the controls, where a matrix pays once but may cost more to take apart. */
const orAsMatrix = (controls: Controls, gate: Gate.Gate, qubits: Qubits, bySteps: Operations): Operations =>
  !isUncontrolled(controls) && qubits.length <= MAX_AS_MATRIX && isInMatrix(gate)
    ? cheapest([bySteps, ofMatrix(controls, Gate.unitary(gate), qubits)])
    : bySteps

const ofPower = (
  controls: Controls,
  { family, exponent, globalShift }: Gate.Of<"Power">,
  qubits: Qubits
): Operations => {
  const shift = mul(exponent, globalShift)
  const shifted = (operations: Operations): Operations => [...operations, ...diagonal(controls, [shift], [])]
  const [a, b] = qubits as readonly [Qubit, Qubit]
  const half = div(exponent, 2)
  switch (family) {
    case "X":
    case "Y":
    case "Z":
    case "H":
    case "XX":
    case "YY":
    case "ZZ":
      return phasor(controls, family, [shift, mul(exponent, 1 + globalShift)], qubits)
    case "CX":
    case "CZ":
    case "CCX":
    case "CCZ":
      return shifted(phasor(narrowed(controls, qubits.slice(0, -1)), family.at(-1)!, [0, exponent], qubits.slice(-1)))
    case "SWAP":
      return isUncontrolled(controls) ? heisenberg(half, half, a, b) : shifted(exchange(controls, [0, exponent], a, b))
    case "ISWAP":
      return isUncontrolled(controls)
        ? heisenberg(neg(half), 0, a, b)
        : shifted(exchange(controls, [half, neg(half)], a, b))
  }
}

const ofKind = (controls: Controls, gate: Gate.Gate, qubits: Qubits): Operations => {
  const [a, b, c] = qubits as readonly [Qubit, Qubit, Qubit]
  switch (gate._tag) {
    case "Power":
      return ofPower(controls, gate, qubits)
    case "PhasedX":
      return within(turn("Z", neg(gate.phaseExponent), a), ofPower(controls, Gate.power("X", gate), qubits))
    case "PhasedXZ":
      return isUncontrolled(controls)
        ? ofSteps(controls, gate, qubits)
        : orAsMatrix(controls, gate, qubits, controlledPhasedXZ(controls, gate, a))
    case "FSim": {
      if (!isUncontrolled(controls)) return orAsMatrix(controls, gate, qubits, ofSteps(controls, gate, qubits))
      const shift = div(gate.phi, 2 * Math.PI)
      return [
        ...heisenberg(div(gate.theta, Math.PI), shift, a, b),
        ...turn("Z", neg(shift), a),
        ...turn("Z", neg(shift), b)
      ]
    }
    case "PhasedFSim":
    case "PhasedISwap":
    case "Composite":
      return orAsMatrix(controls, gate, qubits, ofSteps(controls, gate, qubits))
    case "CSwap":
      return exchange(narrowed(controls, [a]), [0, 1], b, c)
    case "Identity":
      return []
    case "Wait":
      return Gate.wait(gate.nanos).onEach(qubits)
    case "GlobalPhase":
      return diagonal(controls, [mul(Complex.arg(gate.coefficient) / Math.PI, gate.exponent)], [])
    case "Matrix":
      return ofMatrix(controls, gate.matrix, qubits)
    case "Diagonal":
      return diagonal(
        controls,
        gate.angles.map((angle) => div(angle, Math.PI)),
        qubits
      )
    case "PauliStringPhasor":
      return phasor(controls, gate.paulis, [gate.exponentPos, gate.exponentNeg], qubits)
    case "Controlled": {
      const count = qubits.length - gate.gate.shape.length
      if (count + controls.cubes[0]!.qubits.length > MAX_CONTROLS) {
        refuse(`A gate may have at most ${MAX_CONTROLS} controls. Gather some of them on extra qubits first.`)
      }
      return ofGate(narrowed(controls, qubits.slice(0, count), gate.controlValues), gate.gate, qubits.slice(count))
    }
    case "CouplerPulse":
    case "Internal":
      return refuse(`Only a device knows what ${gate} does. Apply it on its own, on a device that plays it.`)
    case "Measure":
    case "Reset":
    case "Depolarize":
    case "AsymmetricDepolarize":
    case "BitFlip":
    case "PhaseFlip":
    case "AmplitudeDamp":
    case "GeneralizedAmplitudeDamp":
    case "PhaseDamp":
    case "Kraus":
    case "MixedUnitary":
    case "Random":
      return refuse(`${gate} is not a unitary. Remove it, or run the circuit on a simulator.`)
  }
}

const ofGate = (controls: Controls, gate: Gate.Gate, qubits: Qubits): Operations => {
  const isSmall = (qubits.length === 1 || qubits.length === 2) && isUncontrolled(controls)
  return isSmall && gate._tag !== "Identity" && isInMatrix(gate) ? [gate.on(...qubits)] : ofKind(controls, gate, qubits)
}

/**
 * Operations on one or two of the qubits that make the gate, up to a global phase. A gate on one or two qubits that
 * has no symbol is left whole. Symbols end up in the exponents of X, Y and Z powers, as sums of multiples of the
 * expressions that the gate had. A wait stays one, on each qubit, and tags inside a custom gate pass to the pieces.
 *
 * Throws an `InvalidValueError` that names the gate if it is not a unitary on qubits, or is too large.
 */
export const lower = (gate: Gate.Gate, qubits: ReadonlyArray<Qubit>): ReadonlyArray<GateOperation> => {
  try {
    if (gate.shape.some((dimension) => dimension !== 2)) refuse("It acts on a qudit. Encode its levels in qubits.")
    const operations = ofGate(uncontrolled(qubits), gate, qubits)
    checkLength(operations.length)
    return operations
  } catch (error) {
    if (!(error instanceof InvalidValueError)) throw error
    const name = String(gate)
    return refuse(`Cannot compile ${name.length > 80 ? `${name.slice(0, 80)}...` : name}. ${error.message}`)
  }
}
