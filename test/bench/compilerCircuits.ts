/** Circuits for the compiler's benchmark, as OpenQASM 2, which every side reads for itself. */
import { readdirSync, readFileSync } from "node:fs"
import { hasOutsideCircuits, outsideCircuit } from "../support/outsideCircuits.ts"
import { type CircuitData, qaoa, qft, range, seeded } from "./circuits.ts"

const gate = (name: string, ...qubits: Array<number>) => `${name} ${qubits.map((qubit) => `q[${qubit}]`)};`

const program = (qubits: number, lines: ReadonlyArray<string>) =>
  [
    'OPENQASM 2.0;\ninclude "qelib1.inc";',
    `qreg q[${qubits}];\ncreg c[${qubits}];`,
    ...lines,
    "measure q -> c;\n"
  ].join("\n")

const fromData = ({ qubits, operations }: CircuitData) =>
  program(
    qubits,
    operations.map(([name, on, angle]) => {
      if (name === "cphase") return gate(`cu1(${(Math.PI * Number(angle)).toExponential()})`, ...on)
      return gate(angle === undefined ? name : `${name}(${angle})`, ...on)
    })
  )

const ghz = (qubits: number, parent: (qubit: number) => number) =>
  program(qubits, [gate("h", 0), ...range(qubits - 1).map((at) => gate("cx", parent(at + 1), at + 1))])

/** Cuccaro's ripple-carry adder (quant-ph/0410184), on inputs in superposition. */
const adder = (bits: number) => {
  const triples = range(bits).map((bit) => [2 * bit, 2 * bit + 1, 2 * bit + 2] as const)
  return program(2 * bits + 2, [
    ...range(2 * bits).map((qubit) => gate("h", qubit + 1)),
    ...triples.flatMap(([carry, b, a]) => [gate("cx", a, b), gate("cx", a, carry), gate("ccx", carry, b, a)]),
    gate("cx", 2 * bits, 2 * bits + 1),
    ...triples
      .toReversed()
      .flatMap(([carry, b, a]) => [gate("ccx", carry, b, a), gate("cx", a, carry), gate("cx", carry, b)])
  ])
}

/** The product of two polynomials over GF(2), whose Toffoli gates are never undone. */
const multiplier = (bits: number) =>
  program(4 * bits - 1, [
    ...range(2 * bits).map((qubit) => gate("h", qubit)),
    ...range(bits).flatMap((i) => range(bits).map((j) => gate("ccx", i, bits + j, 2 * bits + i + j)))
  ])

const turn = (random: () => number, qubit: number) => gate(`u3(${range(3).map(() => 2 * Math.PI * random())})`, qubit)

/** As many layers as qubits, each of generic two-qubit unitaries on a random pairing. */
const quantumVolume = (qubits: number) => {
  const random = seeded()
  const block = (a: number, b: number) =>
    range(4).flatMap((at) => [...(at > 0 ? [gate("cx", a, b)] : []), turn(random, a), turn(random, b)])
  const layer = () => {
    const left = range(qubits)
    const draw = () => left.splice(Math.floor(random() * left.length), 1)[0]!
    return range(qubits >> 1).flatMap(() => block(draw(), draw()))
  }
  return program(qubits, range(qubits).flatMap(layer))
}

/** One-qubit rotations and CNOTs in turn, on qubits drawn from the whole register. */
export const scattered = (qubits: number, gates: number) => {
  const random = seeded()
  const below = (count: number) => Math.floor(random() * count)
  const lines = range(gates).map((at) => {
    const qubit = below(qubits)
    return at % 2 === 0 ? turn(random, qubit) : gate("cx", qubit, (qubit + 1 + below(qubits - 1)) % qubits)
  })
  return program(qubits, lines)
}

/** Circuits of five kinds, by name. */
export const generated = (): Record<string, string> => ({
  qft_8: fromData(qft(8)),
  qft_24: fromData(qft(24)),
  qaoa_12: fromData(qaoa(12, 2)),
  qaoa_20: fromData(qaoa(20, 1)),
  qaoa_50: fromData(qaoa(50, 2)),
  ghz_line_40: ghz(40, (qubit) => qubit - 1),
  ghz_star_16: ghz(16, () => 0),
  ghz_tree_31: ghz(31, (qubit) => (qubit - 1) >> 1),
  adder_22: adder(10),
  multiplier_15: multiplier(4),
  volume_8: quantumVolume(8),
  volume_16: quantumVolume(16)
})

/** The QASMBench files that have no feedback, without their barriers. There are none if the folder is not found. */
export const qasmBench = (): Record<string, string> => {
  const names = hasOutsideCircuits
    ? readdirSync(outsideCircuit("qasmbench")).filter((name) => /\.qasm$/.test(name))
    : []
  const texts = names.map((name) => [name.slice(0, -5), readFileSync(outsideCircuit(`qasmbench/${name}`), "utf8")])
  return Object.fromEntries(
    texts.flatMap(([name, text]) =>
      /^\s*if\b/m.test(text!) ? [] : [[name, text!.replace(/^\s*barrier\b.*$|\r/gm, "")]]
    )
  )
}
