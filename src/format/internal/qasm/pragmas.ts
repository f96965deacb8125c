/** Pragmas. Braket's noise and unitary pragmas are operations; any other is skipped with a warning. */
import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import * as Noise from "../../../circuit/Noise.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import { FormatError } from "../../FormatError.ts"
import { plural, quoted, refuse } from "../attempt.ts"
import type { Budget } from "./budget.ts"
import type { ReadContext } from "./context.ts"
import { parseStatements } from "./parse.ts"
import type { Scope } from "./scope.ts"
import type { Of, Statement } from "./syntax.ts"

/** Warns of a pragma that has no effect here. Its first two words tell its kind, and each kind is warned of once. */
export const skipPragma = ({ at, text }: Of<"Pragma">, context: ReadContext): void =>
  context.warn(
    at,
    `The pragma ${quoted(text.split(/\s+/, 2).join(" "))} is skipped. If it affects the outcomes, write it as gates.`
  )

/** Whether a pragma is one of Braket's that act on qubits. */
export const isOperationPragma = ({ text }: Of<"Pragma">): boolean => /^braket\s+(?:noise|unitary)\b/.test(text)

/** Braket's channels. Each function takes the pragma's arguments, in order. */
const channels = new Map<string, (...probabilities: Array<number>) => Gate.Gate>(
  Object.entries({
    bit_flip: (p: number) => Noise.bitFlip(p),
    phase_flip: (p: number) => Noise.phaseFlip(p),
    pauli_channel: (X: number, Y: number, Z: number) => Noise.asymmetricDepolarize({ X, Y, Z }),
    depolarizing: (p: number) => Noise.depolarize(p),
    two_qubit_depolarizing: (p: number) => Noise.depolarize(p, 2),
    two_qubit_dephasing: (p: number) => Noise.asymmetricDepolarize({ IZ: p / 3, ZI: p / 3, ZZ: p / 3 }),
    amplitude_damping: (gamma: number) => Noise.amplitudeDamp(gamma),
    generalized_amplitude_damping: (gamma: number, p: number) => Noise.generalizedAmplitudeDamp(p, gamma),
    phase_damping: (gamma: number) => Noise.phaseDamp(gamma)
  })
)

const misshapen = (): never =>
  refuse("Malformed", "Write this pragma as Braket does, as in: #pragma braket noise bit_flip(0.1) q[0]")

/** A pragma's arguments and qubits are written as a gate's are, so the grammar reads them. */
const parseCall = (args: string, targets: string, budget: Budget): Of<"Apply"> => {
  const statements: Array<Statement> = []
  try {
    parseStatements(`OPENQASM 3; g(${args}) ${targets}\n;`, budget.limits, () => (each) => statements.push(each))
  } catch (thrown) {
    if (!(thrown instanceof FormatError)) throw thrown
    return misshapen()
  }
  const [call, ...rest] = statements
  return call?.kind === "Apply" && rest.every(({ kind }) => kind === "Group") ? call : misshapen()
}

const REAL = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?`
const COMPLEX = new RegExp(`^(?:([-+]?${REAL})(?=$|[-+]))?(?:([-+]{0,2})(${REAL})im)?$`)

const complexOf = (text: string): Complex.Complex => {
  const [whole, real = "0", signs, imaginary = "0"] = COMPLEX.exec(text) ?? []
  if (!whole) refuse("Malformed", `${quoted(text)} is not a matrix entry. Write one as 0.6, -0.8im or 0.6 + 0.8im.`)
  return Complex.make(Number(real), Number(imaginary) * (signs?.replaceAll("+", "") === "-" ? -1 : 1))
}

/** Matrices parted by commas, each a list of rows. Checking one takes a product of matrices, which is paid for. */
const matricesOf = (text: string, budget: Budget): Array<Array<Array<Complex.Complex>>> => {
  const bare = text.replace(/\s+/g, "")
  if (!bare.startsWith("[[") || !bare.endsWith("]]")) {
    refuse("Malformed", "Write a matrix as a list of rows, as in [[0, 1], [1, 0]].")
  }
  return bare
    .slice(2, -2)
    .split("]],[[")
    .map((matrix) => {
      const rows = matrix.split("],[")
      budget.spend(0, rows.length ** 3 / 8)
      return rows.map((row) => row.split(",").map(complexOf))
    })
}

const channelOf = (name: string, { args }: Of<"Apply">, scope: Scope): Gate.Gate => {
  const channel =
    channels.get(name) ??
    refuse("Unsupported", `The noise ${quoted(name)} is not known. Use kraus, ${[...channels.keys()].join(", ")}.`)
  if (args.length !== channel.length) {
    refuse("Malformed", `${name} takes ${plural(channel.length, "parameter")}, not ${args.length}.`)
  }
  const values = args.map((arg) => scope.param(arg))
  return values.every((value) => typeof value === "number")
    ? channel(...values)
    : refuse("Unsupported", `The strength of ${name} cannot depend on an input. Write a number in its place.`)
}

/** The operation of a noise or unitary pragma. The first qubit is the most significant in a matrix. */
export const operationOf = ({ text }: Of<"Pragma">, scope: Scope, budget: Budget): GateOperation => {
  budget.spend(1, text.length)
  const code = text.split("//", 1)[0]!
  const [head, noise] = /^braket\s+(?:unitary|noise\s+(\w+))\s*\(/.exec(code) ?? misshapen()
  const close = code.lastIndexOf(")")
  if (close === -1) misshapen()
  const args = code.slice(head.length, close)
  const hasMatrices = noise === undefined || noise === "kraus"
  const call = parseCall(hasMatrices ? "" : args, code.slice(close + 1), budget)
  const qubits = call.targets.flatMap((target) => scope.qubits(target).items)
  if (!hasMatrices) return channelOf(noise, call, scope).on(...qubits)
  const matrices = matricesOf(args, budget)
  if (noise === "kraus") return Noise.kraus(matrices).on(...qubits)
  if (matrices.length > 1) refuse("Malformed", `A unitary pragma takes one matrix, not ${matrices.length}.`)
  return Gate.fromMatrix(matrices[0]!).on(...qubits)
}
