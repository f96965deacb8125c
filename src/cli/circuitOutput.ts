/** How a command writes a circuit: in the format of `--to`, to standard output or to the file of `--output`. */
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import type { FormatError } from "../format/FormatError.ts"
import * as CircuitFile from "../wire/CircuitFile.ts"
import type { FileError } from "../wire/FileError.ts"
import * as Flags from "./flags.ts"
import * as Output from "./Output.ts"
import { UsageError } from "./UsageError.ts"

export const formatFlag: Flag.Flag<CircuitFile.Format> = Flag.Literals("to", [
  "cirq-json",
  "qasm",
  "qsim",
  "proto"
]).pipe(Flag.withDescription("The format to write"))

export const outputFlag: Flag.Flag<string | undefined> = Flags.optional(
  Flags.text("output", "FILE", "Write to this file, not to standard output")
)

export const writeCircuit = Effect.fnUntraced(function* (
  source: CircuitFile.Source,
  { to, output }: { readonly to: CircuitFile.Format; readonly output: string | undefined },
  options: CircuitFile.WriteOptions
): Effect.fn.Return<void, FormatError | FileError | UsageError | Output.OutputError> {
  if (output !== undefined) return yield* CircuitFile.write(output, source, to, options)
  if (to === "proto" && (yield* Output.Streams).stdout.isTTY) {
    return yield* new UsageError({ message: "A proto is binary. Give --output FILE, or redirect the output." })
  }
  yield* Output.write(yield* CircuitFile.encode(source, to, options))
})
