import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import type { Circuit } from "../../circuit/Circuit.ts"
import * as Complex from "../../circuit/Complex.ts"
import type * as Param from "../../circuit/Param.ts"
import type { Qubit } from "../../circuit/Qubit.ts"
import * as FileText from "../../format/FileText.ts"
import * as QsimText from "../../format/QsimText.ts"
import { CurrentMeter, ProgressMeter } from "../../simulator/ProgressMeter.ts"
import { parseFile, readCircuit } from "../files.ts"
import * as Flags from "../flags.ts"
import * as Output from "../Output.ts"
import { showProgress } from "../progress.ts"
import { jsonObject } from "../render/results.ts"
import { table } from "../render/text.ts"
import { checkSymbols, refuseRepeated } from "../symbols.ts"
import { refuseGiven, UsageError } from "../UsageError.ts"

const flags = {
  file: Flags.circuitFile,
  dialect: Flags.dialect,
  bitstrings: Flags.repeated(
    Flags.text("bitstrings", "000,101", "Basis states, first qubit leftmost (default: all zeros)")
  ),
  bitstringsFile: Flags.optional(Flags.text("bitstrings-file", "FILE", "Basis states from a file, one a line")),
  params: Flags.param,
  seed: Flags.seed("Picks one trajectory through measurements, resets and noise"),
  maxTime: Flags.optional(Flags.whole("max-time", "Leave out the gates after this time step of a qsim file", 0)),
  method: Flags.choice("method", "Hybrid sums over paths, for a state beyond memory", ["state-vector", "hybrid"]),
  threads: Flags.threads,
  precision: Flags.precision,
  memoryBudget: Flags.memoryBudget,
  timeout: Flags.timeout,
  format: Flags.choice("format", "How to print them", ["text", "json", "csv"]),
  plainCsv: Flags.plainCsv
}

type Input = Command.Command.Config.Infer<typeof flags>

type Amplitudes = ReadonlyArray<readonly [bitstring: string, amplitude: Complex.Complex]>

const probability = (amplitude: Complex.Complex): number => Complex.abs(amplitude) ** 2

const scientific = (value: number): string => `${value < 0 ? "" : " "}${value.toExponential(5)}`

const print = Effect.fnUntraced(function* (found: Amplitudes, { format, plainCsv }: Input) {
  if (format === "json") return `{"amplitudes":${jsonObject(found, ({ re, im }) => JSON.stringify([re, im]))}}\n`
  const rows = found.map(([bits, amplitude]) => [bits, amplitude.re, amplitude.im, probability(amplitude)] as const)
  if (format === "text") {
    const cells = rows.map(([bits, ...numbers]) => [bits, ...numbers.map(scientific)])
    return table([["bitstring", " real", " imaginary", " probability"], ...cells])
  }
  const Csv = yield* Effect.promise(() => import("../../format/Csv.ts"))
  return yield* Csv.print(
    { columns: ["bitstring", "real", "imaginary", "probability"], rows },
    { spreadsheetSafe: !plainCsv }
  )
})

const basisStates = Effect.fnUntraced(function* ({ bitstrings, bitstringsFile }: Input, qubits: number) {
  if (bitstrings.length === 0 && bitstringsFile === undefined) return ["0".repeat(qubits)]
  const listed = bitstringsFile === undefined ? "" : yield* parseFile(bitstringsFile, (bytes) => FileText.decode(bytes))
  const states = [...new Set([...bitstrings, listed.replace(/#.*/g, "")].join().match(/[^\s,]+/g))]
  if (states.length > 0) return states
  return yield* new UsageError({ message: `${bitstringsFile ?? "--bitstrings"} lists no basis state, such as 000.` })
})

const amplitudesBy = Effect.fnUntraced(function* (
  { method, seed, threads, precision, memoryBudget }: Input,
  circuit: Circuit,
  states: ReadonlyArray<string>,
  request: { readonly qubitOrder: ReadonlyArray<Qubit>; readonly params: Param.Values }
) {
  const options = { threads, precision, memoryBudget }
  if (method === "hybrid") {
    yield* refuseGiven({ seed }, "with --method hybrid, which takes no circuit that involves chance")
    const Hybrid = yield* Effect.promise(() => import("../../simulator/HybridSimulator.ts"))
    return yield* Effect.provide(Hybrid.amplitudes(circuit, states, request), Hybrid.layer(options))
  }
  const Simulator = yield* Effect.promise(() => import("../../simulator/Simulator.ts"))
  return yield* Effect.provide(Simulator.amplitudes(circuit, states, { ...request, seed }), Simulator.layer(options))
})

const handle = Effect.fnUntraced(function* (input: Input) {
  const { file, maxTime } = input
  if (input.format !== "csv") yield* refuseGiven({ "plain-csv": input.plainCsv }, "without --format csv")
  const { circuit, qubits } = yield* maxTime === undefined
    ? readCircuit(file, input)
    : parseFile(file, (bytes) => QsimText.parse(bytes, { maxTime }))
  const given = input.params.map(([name]) => name)
  yield* refuseRepeated(given, "Keep one --param for it.")
  const params = Object.fromEntries(input.params)
  yield* checkSymbols(circuit, given, (symbol) => `--param ${symbol}=0.5`)
  const states = yield* basisStates(input, qubits.length)
  const meter = new ProgressMeter()
  yield* showProgress(() => meter.share)
  const values = yield* amplitudesBy(input, circuit, states, { qubitOrder: qubits, params }).pipe(
    Effect.provideService(CurrentMeter, meter)
  )
  yield* Output.write(
    yield* print(
      states.map((bits, at) => [bits, values[at]!]),
      input
    )
  )
}, Effect.scoped)

export const amplitudes = Command.make("amplitudes", flags, (input) => Flags.within(input.timeout)(handle(input))).pipe(
  Command.withDescription("Compute amplitudes of a circuit's final state, leaving out its last measurements"),
  Command.withExamples([
    { command: "effect-quantum amplitudes bell.qasm --bitstrings 00,11" },
    {
      command: "effect-quantum amplitudes circuit_q40 --max-time 16 --method hybrid --bitstrings-file wanted.txt",
      description: "Beyond what one state vector holds"
    }
  ])
)
