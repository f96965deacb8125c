import * as Equal from "effect/Equal"
import * as Matrix from "../../Matrix.ts"
import * as Param from "../../Param.ts"
import type { Gate, Of } from "./kinds.ts"
import { symbols } from "./parameters.ts"
import { wrap } from "./power.ts"
import { hasUnitary } from "./traits.ts"
import { unitary } from "./unitary.ts"

const relativeTurn = (phasor: Of<"PauliStringPhasor">): Param.Param => Param.sub(phasor.exponentNeg, phasor.exponentPos)

/** The same for PhasedXZ gates that are the same rotation, whatever their global phases. */
const rotationOf = (gate: Of<"PhasedXZ">): Array<Param.Param> => {
  let x = wrap(gate.xExponent, 2)
  let z = gate.zExponent
  let axis = gate.axisPhaseExponent
  if (typeof x === "number" && x < 0) {
    x = -x
    axis = Param.add(axis, 1)
  }
  if (x === 0) axis = 0
  if (x === 1) {
    axis = wrap(Param.add(axis, Param.div(z, 2)), 1)
    z = 0
  }
  return [x, wrap(z, 2), wrap(axis, 2)]
}

const hasMatrix = (gate: Gate): boolean => hasUnitary(gate) && symbols(gate).length === 0

/** Whether two gates differ at most by a global phase. Phasors of any width are compared without their matrices. */
export const equalsUpToPhase = (a: Gate, b: Gate, tolerance = 1e-8): boolean => {
  if (!Equal.equals(a.shape, b.shape)) return false
  if (a._tag === "PauliStringPhasor" && b._tag === "PauliStringPhasor") {
    const [left, right] = [relativeTurn(a), relativeTurn(b)]
    const isNear = (turn: Param.Param): boolean =>
      typeof turn === "number" && Math.abs(Number(wrap(turn, 2))) <= tolerance
    const isPhase = (phasor: Of<"PauliStringPhasor">): boolean =>
      /^I*$/.test(phasor.paulis) || isNear(relativeTurn(phasor))
    if (isPhase(a) && isPhase(b)) return true
    return a.paulis === b.paulis && (Equal.equals(left, right) || isNear(Param.sub(left, right)))
  }
  if (hasMatrix(a) && hasMatrix(b)) return Matrix.isCloseUpToPhase(unitary(a), unitary(b), tolerance)
  if (a._tag === "Power" && b._tag === "Power") return a.family === b.family && Equal.equals(a.exponent, b.exponent)
  if (a._tag === "PhasedXZ" && b._tag === "PhasedXZ") return Equal.equals(rotationOf(a), rotationOf(b))
  return Equal.equals(a, b)
}
