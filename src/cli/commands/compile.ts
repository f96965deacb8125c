import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Compiler from "../../compiler/Compiler.ts"
import type { Calibration } from "../../device/Calibration.ts"
import type { Device } from "../../device/Device.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { FileError } from "../../wire/FileError.ts"
import { calibrationFlag, readCalibration } from "../calibration.ts"
import { formatFlag, outputFlag, writeCircuit } from "../circuitOutput.ts"
import { checkProcessor, connectionFlags, endpointFlag, unknownProcessor, withEngine } from "../connection.ts"
import { fileName, parseFile, readCircuit } from "../files.ts"
import * as Flags from "../flags.ts"
import * as Output from "../Output.ts"
import { counted, printable } from "../render/text.ts"
import { refuseGiven, UsageError } from "../UsageError.ts"

const flags = {
  file: Flags.circuitFile,
  dialect: Flags.dialect,
  processor: Flags.optional(
    Flags.text("processor", "ID", "A virtual device such as willow_pink, or a processor of the server")
  ),
  device: Flags.optional(Flags.text("device", "FILE", "A device's specification, in place of --processor")),
  calibration: calibrationFlag,
  gate: Flag.Literals("gate", ["cz", "sqrt-iswap", "sqrt-iswap-inverse", "sycamore"]).pipe(
    Flag.withDescription("The two-qubit gate; by default, the device's best for the circuit"),
    Flags.optional
  ),
  seed: Flags.seed("Tries other placements and swaps (default: 0)"),
  to: formatFlag.pipe(Flag.withDefault("cirq-json" as const)),
  output: outputFlag,
  timeout: Flags.timeout,
  endpoint: Flags.optional(endpointFlag),
  ...connectionFlags
}

type Input = Command.Command.Config.Infer<typeof flags>

/** A device, and the figures by which its qubits are chosen. */
interface Target {
  readonly device: Device
  readonly calibration: Calibration | undefined
}

const fromServer = (endpoint: string, input: Input, id: string) =>
  withEngine(endpoint, input, ({ processors, calibrations }) =>
    Effect.all({
      device: processors.device(id),
      calibration: Effect.map(calibrations.current(id), Option.getOrUndefined)
    })
  ).pipe(
    Effect.tapErrorTag("RunError", ({ isBadRequest }) =>
      isBadRequest ? checkProcessor(endpoint, input, id) : Effect.void
    )
  )

const targetOf = Effect.fnUntraced(function* (
  input: Input
): Effect.fn.Return<Target, UsageError | FileError | RunError> {
  const { processor: id, device: path, calibration: choice, endpoint } = input
  if (endpoint === undefined) yield* refuseGiven({ project: input.project, "tls-ca": input.ca }, "without --endpoint")
  if (path !== undefined) {
    yield* refuseGiven({ processor: id, endpoint }, "with --device")
    const DeviceFile = yield* Effect.promise(() => import("../../wire/DeviceFile.ts"))
    const device = yield* parseFile(path, DeviceFile.parse)
    const subject = { id: fileName(path), device }
    return { device, calibration: choice === undefined ? undefined : yield* readCalibration(choice, subject) }
  }
  if (id === undefined) {
    return yield* new UsageError({ message: "Name the device, as in --processor willow_pink or --device FILE." })
  }
  if (endpoint !== undefined) {
    yield* refuseGiven({ calibration: choice }, "with --endpoint: the server has its own")
    return yield* fromServer(endpoint, input, id)
  }
  const { get, isName, names } = yield* Effect.promise(() => import("../../device/DeviceTemplate.ts"))
  if (!isName(id)) return yield* unknownProcessor(id, names)
  const { device, calibration } = get(id)
  return {
    device,
    calibration: choice === undefined ? calibration : yield* readCalibration(choice, { id, device: id })
  }
})

const placesIn = (layout: Compiler.Layout): string =>
  printable(layout.map(([qubit, place]) => `${qubit} on ${place}`).join(", "))

const summaryOf = (report: Compiler.Report): string => {
  const { twoQubitGate, twoQubitGates, oneQubitGates, depth, twoQubitDepth, estimatedFidelity } = report
  const [first, last] = [placesIn(report.initialLayout), placesIn(report.finalLayout)]
  return [
    `${counted(twoQubitGates, `${twoQubitGate} gate`)} and ${counted(oneQubitGates, "one-qubit gate")}`,
    `depth: ${counted(depth, "moment")}, ${twoQubitDepth} of them with two-qubit gates`,
    ...(estimatedFidelity === undefined ? [] : [`estimated fidelity: ${estimatedFidelity.toPrecision(3)}`]),
    ...(first === last ? [`layout: ${first}`] : [`first layout: ${first}`, `last layout: ${last}`])
  ].join("\n")
}

const handle = Effect.fnUntraced(function* (input: Input) {
  const { device, calibration } = yield* targetOf(input)
  const file = yield* readCircuit(input.file, input)
  const { compile } = yield* Effect.promise(() => import("../../compiler/Compiler.ts"))
  const { circuit, report } = yield* Effect.mapError(
    compile(file.circuit, device, { calibration, seed: input.seed, twoQubitGate: input.gate }),
    ({ message }) => new UsageError({ message: `${fileName(input.file)}: ${message}` })
  )
  // Compiling keeps a circuit only up to a global phase, so the format need not keep that either.
  yield* writeCircuit({ ...file, circuit, qubits: circuit.qubits }, input, { dropGlobalPhase: true })
  yield* Output.note(summaryOf(report))
})

export const compile = Command.make("compile", flags, (input) => Flags.within(input.timeout)(handle(input))).pipe(
  Command.withDescription("Rewrite a circuit for a device's gates and qubits, and report what that costs"),
  Command.withExamples([
    { command: "effect-quantum compile bell.qasm --processor willow_pink > compiled.json" },
    {
      command:
        "effect-quantum compile adder.qasm --processor weber --calibration measured --to proto --output adder.pb",
      description: "On the device's best qubits"
    }
  ])
)
