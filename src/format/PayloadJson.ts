import type * as Effect from "effect/Effect"
import type { Circuit } from "../circuit/Circuit.ts"
import type { FormatError } from "./FormatError.ts"
import { printWith } from "./internal/cirq/write/print.ts"
import { Writer } from "./internal/cirq/write/writer.ts"

/**
 * A circuit as the lossless payload holds it: Cirq JSON with our extensions, and with the class that each gate had in its
 * file, by which an imported noise model on the engine chooses. A reader that skips the classes gets an equal circuit.
 */
export const print = (circuit: Circuit): Effect.Effect<string, FormatError> =>
  printWith(circuit, () => new Writer(true, { keepsOrigins: true }), 0)
