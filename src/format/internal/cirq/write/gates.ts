import type * as Gate from "../../../../circuit/Gate.ts"
import type { Pauli } from "../../../../circuit/PauliString.ts"
import { type Codec, gateType, type LeafKind, leafCodecs } from "../gateCodecs.ts"
import { param } from "./numbers.ts"
import type { Typed, Writer } from "./writer.ts"

export const pauli = (letter: Pauli): Typed => ({ cirq_type: `_Pauli${letter}`, exponent: 1, global_shift: 0 })

const power = (gate: Gate.Of<"Power">, writer: Writer): Typed => {
  const { family, exponent, globalShift, shape } = gate
  const dimension = shape[0] === 2 ? undefined : shape[0]
  const isPlain = exponent === 1 && globalShift === 0 && dimension === undefined
  if (isPlain && (family === "X" || family === "Y" || family === "Z")) return pauli(family)
  return { cirq_type: gateType(gate), exponent: param(exponent, writer), global_shift: globalShift, dimension }
}

/** A gate that holds no other gate. */
export const leafGate = (gate: Gate.Of<LeafKind | "Power">, writer: Writer): Typed => {
  if (gate._tag === "Power") return power(gate, writer)
  const codec: Codec<LeafKind> = leafCodecs[gate._tag]
  const write = (): Typed => ({ cirq_type: codec.type, ...codec.write(gate, writer) })
  return codec.isShared ? writer.shared(gate, write) : write()
}
