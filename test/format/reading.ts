import { Effect, Result } from "effect"
import * as fc from "fast-check"
import { expect } from "vitest"
import { FormatError } from "../../src/format/index.ts"

export const run = Effect.runSync

export const errorOf = <A>(effect: Effect.Effect<A, FormatError>) => run(Effect.flip(effect))

/** A defect, such as a stack overflow or a TypeError, is thrown and fails the test. */
export const expectValueOrFormatError = <A>(effect: Effect.Effect<A, FormatError>) => {
  const outcome = run(Effect.result(effect))
  if (Result.isFailure(outcome)) expect(outcome.failure).toBeInstanceOf(FormatError)
}

/** The text with a few stretches cut out, doubled, or replaced by one of the fragments. */
export const mutated = (texts: fc.Arbitrary<string>, fragments: ReadonlyArray<string>) => {
  const edit = fc.tuple(fc.noBias(fc.nat()), fc.nat(12), fc.option(fc.constantFrom("", ...fragments)))
  return fc.tuple(texts, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([text, edits]) =>
    edits.reduce((edited, [position, length, fragment]) => {
      const at = position % (edited.length + 1)
      return edited.slice(0, at) + (fragment ?? edited.slice(at, at + length).repeat(2)) + edited.slice(at + length)
    }, text)
  )
}

/** An object of Cirq JSON. */
export const typed = (cirq_type: string, fields: object = {}) => ({ cirq_type, ...fields })

export const cirq = {
  qubit: (x: number) => typed("LineQubit", { x }),
  symbol: (name: string) => typed("sympy.Symbol", { name }),
  x: typed("XPowGate", { exponent: 1, global_shift: 0 }),
  on: (gate: unknown, ...positions: Array<number>) =>
    typed("GateOperation", { gate, qubits: positions.map(cirq.qubit) }),
  circuit: (...operations: Array<unknown>) =>
    typed("FrozenCircuit", { moments: operations.map((operation) => typed("Moment", { operations: [operation] })) }),
  loop: (circuit: unknown, fields: object = {}) =>
    typed("CircuitOperation", {
      circuit,
      repetitions: 1,
      qubit_map: [],
      measurement_key_map: {},
      param_resolver: typed("ParamResolver", { param_dict: [] }),
      repetition_ids: null,
      ...fields
    }),
  define: (key: number, val: unknown) => typed("VAL", { key, val }),
  refer: (key: number) => typed("REF", { key })
}

/** Every field, where `Equal.equals` would let X^3 pass for X. The sign of a zero means nothing in the model. */
export const fieldsOf = (value: unknown): unknown => {
  if (typeof value === "number") return value + 0
  if (typeof value !== "object" || value === null) return value
  if (value instanceof Map || ArrayBuffer.isView(value)) return Array.from(value as Iterable<unknown>, fieldsOf)
  return Object.entries(value)
    .sort(([x], [y]) => (x < y ? -1 : 1))
    .map(([name, field]) => [name, fieldsOf(field)])
}
