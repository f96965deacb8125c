import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import { formatFlag, outputFlag, writeCircuit } from "../circuitOutput.ts"
import { readCircuit } from "../files.ts"
import * as Flags from "../flags.ts"
import { refuseGiven } from "../UsageError.ts"

export const convert = Command.make(
  "convert",
  {
    file: Flags.circuitFile,
    dialect: Flags.dialect,
    to: formatFlag,
    output: outputFlag,
    extensions: Flags.toggle("extensions", "For Cirq JSON or a proto, also write what only effect-quantum can read"),
    dropGlobalPhase: Flags.toggle("drop-global-phase", "For a proto or OpenQASM, leave out global phases"),
    dropEarlierRounds: Flags.toggle(
      "drop-earlier-rounds",
      "For OpenQASM, keep only the last round of a repeat-until loop"
    )
  },
  Effect.fnUntraced(function* ({ file, dialect, to, output, ...options }) {
    if (to !== "cirq-json" && to !== "proto")
      yield* refuseGiven({ extensions: options.extensions }, "without --to cirq-json or --to proto")
    if (to !== "qasm") yield* refuseGiven({ "drop-earlier-rounds": options.dropEarlierRounds }, "without --to qasm")
    if (to !== "qasm" && to !== "proto") {
      yield* refuseGiven({ "drop-global-phase": options.dropGlobalPhase }, "without --to proto or --to qasm")
    }
    yield* writeCircuit(yield* readCircuit(file, { dialect }), { to, output }, options)
  })
).pipe(
  Command.withDescription("Write a circuit in another format; what that cannot hold is an error"),
  Command.withExamples([
    { command: "effect-quantum convert bell.qasm --to cirq-json > bell.json" },
    { command: "effect-quantum convert rabi.json --to proto --output rabi.pb" }
  ])
)
