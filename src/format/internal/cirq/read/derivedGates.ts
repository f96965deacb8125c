import * as Complex from "../../../../circuit/Complex.ts"
import * as Gate from "../../../../circuit/Gate.ts"
import * as Matrix from "../../../../circuit/Matrix.ts"
import * as Noise from "../../../../circuit/Noise.ts"
import type { GateOperation } from "../../../../circuit/Operation.ts"
import * as Param from "../../../../circuit/Param.ts"
import * as PauliString from "../../../../circuit/PauliString.ts"
import * as Qubit from "../../../../circuit/Qubit.ts"
import { booleanHamiltonian } from "./booleanHamiltonian.ts"
import { powerOptions } from "./gateFields.ts"
import { mapReaders, type Node, type Readers } from "./node.ts"
import { complex, param } from "./numbers.ts"
import { type Dense, denseReaders, pauli } from "./paulis.ts"

// Cirq's gates that the model has no kind for. Each is read as its decomposition or its matrix.

type Qubits = ReadonlyArray<Qubit.Qubit>

const composite = (
  name: string,
  shape: number,
  decompose: (qubits: Qubits) => ReadonlyArray<GateOperation>
): Gate.Gate => Gate.fromDecomposition({ name, shape, decompose: (...qubits) => decompose(qubits) })

const phase = (halfTurns: Param.Param): GateOperation => Gate.globalPhase(-1).pow(halfTurns).on()

/** The gate's number of qubits, once the operations that it will come to have been counted. */
const widthOf = (node: Node, operations: (width: number) => number): number => {
  const width = node.field("num_qubits").width()
  node.countOperations(operations(width))
  return width
}

const controlledY = (name: string, count: number, node: Node): Gate.Gate => {
  const { exponent, globalShift } = powerOptions(node)
  const gate = Gate.Y.pow(exponent).controlled({ count })
  return globalShift === 0
    ? gate
    : composite(name, count + 1, (qubits) => [gate.on(...qubits), phase(Param.mul(exponent, globalShift))])
}

export const pauliGates: Readonly<Record<string, Gate.Gate>> = { I: Gate.I, X: Gate.X, Y: Gate.Y, Z: Gate.Z }

export const pauliProduct = ({ paulis, coefficient }: Dense): Gate.Gate =>
  composite(paulis || "I", paulis.length, (qubits) => [
    ...qubits.map((qubit, at) => pauliGates[paulis[at]!]!.on(qubit)),
    ...(coefficient.re === 1 && coefficient.im === 0 ? [] : [Gate.globalPhase(coefficient).on()])
  ])

const fourierTransform = (qubits: Qubits, reverse: boolean): Array<GateOperation> => [
  ...qubits.flatMap((qubit, at) => [
    ...qubits.slice(0, at).map((earlier, from) => Gate.CZ.pow(2 ** (from - at)).on(earlier, qubit)),
    Gate.H.on(qubit)
  ]),
  ...qubits.slice(0, reverse ? qubits.length >> 1 : 0).map((qubit, at) => Gate.SWAP.on(qubit, qubits.at(-1 - at)!))
]

/** Swaps that take the state of each qubit to the position that `destinations` gives it. */
const permutation = (qubits: Qubits, destinations: Array<number>): Array<GateOperation> => {
  const swaps: Array<GateOperation> = []
  for (const [at, qubit] of qubits.entries()) {
    for (let to = destinations[at]!; to !== at; to = destinations[at]!) {
      swaps.push(Gate.SWAP.on(qubit, qubits[to]!))
      destinations[at] = destinations[to]!
      destinations[to] = to
    }
  }
  return swaps
}

/** The circuit of Shukla and Vedula (arXiv:2306.11747), which takes zeros to an even mix of the first `count` states. */
const uniformSuperposition = (qubits: Qubits, count: bigint): Array<GateOperation> => {
  const bits = qubits.toReversed()
  const [lowest, ...higher] = [...count.toString(2)].reverse().flatMap((digit, at) => (digit === "1" ? [at] : []))
  const operations = [...Gate.X.onEach(higher.map((at) => bits[at]!)), ...Gate.H.onEach(bits.slice(0, lowest))]
  const unless = (at: number, operation: GateOperation): GateOperation =>
    operation.controlledBy([bits[at]!], { values: [0] })
  let remaining = count
  for (const [step, next] of higher.entries()) {
    const previous = higher[step - 1] ?? lowest!
    const turn = Gate.ry(-2 * Math.acos(Math.sqrt(2 ** previous / Number(remaining)))).on(bits[next]!)
    operations.push(step === 0 ? turn : unless(previous, turn))
    for (const qubit of bits.slice(previous, next)) operations.push(unless(next, Gate.H.on(qubit)))
    remaining -= 1n << BigInt(previous)
  }
  return operations
}

const isUnderControl = (node: Node | undefined): boolean =>
  node !== undefined &&
  (node.type === "ControlledGate" || node.type === "ControlledOperation" || isUnderControl(node.parent))

/** The matrix that a tableau describes. Row k of the tableau is the image of X on qubit k, and row n + k that of Z. */
const clifford = (node: Node): Gate.Gate => {
  if (isUnderControl(node)) {
    node.fail(
      "Unsupported",
      "A tableau leaves the global phase open, which matters under a control. Decompose the gate."
    )
  }
  const width = node.field("n").width()
  const size = 2 ** width
  node.countValues(width * size ** 3)
  const flags = (list: Node): Array<boolean> => list.list((entry) => entry.flag())
  const [signs, xs, zs] = [flags(node.field("rs")), node.field("xs").list(flags), node.field("zs").list(flags)]
  if (
    [signs, xs, zs].some(({ length }) => length !== 2 * width) ||
    [...xs, ...zs].some(({ length }) => length !== width)
  ) {
    node.fail("Malformed", `A tableau of ${width} qubits needs ${2 * width} rows of ${width} entries.`)
  }
  const qubits = Qubit.range(width)
  const images = signs.map((isNegative, row) => {
    const paulis = xs[row]!.map((x, at) => (x ? (zs[row]![at] ? "Y" : "X") : zs[row]![at] ? "Z" : "I")).join("")
    return PauliString.matrix(PauliString.dense(paulis, qubits, isNegative ? -1 : 1), { qubitOrder: qubits })
  })
  // The image of the zero state is the one state that every image of Z keeps: any column of their joint projector.
  const projector = images
    .slice(width)
    .reduce(
      (product, image) => Matrix.scale(Matrix.add(product, Matrix.mul(image, product)), 0.5),
      Matrix.identity(size)
    )
  const weights = Array.from({ length: size }, (_, at) => Matrix.get(projector, at, at).re)
  const column = weights.findIndex((weight) => weight > 0)
  if (column < 0) node.fail("Malformed", "The rows of this tableau contradict one another.")
  const states = images
    .slice(0, width)
    .reduce((made, image) => made.flatMap((state) => [state, Matrix.mul(image, state)]), [projector])
  const scale = 1 / Math.sqrt(weights[column]!)
  const unitary = Matrix.tabulate(size, (row, at) => Complex.scale(Matrix.get(states[at]!, row, column), scale))
  return Gate.fromMatrix(unitary, { name: "Clifford" })
}

const statePreparation = (node: Node): Gate.Gate => {
  const state = node.field("target_state").list(complex)
  node.countValues(state.length ** 4)
  const scale = 1 / Math.hypot(...state.map(Complex.abs))
  const from = (start: number): Matrix.Matrix =>
    Matrix.tabulate(state.length, (row, column) =>
      column === start ? Complex.scale(state[row]!, scale) : Complex.zero
    )
  return Noise.kraus(state.map((_, start) => from(start)))
}

export const derivedGateReaders: Readers<Gate.Gate> = {
  ...mapReaders(denseReaders, pauliProduct),
  CYPowGate: (node) => controlledY("CY", 1, node),
  CCYPowGate: (node) => controlledY("CCY", 2, node),
  "cirq.MSGate": (node) =>
    Gate.power("XX", { exponent: Param.div(param(node.field("rads")), Math.PI / 2), globalShift: -0.5 }),
  QasmUGate: (node) => {
    const [theta, phi, lambda] = ["theta", "phi", "lmda"].map((name) => param(node.field(name)))
    const tilt = Gate.power("Y", { exponent: theta, globalShift: -0.5 })
    return composite("U", 1, ([qubit]) => [Gate.Z.pow(lambda!), tilt, Gate.Z.pow(phi!)].map((gate) => gate.on(qubit!)))
  },
  PauliInteractionGate: (node) =>
    composite("PauliInteraction", 2, (qubits) => {
      const toZ = qubits.flatMap((qubit, at) => [
        ...PauliString.toZBasis(PauliString.make([[qubit, pauli(node.field(`pauli${at}`))]])),
        ...(node.field(`invert${at}`).flag() ? [Gate.X.on(qubit)] : [])
      ])
      return [...toZ, Gate.CZ.on(...qubits), ...toZ.map((operation) => operation.inverse()).reverse()]
    }),
  PhaseGradientGate: (node) => {
    const exponent = param(node.field("exponent"))
    const width = widthOf(node, (qubits) => qubits)
    return composite("PhaseGradient", width, (qubits) =>
      qubits.map((qubit, at) => Gate.Z.pow(Param.mul(exponent, 2 ** -at)).on(qubit))
    )
  },
  QuantumFourierTransformGate: (node) => {
    const width = widthOf(node, (qubits) => qubits ** 2)
    return composite("QFT", width, (qubits) => fourierTransform(qubits, !node.optional("without_reverse")?.flag()))
  },
  QubitPermutationGate: (node) => {
    const given = node.field("permutation")
    const destinations = given.list((entry) => entry.integer())
    if (destinations.toSorted((a, b) => a - b).some((to, at) => to !== at)) given.expected("a permutation of 0, 1, ...")
    node.countOperations(destinations.length)
    return composite("Permutation", destinations.length, (qubits) => permutation(qubits, destinations))
  },
  UniformSuperpositionGate: (node) => {
    const width = widthOf(node, (qubits) => 3 * qubits)
    const count = node.field("m_value").bigint()
    if (count < 1n || count > 2 ** width) node.field("m_value").expected(`from 1 to 2^${width}`)
    return composite("UniformSuperposition", width, (qubits) => uniformSuperposition(qubits, count))
  },
  BooleanHamiltonianGate: (node) =>
    booleanHamiltonian(
      node,
      node.field("parameter_names").list((name) => name.text())
    ),
  CliffordGate: clifford,
  SingleQubitCliffordGate: clifford,
  StatePreparationChannel: statePreparation
}
