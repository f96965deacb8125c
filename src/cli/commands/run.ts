import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Circuit from "../../circuit/Circuit.ts"
import * as Sweep from "../../circuit/Sweep.ts"
import * as Parquet from "../../format/Parquet.ts"
import type { JournalError } from "../../journal/JournalError.ts"
import type { RunError } from "../../sampler/RunError.ts"
import * as Sampler from "../../sampler/Sampler.ts"
import { CurrentMeter, ProgressMeter } from "../../simulator/ProgressMeter.ts"
import type { FileError } from "../../wire/FileError.ts"
import { calibrationFlag, readCalibration } from "../calibration.ts"
import {
  checkProcessor,
  connectionFlags,
  endpointFlag,
  engineModule,
  engineOptions,
  unknownProcessor,
  virtualEngineModule
} from "../connection.ts"
import { fileName, parseFile, readCircuit, refuseOverwriting } from "../files.ts"
import * as Flags from "../flags.ts"
import { byRegisters } from "../registers.ts"
import { trackRun } from "../runStatus.ts"
import { openResults, resultFlags } from "../showResults.ts"
import { checkSymbols, refuseRepeated } from "../symbols.ts"
import { refuseGiven, UsageError } from "../UsageError.ts"
import * as Values from "../values.ts"

const flags = {
  file: Flags.circuitFile,
  dialect: Flags.dialect,
  repetitions: Flags.whole("repetitions", "Shots at each point (default: 1000)", 1).pipe(Flag.withDefault(1000)),
  fixed: Flags.param,
  sweeps: Flags.repeated(
    Flags.parsed(
      "sweep",
      "NAME=VALUES",
      "t=start:stop:count or t=0,0.5; repeat for a product, last fastest",
      Values.sweep
    )
  ),
  params: Flags.optional(Flags.text("params", "FILE.csv", "Points from a table, with a column for each symbol")),
  seed: Flags.seed("Makes the samples repeatable"),
  timeout: Flags.timeout,
  ...resultFlags,
  journal: Flags.optional(
    Flags.text("journal", "FILE", "Keep results here, so that the same command resumes a run that was cut short")
  ),
  threads: Flags.threads,
  precision: Flags.precision,
  memoryBudget: Flags.memoryBudget,
  processor: Flags.optional(
    Flags.text("processor", "ID", "A virtual device such as weber, or a processor of the server")
  ),
  compile: Flags.toggle("compile", "Rewrite the circuit for the device's gates and qubits"),
  noisy: Flags.toggle("noisy", "Add the noise of the virtual device's calibration"),
  calibration: calibrationFlag,
  endpoints: Flags.repeated(
    Flag.withDescription(endpointFlag, "An engine server; repeat it to share the points among several")
  ),
  ...connectionFlags
}

type Input = Command.Command.Config.Infer<typeof flags>

const samplerFor = Effect.fnUntraced(function* (
  input: Input
): Effect.fn.Return<Layer.Layer<Sampler.Sampler, RunError>, UsageError | FileError> {
  const {
    endpoints,
    processor = "simulator",
    compile,
    noisy,
    calibration: choice,
    threads,
    precision,
    memoryBudget
  } = input
  if (processor === "simulator") yield* refuseGiven({ compile }, "without a device, such as --processor weber")
  if (endpoints.length > 0) {
    const local = { noisy, calibration: choice, threads, precision, "memory-budget": memoryBudget }
    yield* refuseGiven(local, "with --endpoint: the server decides how jobs run")
    const twice = endpoints.find((endpoint, at) => endpoints.indexOf(endpoint) !== at)
    if (twice !== undefined) return yield* new UsageError({ message: `--endpoint ${twice} is given twice. Keep one.` })
    const { layerSampler } = yield* engineModule
    const members = yield* Effect.forEach(endpoints, (endpoint) =>
      Effect.map(
        engineOptions(endpoint, input),
        (options) => [endpoint, layerSampler({ ...options, processor, compile })] as const
      )
    )
    if (members.length === 1) return members[0]![1]
    const SamplerPool = yield* Effect.promise(() => import("../../sampler/SamplerPool.ts"))
    return SamplerPool.layer(Object.fromEntries(members))
  }
  yield* refuseGiven({ project: input.project, "tls-ca": input.ca }, "without --endpoint")
  if (processor === "simulator") {
    yield* refuseGiven({ noisy, calibration: choice }, "without a device, such as --processor weber")
    const Simulator = yield* Effect.promise(() => import("../../simulator/Simulator.ts"))
    return Simulator.layer({ threads, precision, memoryBudget })
  }
  yield* refuseGiven({ precision }, "with --processor")
  const { isName, names } = yield* Effect.promise(() => import("../../device/DeviceTemplate.ts"))
  if (!isName(processor)) return yield* unknownProcessor(processor, ["simulator", ...names])
  if (!noisy && !compile) yield* refuseGiven({ calibration: choice }, "without --noisy or --compile")
  const calibration =
    choice === undefined ? undefined : yield* readCalibration(choice, { id: processor, device: processor })
  return (yield* virtualEngineModule).layerSampler({ processor, compile, noisy, calibration, threads, memoryBudget })
})

const sweepOf = Effect.fnUntraced(function* ({ fixed, params, sweeps }: Input, circuit: Circuit.Circuit) {
  const factors = [...sweeps, ...fixed.map(([name, value]) => Sweep.points(name, [value]))]
  if (params !== undefined) {
    const Csv = yield* Effect.promise(() => import("../../format/Csv.ts"))
    const symbols = Circuit.symbols(circuit).filter((symbol) => !factors.some(({ keys }) => keys.includes(symbol)))
    factors.unshift(yield* parseFile(params, (bytes) => Csv.parseSweep(bytes, { symbols })))
  }
  const keys = factors.flatMap((factor) => factor.keys)
  yield* refuseRepeated(keys, "Give its values in one place: a --param, a --sweep or a column of --params.")
  return Sweep.product(...factors)
})

const journalled = (
  backend: Layer.Layer<Sampler.Sampler, RunError>,
  path: string
): Layer.Layer<Sampler.Sampler, RunError | JournalError> =>
  Layer.unwrap(
    Effect.map(
      Effect.promise(() => import("../../journal/Journal.ts")),
      (Journal) => Layer.provide(Journal.layer(path), backend)
    )
  )

const handle = Effect.fnUntraced(function* (input: Input) {
  const { endpoints, processor, journal, repetitions, seed } = input
  const backend = yield* samplerFor(input)
  const sampler = journal === undefined ? backend : journalled(backend, journal)
  const file = yield* readCircuit(input.file, input)
  if (file.format === "qasm" && file.registers.length === 0 && Circuit.measurementKeys(file.circuit).length > 0) {
    const message = `${fileName(input.file)} records nothing: declare bits at the top level, and measure into them.`
    return yield* new UsageError({ message })
  }
  const sweep = yield* sweepOf(input, file.circuit)
  yield* checkSymbols(file.circuit, sweep.keys, (symbol) => `--param ${symbol}=0.5 or --sweep ${symbol}=0:1:10`)
  if (journal === "-") return yield* new UsageError({ message: "--journal takes a file, and - is none. Give a path." })
  if (journal !== undefined) yield* refuseOverwriting(journal, input)
  const showResults = yield* openResults(input)
  const meter = sweep.length === 1 ? new ProgressMeter() : undefined
  const status = yield* trackRun(sweep.length, meter, journal !== undefined)
  const results = Sampler.stream(file.circuit, sweep, { repetitions, seed, onProgress: status.onProgress })
  // Every point of an OpenQASM file has the same registers, so the first shows them all.
  const keys = file.format === "qasm" ? undefined : Effect.sync(() => Parquet.keysOf(file.circuit, sweep))
  yield* showResults(byRegisters(file, status.countMembers(results)), { points: sweep.length, keys }).pipe(
    Effect.provideService(CurrentMeter, meter),
    Effect.provide(sampler),
    Effect.tapErrorTag("RunError", ({ isBadRequest, reason }) =>
      processor !== undefined && (isBadRequest || reason._tag === "Rejected")
        ? Effect.forEach(endpoints, (endpoint) => checkProcessor(endpoint, input, processor), {
            concurrency: "unbounded"
          })
        : Effect.void
    )
  )
}, Effect.scoped)

export const run = Command.make("run", flags, (input) => Flags.within(input.timeout)(handle(input))).pipe(
  Command.withDescription("Sample a circuit on the simulator, a virtual device or a server"),
  Command.withExamples([
    { command: "effect-quantum run bell.qasm", description: "A histogram of 1,000 shots" },
    { command: "effect-quantum run rabi.json --sweep t=0:2:20 --plot rabi.svg", description: "A sweep, as a curve" },
    { command: "effect-quantum run bell.qasm --processor willow_pink --compile", description: "On a virtual device" },
    {
      command: "effect-quantum run rabi.json --param t=1 --processor weber --noisy --calibration measured",
      description: "On a virtual device, with the noise that was measured on each qubit"
    },
    {
      command: "effect-quantum run rabi.json --params points.csv --endpoint 127.0.0.1:50051 --format json",
      description: "On a server"
    },
    {
      command: "effect-quantum run rabi.json --sweep t=0:2:100000 --journal rabi.journal --output rabi.parquet",
      description: "A long sweep, which the same command resumes if it is cut short"
    }
  ])
)
