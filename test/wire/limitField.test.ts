import { Effect } from "effect"
import { expect, it } from "vitest"
import { Circuit, Gate, Qubit } from "../../src/index.ts"
import { defaultLimits } from "../../src/wire/internal/limits.ts"
import * as Payload from "../../src/wire/Payload.ts"

const circuit = Circuit.of(Qubit.range(40).map((qubit) => Gate.X.on(qubit)))

it.each([
  ["Standard", "maxOperations"],
  ["Standard", "maxBytes"],
  ["Lossless", "maxOperations"],
  ["Lossless", "maxBytes"]
] as const)("a %s program over %s fails with that limit as a field", async (form, name) => {
  const error = await Payload.encodeProgram([circuit], form).pipe(
    Effect.flatMap((program) => Effect.flip(Payload.decodeProgram(program, { ...defaultLimits, [name]: 17 }))),
    Effect.runPromise
  )
  expect(error).toMatchObject({ reason: "TooLarge", limit: 17 })
})
