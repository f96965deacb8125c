import * as Gate from "../../../../circuit/Gate.ts"
import { resonatorResets } from "../../../../circuit/GateTraits.ts"
import { leafCodecs } from "../gateCodecs.ts"
import { familyTypes } from "../names.ts"
import { matrixGate } from "../rounding.ts"
import { internalIdentity, powerOptions, shapeOf } from "./gateFields.ts"
import { mapReaders, type Node, type Readers } from "./node.ts"
import { matrix, nanoseconds, param, readersFor } from "./numbers.ts"
import { listedArguments } from "./tags.ts"

const power = (family: Gate.Family, node: Node): Gate.Gate => {
  const { exponent, globalShift } = powerOptions(node)
  const dimension = node.optional("dimension")?.integer() ?? 2
  const make = (): Gate.Gate => Gate.power(family, { exponent, globalShift, dimension })
  const isCommon =
    typeof exponent === "number" && Number.isInteger(4 * exponent) && globalShift === 0 && dimension === 2
  return isCommon ? node.document.intern(`${family} ${exponent}`, make) : make()
}

/** The gates that have a counterpart in the model and hold no other gate. */
export const leafGateReaders: Readers<Gate.Gate> = {
  ...readersFor(familyTypes, power),
  ...Object.fromEntries(Object.values(leafCodecs).map(({ type, read }) => [type, read])),
  ...mapReaders({ Rx: () => Gate.rx, Ry: () => Gate.ry, Rz: () => Gate.rz }, (turn, node) =>
    turn(param(node.field("rads")))
  ),
  _PauliX: (node) => power("X", node),
  _PauliY: (node) => power("Y", node),
  _PauliZ: (node) => power("Z", node),
  CNotPowGate: (node) => power("CX", node),
  CCNotPowGate: (node) => power("CCX", node),
  TwoQubitDiagonalGate: leafCodecs.Diagonal.read,
  ThreeQubitDiagonalGate: leafCodecs.Diagonal.read,
  SingleQubitMatrixGate: (node) => {
    const unitary = matrix(node.field("matrix"))
    return matrixGate(unitary, { shape: [unitary.size] })
  },
  TwoQubitMatrixGate: (node) => matrixGate(matrix(node.field("matrix")), { shape: [2, 2] }),
  // A symbol there stands for a time with its unit. Here it stands for nanoseconds, as in any other wait.
  WaitGateWithUnit: (node) => {
    const duration = node.field("duration")
    return Gate.wait(duration.type === "sympy.Symbol" ? param(duration) : nanoseconds(duration), shapeOf(node, 1))
  },
  SycamoreGate: () => Gate.Sycamore,
  WillowGate: () => Gate.Willow,
  ...Object.fromEntries(resonatorResets.map((name) => [name, () => Gate.internal({ name })])),
  LeakageISWAP: (node) =>
    Gate.internal({
      name: `LeakageISWAP${node.field("phase_matched").flag() ? "PhaseMatched" : "Unmatched"}`,
      qubits: 2
    }),
  "effect_quantum.InternalGate": (node) => Gate.internal({ ...internalIdentity(node), ...listedArguments(node) })
}
