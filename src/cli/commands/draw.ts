import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import * as Circuit from "../../circuit/Circuit.ts"
import { readCircuit } from "../files.ts"
import * as Flags from "../flags.ts"
import * as Output from "../Output.ts"

export const draw = Command.make(
  "draw",
  {
    file: Flags.circuitFile,
    dialect: Flags.dialect,
    width: Flags.optional(Flags.whole("width", "Fold at this many characters (default: the terminal's width)", 1))
  },
  Effect.fnUntraced(function* ({ file, dialect, width }) {
    const { circuit, qubits } = yield* readCircuit(file, { dialect })
    const { stdout } = yield* Output.Streams
    const fold = width ?? ((stdout.isTTY && stdout.columns) || undefined)
    yield* Output.write(`${Circuit.diagram(circuit, { qubitOrder: qubits, width: fold })}\n`)
  })
).pipe(
  Command.withDescription("Draw a circuit as text"),
  Command.withExamples([{ command: "effect-quantum draw bell.qasm" }])
)
