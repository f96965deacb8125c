/** Cirq's `BooleanHamiltonianGate`: a phase for each of some Boolean expressions that a basis state makes true. */
import * as Gate from "../../../../circuit/Gate.ts"
import * as Param from "../../../../circuit/Param.ts"
import { quoted } from "../../attempt.ts"
import type { Node } from "./node.ts"
import { param } from "./numbers.ts"

/** A function of bits as a sum of products of Z. Each key has a bit set for each qubit of its product. */
type Polynomial = ReadonlyMap<bigint, number>

const ONE: Polynomial = new Map([[0n, 1]])

/** A word of a key takes about as long to work on as a value takes to read. */
const BITS_PER_WORD = 64

const accumulate = (total: Map<bigint, number>, product: bigint, weight: number): void => {
  const sum = (total.get(product) ?? 0) + weight
  if (sum === 0) total.delete(product)
  else total.set(product, sum)
}

/** Python's binary operators from the loosest to the tightest, each as `sum * (a + b) + product * a * b`. */
const operators = [
  { token: "|", sum: 1, product: -1 },
  { token: "^", sum: 1, product: -2 },
  { token: "&", sum: 0, product: 1 }
] as const

/** Terms cost more than other values do, since each becomes several operations. */
const VALUES_PER_TERM = 20

const polynomialOf = (node: Node, positions: ReadonlyMap<string, number>): Polynomial => {
  const text = node.text()
  const tokens = text.match(/[\p{L}\p{N}_]+|\S/gu) ?? []
  const cost = VALUES_PER_TERM + positions.size / BITS_PER_WORD
  let at = 0
  const unexpected = (): never =>
    node.fail(
      "Malformed",
      `The expression ${quoted(text)} ${at < tokens.length ? `has ${quoted(tokens[at]!)} out of place` : "ends too soon"}. ` +
        "Use only the gate's parameter names, brackets, ~, &, ^ and |."
    )
  const combine = (a: Polynomial, b: Polynomial, sum: number, product: number): Polynomial => {
    node.countValues(a.size * b.size * cost)
    const total = new Map<bigint, number>()
    for (const [qubits, weight] of [...a, ...b]) accumulate(total, qubits, sum * weight)
    for (const [x, u] of a) for (const [y, v] of b) accumulate(total, x ^ y, product * u * v)
    return total
  }
  const operand = (): Polynomial => {
    const token = tokens[at] ?? unexpected()
    const position = positions.get(token)
    if (position === undefined && token !== "~" && token !== "(") unexpected()
    at++
    if (position !== undefined)
      return new Map([
        [0n, 0.5],
        [1n << BigInt(position), -0.5]
      ])
    if (token === "~") return combine(ONE, operand(), 1, -2)
    const inner = expression(0)
    if (tokens[at] !== ")") unexpected()
    at++
    return inner
  }
  const expression = (level: number): Polynomial => {
    const operator = operators[level]
    if (operator === undefined) return operand()
    let left = expression(level + 1)
    while (tokens[at] === operator.token) {
      at++
      left = combine(left, expression(level + 1), operator.sum, operator.product)
    }
    return left
  }
  const whole = expression(0)
  return at === tokens.length ? whole : unexpected()
}

/** As Cirq decomposes it: exp(-i theta H / 2), where H counts the true expressions, less their mean. */
export const booleanHamiltonian = (node: Node, names: ReadonlyArray<string>): Gate.Gate => {
  const positions = new Map(names.map((name, at) => [name, at]))
  if (positions.size < names.length) node.fail("Malformed", "Two of the gate's parameters have one name. Rename one.")
  const theta = param(node.field("theta"))
  const total = new Map<bigint, number>()
  for (const polynomial of node.field("boolean_strs").list((each) => polynomialOf(each, positions))) {
    for (const [qubits, weight] of polynomial) accumulate(total, qubits, weight)
  }
  total.delete(0n)
  return Gate.fromDecomposition({
    name: "BooleanHamiltonian",
    shape: names.length,
    decompose: (...qubits) =>
      Array.from(total, ([product, weight]) => {
        const digits = product.toString(2)
        node.countValues(digits.length)
        const [target, ...others] = Array.from(digits.matchAll(/1/g), ({ index }) => qubits[digits.length - 1 - index]!)
        node.countOperations(2 * others.length + 1)
        const parity = others.map((other) => Gate.CX.on(other, target!))
        return [parity, Gate.rz(Param.mul(theta, weight)).on(target!), parity]
      })
  })
}
