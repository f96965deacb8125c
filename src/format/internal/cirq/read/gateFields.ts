/** The fields that several of Cirq's gates have, or that take some work to read. */
import * as Gate from "../../../../circuit/Gate.ts"
import type * as Noise from "../../../../circuit/Noise.ts"
import type * as Param from "../../../../circuit/Param.ts"
import { measurementKey } from "./conditions.ts"
import { kind, type Node, type Reader } from "./node.ts"
import { complex, operands, param, real } from "./numbers.ts"

export const integers = (node: Node): Array<number> => node.list((item) => item.integer())

const realOr = (node: Node, name: string, fallback: number): number => {
  const field = node.optional(name)
  return field ? real(field) : fallback
}

export const powerOptions = (node: Node): { exponent: Param.Param; globalShift: number } => ({
  exponent: param(node.field("exponent")),
  globalShift: realOr(node, "global_shift", 0)
})

export const shapeOf = (node: Node, defaultWidth?: number): number | Array<number> => {
  const shape = node.optional("qid_shape")
  const width = node.optional("num_qubits")?.width()
  if (shape === undefined) return width ?? defaultWidth ?? node.field("num_qubits").width()
  const dimensions = integers(shape)
  return (width ?? dimensions.length) === dimensions.length ? dimensions : shape.expected(`${width} dimensions`)
}

export const channelOptions = (node: Node): Noise.ChannelOptions => {
  const [key, shape] = [node.optional("_key"), node.optional("qid_shape")]
  return { key: key && measurementKey(key), shape: shape && integers(shape) }
}

const phaseKind = kind("a phase", {
  "sympy.Pow": (node) => {
    const [base, exponent] = operands(node, 2)
    return Gate.globalPhase(complex(base!)).pow(param(exponent!))
  }
})

export const globalPhase: Reader<Gate.Gate> = (node) => {
  const coefficient = node.field("coefficient")
  return coefficient.type === "sympy.Pow" ? coefficient.as(phaseKind) : Gate.globalPhase(complex(coefficient))
}

/** The exponents of a phasor, for a Pauli string with a coefficient of 1. */
export const phasorExponents = (node: Node, negated: boolean): Record<"exponentNeg" | "exponentPos", Param.Param> => ({
  exponentNeg: param(node.field(negated ? "exponent_pos" : "exponent_neg")),
  exponentPos: param(node.field(negated ? "exponent_neg" : "exponent_pos"))
})

export const pauliChances = (node: Node): Record<string, number> => {
  const isOld = node.optional("p_x") ?? node.optional("p_y") ?? node.optional("p_z")
  return isOld
    ? { X: realOr(node, "p_x", 0), Y: realOr(node, "p_y", 0), Z: realOr(node, "p_z", 0) }
    : Object.fromEntries(node.field("error_probabilities").entries(real))
}

export const internalIdentity = (node: Node): { name: string; module: string; qubits: number } => ({
  name: node.field("gate_name").text(),
  module: node.optional("gate_module")?.text() ?? "",
  qubits: node.optional("num_qubits")?.width() ?? 1
})
