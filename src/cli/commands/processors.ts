import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import type { Processor } from "../../engine/Engine.ts"
import { calibrationFlag, readCalibration } from "../calibration.ts"
import { connectionFlags, endpointFlag, unknownProcessor, withEngine } from "../connection.ts"
import * as Flags from "../flags.ts"
import * as Output from "../Output.ts"
import { table } from "../render/text.ts"
import { refuseGiven, UsageError } from "../UsageError.ts"

const gatesOf = ({ device }: Processor): Array<string> | undefined => device?.gates.map(({ kind }) => kind)

const asTable = (processors: ReadonlyArray<Processor>): string =>
  table([
    ["ID", "HEALTH", "QUBITS", "COUPLINGS", "GATES"],
    ...processors.map((each) => [
      each.id,
      each.health,
      `${each.device?.qubits.length ?? "any"}`,
      `${each.device?.couplings.length ?? "any"}`,
      gatesOf(each)?.join(" ") ?? "any"
    ])
  ])

const asJson = (processors: ReadonlyArray<Processor>, metrics?: ReadonlyArray<unknown>): string => {
  const described = processors.map((each) => ({
    id: each.id,
    health: each.health,
    qubits: each.device?.qubits.map(({ row, col }) => [row, col]),
    couplings: each.device?.couplings.map((pair) => pair.map(({ row, col }) => [row, col])),
    gates: gatesOf(each),
    metrics
  }))
  return `${JSON.stringify({ processors: described })}\n`
}

const flags = {
  id: Argument.String("id").pipe(Argument.withDescription("Show only this one, with its layout"), Argument.optional),
  svg: Argument.String("file.svg").pipe(Argument.withDescription("After --plot, a file to draw in"), Argument.optional),
  plot: Flag.String("plot").pipe(
    Flag.withOptionalValue(""),
    Flag.withMetavar("FILE.svg"),
    Flag.withDescription("Draw a metric of the calibration on the layout, and also in this file if one is given"),
    Flags.optional
  ),
  metric: Flags.repeated(
    Flags.text("metric", "NAME", "Draw this metric; words of its name, such as t1, will do; repeatable")
  ),
  metrics: Flags.toggle("metrics", "List the calibration's metrics"),
  calibration: calibrationFlag,
  format: Flags.choice("format", "How to print them", ["text", "json"]),
  timeout: Flags.timeout,
  endpoint: Flags.optional(endpointFlag),
  ...connectionFlags
}

type Input = Command.Command.Config.Infer<typeof flags>

/** The parser attaches an optional value only with "=", so the file of `--plot FILE.svg` arrives as an argument. */
const argumentsOf = (input: Input): Effect.Effect<{ id: string | undefined; path: string | undefined }, UsageError> => {
  const [first, second] = [Option.getOrUndefined(input.id), Option.getOrUndefined(input.svg)]
  if (input.plot === "") {
    return Effect.succeed(/\.svg$/i.test(first ?? "") ? { id: second, path: first } : { id: first, path: second })
  }
  return second === undefined
    ? Effect.succeed({ id: first, path: input.plot })
    : Effect.fail(new UsageError({ message: `Unexpected argument "${second}". Name one processor, or none for all.` }))
}

/** The processor's device, with the calibration that the flag chooses or else the one that its engine serves. */
const figuresOf = Effect.fnUntraced(function* (input: Input, { id, device }: Processor) {
  if (device === undefined) {
    return yield* new UsageError({ message: `"${id}" has no device, and so no layout or calibration. Name another.` })
  }
  if (input.calibration === undefined) {
    const current = yield* withEngine(input.endpoint, input, (engine) => engine.calibrations.current(id))
    return { device, calibration: Option.getOrUndefined(current) }
  }
  const { isName } = yield* Effect.promise(() => import("../../device/DeviceTemplate.ts"))
  return { device, calibration: yield* readCalibration(input.calibration, { id, device: isName(id) ? id : device }) }
})

const showCalibration = Effect.fnUntraced(function* (input: Input, processor: Processor, path: string | undefined) {
  const { id } = processor
  const { device, calibration } = yield* figuresOf(input, processor)
  const Metrics = yield* Effect.promise(() => import("../showMetrics.ts"))
  const all = yield* Metrics.metricsOf(id, device, calibration)
  const isPlotted = input.plot !== undefined || input.metric.length > 0
  const plotted = isPlotted ? yield* Metrics.chooseMetrics(all, input.metric) : []
  const isListed = input.metrics || !isPlotted
  const inText = input.format === "text"
  if (inText) yield* Output.write(asTable([processor]) + (isListed ? `\n${Metrics.metricsTable(all)}` : ""))
  else yield* Output.write(asJson([processor], Metrics.metricsJson(isListed ? all : plotted)))
  if (isPlotted && (inText || path !== undefined)) yield* Metrics.plotMetrics(id, plotted, { inText, path })
  const { measuredNames } = yield* Effect.promise(() => import("../../device/DeviceTemplate.ts"))
  if (input.endpoint === undefined && input.calibration === undefined && measuredNames.some((name) => name === id)) {
    yield* Output.note("These are the medians. --calibration measured gives each qubit and coupling its own figures.")
  }
})

const handle = Effect.fnUntraced(function* (input: Input) {
  const { format, endpoint, calibration, plot, metrics } = input
  const { id, path } = yield* argumentsOf(input)
  const aboutCalibration = { plot, metric: input.metric[0], metrics, calibration }
  if (id === undefined) yield* refuseGiven(aboutCalibration, 'without a processor, as in "processors weber"')
  if (endpoint !== undefined) yield* refuseGiven({ calibration }, "with --endpoint: the server has its own")
  if (format === "json" && path === undefined)
    yield* refuseGiven({ plot }, "with --format json, unless it names a file")
  const all = yield* withEngine(endpoint, input, (engine) => Stream.runCollect(engine.processors.list()))
  const print = format === "json" ? asJson : asTable
  if (id === undefined) return yield* Output.write(print(all))
  const chosen = all.find((each) => each.id === id)
  if (!chosen)
    return yield* unknownProcessor(
      id,
      all.map((each) => each.id)
    )
  if (metrics || (plot ?? input.metric[0] ?? calibration) !== undefined)
    return yield* showCalibration(input, chosen, path)
  yield* Output.write(print([chosen]))
  if (format === "json" || !chosen.device) return
  const Device = yield* Effect.promise(() => import("../../device/Device.ts"))
  yield* Output.write(`\n${Device.diagram(chosen.device)}\n`)
})

export const processors = Command.make("processors", flags, (input) => Flags.within(input.timeout)(handle(input))).pipe(
  Command.withDescription("List the virtual devices or a server's processors, or draw one's calibration"),
  Command.withExamples([
    { command: "effect-quantum processors weber", description: "The layout of a virtual device" },
    {
      command: "effect-quantum processors willow_pink --calibration measured --metric t1 --plot t1.svg",
      description: "Its good and bad qubits"
    },
    { command: "effect-quantum processors --endpoint 127.0.0.1:50051" }
  ])
)
