import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import { isReset } from "../../../circuit/GateTraits.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { refuse } from "../attempt.ts"
import type { Version } from "./syntax.ts"
import { ofControlledPhase, ofMatrix } from "./synthesis.ts"

type Qubits = ReadonlyArray<Qubit>

/** What takes the pieces of an operation. Angles and phases are in half turns. */
export interface Target {
  readonly version: Version
  gate(name: string, angles: ReadonlyArray<Param.Param>, qubits: Qubits): void
  phase(angle: Param.Param): void
  delay(nanos: Param.Param, qubits: Qubits): void
  opaque(gate: Gate.Of<"Internal">, qubits: Qubits): void
}

const { add, mul, sub } = Param

// Version 2 is held to the first edition of qelib1.inc, the only one that every reader has.
const inBoth = { X: "x", Y: "y", Z: "z", H: "h", CX: "cx", CZ: "cz", CCX: "ccx" }
const rootsOfZ = { "Z^0.5": "s", "Z^-0.5": "sdg", "Z^0.25": "t", "Z^-0.25": "tdg" }
const fixedNames: Record<Version, Record<string, string>> = {
  2: { ...inBoth, ...rootsOfZ },
  3: { ...inBoth, ...rootsOfZ, "X^0.5": "sx", SWAP: "swap" }
}

const rotationNames: Partial<Record<Gate.Family, string>> = { X: "rx", Y: "ry", Z: "rz" }

/** What turns the axis of each one-qubit family to Z. */
const toZ: Partial<Record<Gate.Family, Gate.Gate>> = { X: Gate.H, Y: Gate.rx(Math.PI / 2), H: Gate.ry(-Math.PI / 4) }

const lowerAll = (operations: Iterable<GateOperation>, target: Target): void => {
  for (const { gate, qubits } of operations) lower(gate, qubits, target)
}

const decompose = (gate: Gate.Gate, qubits: Qubits, target: Target): void =>
  lowerAll(
    Gate.decompose(gate, qubits) ??
      refuse("Unsupported", `OpenQASM has no way to express ${gate}. Remove it, or write Cirq JSON.`),
    target
  )

const lowerPower = (gate: Gate.Of<"Power">, qubits: Qubits, target: Target): void => {
  const { family, exponent, globalShift } = gate
  const power = typeof exponent === "number" && globalShift === 0 ? exponent : undefined
  const fixed = fixedNames[target.version][power === 1 || power === -1 ? family : `${family}^${power}`]
  const rotation = rotationNames[family]
  if (fixed) target.gate(fixed, [], qubits)
  else if (globalShift === 0 && (family === "Z" || family === "CZ")) {
    target.gate((family === "CZ" ? "c" : "") + (target.version === 2 ? "u1" : "p"), [exponent], qubits)
  } else if (rotation) {
    target.gate(rotation, [exponent], qubits)
    target.phase(mul(exponent, globalShift + 0.5))
  } else decompose(gate, qubits, target)
}

/** The name of a one-qubit gate under controls, and whether it takes the exponent as its angle. */
const controlledName = (
  { family, exponent, globalShift }: Gate.Of<"Power">,
  count: number,
  version: Version
): readonly [name: string, hasAngle: boolean] | undefined => {
  const fixed = exponent === 1 && globalShift === 0 ? fixedNames[2][family] : undefined
  const rotation = globalShift === -0.5 ? rotationNames[family] : undefined
  if (count === 1 && fixed) return [`c${fixed}`, false]
  if (count === 1 && rotation && (version === 3 || family === "Z")) return [`c${rotation}`, true]
  if (version === 2 || globalShift !== 0) return undefined
  if (family === "X" && fixed) return [`ctrl(${count}) @ x`, false]
  return family === "Z" ? [`ctrl(${count}) @ p`, true] : undefined
}

const lowerControlled = (gate: Gate.Of<"Controlled">, qubits: Qubits, target: Target): void => {
  const { gate: inner, controlValues } = gate
  const count = qubits.length - inner.shape.length
  const [controls, rest] = [qubits.slice(0, count), qubits.slice(count)]
  if (controlValues.length > 1 || controlValues[0]!.includes(0)) {
    for (const values of controlValues) {
      const flips = Gate.X.onEach(controls.filter((_, at) => values[at] === 0))
      lowerAll([...flips, inner.controlled({ count }).on(...qubits), ...flips], target)
    }
  } else if (inner._tag === "Matrix" && rest.length !== 1) {
    lowerAll(
      ofMatrix(inner.matrix, rest).map((operation) => operation.controlledBy(controls)),
      target
    )
  } else if (inner._tag === "Power" && rest.length === 1) {
    const named = controlledName(inner, count, target.version)
    const change = toZ[inner.family]?.on(...rest)
    if (named) target.gate(named[0], named[1] ? [inner.exponent] : [], qubits)
    else if (inner.globalShift !== 0) decompose(gate, qubits, target)
    else if (change === undefined) lowerAll(ofControlledPhase(inner.exponent, controls, rest[0]!), target)
    else {
      const phase = Gate.Z.pow(inner.exponent).controlled({ count })
      lowerAll([change, phase.on(...qubits), change.inverse()], target)
    }
  } else decompose(gate, qubits, target)
}

/** Gives `target` standard gates and a phase that have exactly the matrix of a gate. */
export const lower = (gate: Gate.Gate, qubits: Qubits, target: Target): void => {
  const euler = (x: Param.Param, z: Param.Param, axis: Param.Param, shift: number): void => {
    target.gate("u3", [x, add(axis, z, -0.5), sub(0.5, axis)], qubits)
    target.phase(mul(x, shift + 0.5))
  }
  if (gate._tag === "Power") lowerPower(gate, qubits, target)
  else if (gate._tag === "Controlled") lowerControlled(gate, qubits, target)
  else if (gate._tag === "PhasedX") euler(gate.exponent, 0, gate.phaseExponent, gate.globalShift)
  else if (gate._tag === "PhasedXZ") euler(gate.xExponent, gate.zExponent, gate.axisPhaseExponent, 0)
  else if (gate._tag === "GlobalPhase") target.phase(mul(Complex.arg(gate.coefficient) / Math.PI, gate.exponent))
  else if (gate._tag === "Matrix" && qubits.length !== 1) lowerAll(ofMatrix(gate.matrix, qubits), target)
  else if (gate._tag === "CSwap" && target.version === 3) target.gate("cswap", [], qubits)
  else if (gate._tag === "Identity") for (const qubit of qubits) target.gate("id", [], [qubit])
  else if (isReset(gate)) target.gate("reset", [], qubits)
  else if (gate._tag === "Wait") target.delay(gate.nanos, qubits)
  else if (gate._tag === "Internal") target.opaque(gate, qubits)
  else decompose(gate, qubits, target)
}
