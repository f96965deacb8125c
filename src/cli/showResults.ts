import { extname } from "node:path"
import type * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { FormatError } from "../format/FormatError.ts"
import * as Parquet from "../format/Parquet.ts"
import type { RunResult } from "../sampler/RunResult.ts"
import * as FileBytes from "../wire/FileBytes.ts"
import type { FileError } from "../wire/FileError.ts"
import { outputFlag } from "./circuitOutput.ts"
import * as Destination from "./Destination.ts"
import * as Flags from "./flags.ts"
import * as Output from "./Output.ts"
import { jsonLayout, type Layout, textLayout } from "./render/results.ts"
import { summarise } from "./render/Summary.ts"
import { SweepSample } from "./render/SweepSample.ts"
import { refuseGiven, UsageError } from "./UsageError.ts"

const formats = ["text", "json", "csv", "parquet"] as const

export const resultFlags = {
  format: Flag.Literals("format", formats).pipe(
    Flag.withDescription("Charts, histograms, or a row a shot; text by default, or as --output ends"),
    Flags.optional
  ),
  output: outputFlag,
  plainCsv: Flags.plainCsv,
  plot: Flags.optional(Flags.text("plot", "FILE.svg", "Also draw the results in this file"))
}

export type ResultFlags = Command.Command.Config.Infer<typeof resultFlags>

/** What is known of results before they come. */
export interface Expected<E, R> {
  readonly points: number
  /** Whether only the first of those points will come, as from the journal of a run that was cut short. */
  readonly isPartial?: boolean | undefined
  /** For Parquet, whose columns are fixed early. No other format pays for it. */
  readonly keys?: Effect.Effect<ReadonlyMap<string, Parquet.KeyShape>, E, R> | undefined
}

/** Writes results as they arrive. If the run is cut short, what had finished is still written and plotted. */
export type ShowResults = <E, R>(
  results: Stream.Stream<RunResult, E, R>,
  expected: Expected<E, R>
) => Effect.Effect<void, E | Output.OutputError | FileError | FormatError, R>

const writeLaidOut = <E, R>(
  results: Stream.Stream<RunResult, E, R>,
  layout: Layout,
  sample: SweepSample | undefined,
  { write }: Destination.Destination
): Effect.Effect<void, E | Output.OutputError, R> =>
  Effect.suspend(() => {
    let written = 0
    const textOf = (result: RunResult): string => {
      const summary = summarise(result)
      sample?.add(summary)
      return layout.point(summary, written++)
    }
    // A point is counted in the same step that writes it, so the end never follows points that are missing.
    const writePoints = Stream.runForEachArray(results, (chunk) =>
      Effect.uninterruptible(Effect.suspend(() => write(chunk.map(textOf).join(""))))
    )
    return Effect.onExit(writePoints, (exit) => {
      const isComplete = exit._tag === "Success"
      return isComplete || written > 0 ? write(layout.end(written, isComplete)) : Effect.void
    })
  })

const writePlot = (path: string, sample: SweepSample): Effect.Effect<void, FileError> =>
  Effect.flatMap(
    Effect.promise(() => import("./render/svgChart.ts")),
    ({ svgChart }) => FileBytes.write(path, Buffer.from(svgChart(sample)))
  )

/** Checks the flags and opens the output, which a command does before it starts any work. */
export const openResults = Effect.fnUntraced(function* ({
  format: chosen,
  output,
  plainCsv,
  plot
}: ResultFlags): Effect.fn.Return<ShowResults, UsageError | FileError, Scope.Scope> {
  const format = chosen ?? formats.find((each) => extname(output ?? "").toLowerCase() === `.${each}`) ?? "text"
  if (format !== "csv") yield* refuseGiven({ "plain-csv": plainCsv }, "without --format csv")
  const path = output === "-" ? undefined : output
  if (format === "parquet" && path === undefined && (yield* Output.Streams).stdout.isTTY) {
    return yield* new UsageError({ message: "Parquet is binary. Give --output FILE, or redirect the output." })
  }
  const destination = path === undefined ? Destination.standardOutput : yield* Destination.file(path)
  const { write, seekable } = destination

  return Effect.fnUntraced(function* <E, R>(results: Stream.Stream<RunResult, E, R>, expected: Expected<E, R>) {
    const { points, keys, isPartial = false } = expected
    const sample = new SweepSample()
    const writeShots = Effect.gen(function* () {
      const sampled =
        plot === undefined ? results : Stream.tap(results, (result) => Effect.sync(() => sample.add(summarise(result))))
      if (format === "parquet") return yield* Parquet.write(sampled, write, { seekable, keys: keys && (yield* keys) })
      const Csv = yield* Effect.promise(() => import("../format/Csv.ts"))
      const text = Csv.stream(sampled, { spreadsheetSafe: !plainCsv })
      yield* Stream.runForEachArray(text, (pieces) => write(pieces.join("")))
    })
    const { point, end } = format === "json" ? jsonLayout : textLayout(points, sample)
    const layout: Layout = { point, end: (written, isComplete) => end(written, isComplete && !isPartial) }
    const charted = format === "text" || plot !== undefined ? sample : undefined
    yield* Effect.onExit(
      format === "csv" || format === "parquet" ? writeShots : writeLaidOut(results, layout, charted, destination),
      () => (plot === undefined || sample.points.length === 0 ? Effect.void : writePlot(plot, sample))
    )
  })
})
