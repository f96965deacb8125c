/** Powers of a gate's operations, for `inv` and `pow`. */
import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import * as Matrix from "../../../circuit/Matrix.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { refuse } from "../attempt.ts"
import type { Budget } from "./budget.ts"

type Qubits = ReadonlyArray<Qubit>
type Operations = Array<GateOperation>

const MAX_ROOT_QUBITS = 6

/** Rounding must not move an eigenvalue of -1 across the branch cut. */
const ROUNDING = 1e-9

/** The same angle in half turns, above -1 and up to 1. */
const wrap = (angle: number): number => angle - 2 * Math.ceil((angle - 1 - ROUNDING) / 2)

/** Whether an angle in radians is a whole number of turns. NaN, which stands for an unknown angle, is not. */
export const isWholeTurns = (radians: number): boolean => Math.abs(wrap(radians / Math.PI)) < ROUNDING

export const isWhole = (exponent: Param.Param): exponent is number => Number.isInteger(exponent)

/**
 * The same rotation with its eigenphases above -pi and up to pi, so that scaling its exponent takes the principal
 * power. It is the gate itself if they are in that range already, or depend on an input. Other gates have none.
 */
export const principalForm = (gate: Gate.Gate): Gate.Gate | undefined => {
  if (gate._tag === "Identity" || gate._tag === "GlobalPhase") return gate
  if (gate._tag === "Controlled") {
    const inner = principalForm(gate.gate)
    return inner === gate.gate ? gate : inner?.controlled({ anyOf: gate.controlValues })
  }
  if (gate._tag !== "Power") return undefined
  const { family, exponent, globalShift } = gate
  if (typeof exponent !== "number") return gate
  if (family === "ISWAP") return globalShift === 0 && Math.abs(exponent) < 2 ? gate : undefined
  const [low, high] = [exponent * globalShift, exponent * (globalShift + 1)]
  if (wrap(low) === low && wrap(high) === high) return gate
  const gap = wrap(high) - wrap(low)
  return Math.abs(gap) < ROUNDING ? undefined : Gate.power(family, { exponent: gap, globalShift: wrap(low) / gap })
}

const matrixOf = (operations: Operations, qubits: Qubits, budget: Budget): Matrix.Matrix => {
  if (qubits.length > MAX_ROOT_QUBITS) {
    refuse("Unsupported", `A gate on over ${MAX_ROOT_QUBITS} qubits can only be raised to a whole power.`)
  }
  const gate = Gate.fromDecomposition({
    name: "pow",
    shape: qubits.length,
    decompose: (...standIns) => operations.map((each) => each.mapQubits((qubit) => standIns[qubits.indexOf(qubit)]!))
  })
  if (Gate.symbols(gate).length > 0) dependsOnInput()
  budget.spend(1, operations.length * 4 ** qubits.length + 8 ** qubits.length)
  return Gate.unitary(gate)
}

const dependsOnInput = (): never =>
  refuse("Unsupported", "This gate can only be raised to a whole power, as it or the power depends on an input.")

/** The specification's power: a power that is not whole takes each eigenphase above -pi and up to pi. */
export const raise = (operations: Operations, qubits: Qubits, exponent: Param.Param, budget: Budget): Operations => {
  const [only] = operations
  if (only === undefined) return []
  if (isWhole(exponent)) {
    const hasPowers = only.gate._tag !== "PhasedX" && only.gate._tag !== "Internal"
    if (operations.length === 1 && hasPowers) return [only.pow(exponent)]
    const once = exponent < 0 ? operations.map((operation) => operation.inverse()).reverse() : operations
    budget.spend(Math.max(0, Math.abs(exponent) - 1) * once.length, 0)
    return Array.from({ length: Math.abs(exponent) * once.length }, (_, at) => once[at % once.length]!)
  }
  const form = operations.length === 1 ? principalForm(only.gate) : undefined
  if (form) return [form.pow(exponent).on(...only.qubits)]
  if (typeof exponent !== "number") return dependsOnInput()
  const root = Gate.fromMatrix(matrixOf(operations, qubits, budget)).pow(exponent)
  return [root.on(...qubits)]
}

/**
 * How the power of some operations changes if they have a further phase, in radians: by the phase that this gives,
 * or by more than a phase, if only some of their eigenphases cross the branch cut.
 */
export const phaseAfterPower = (
  operations: Operations,
  qubits: Qubits,
  phase: number,
  exponent: Param.Param,
  budget: Budget
): number | undefined => {
  if (isWholeTurns(phase)) return 0
  if (isWhole(exponent)) return phase * exponent
  if (typeof exponent !== "number" || Number.isNaN(phase) || qubits.length > MAX_ROOT_QUBITS) return undefined
  if (operations.some(({ gate }) => Gate.symbols(gate).length > 0)) return undefined
  const matrix = matrixOf(operations, qubits, budget)
  const power = (base: Matrix.Matrix): Matrix.Matrix => Gate.unitary(Gate.fromMatrix(base).pow(exponent))
  const ratio = Matrix.mul(power(Matrix.scale(matrix, Complex.cis(phase))), Matrix.adjoint(power(matrix)))
  return Matrix.isCloseUpToPhase(ratio, Matrix.identity(ratio.size)) ? Complex.arg(Matrix.get(ratio, 0, 0)) : undefined
}
