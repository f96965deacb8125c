/** A processor's calibration: the list of its metrics, or some of them on the layout. */
import * as Effect from "effect/Effect"
import type { Calibration } from "../device/Calibration.ts"
import type { Device } from "../device/Device.ts"
import * as FileBytes from "../wire/FileBytes.ts"
import type { FileError } from "../wire/FileError.ts"
import * as Output from "./Output.ts"
import { linesOf, type MetricMap, metricMaps, rounded } from "./render/MetricMap.ts"
import { svgLayout } from "./render/svgLayout.ts"
import { table } from "./render/text.ts"
import { textLayout } from "./render/textLayout.ts"
import { didYouMean } from "./suggestion.ts"
import { UsageError } from "./UsageError.ts"

/** Past this many crossings of a row and a column, a picture with a figure at each is of no use. */
const MAX_CELLS = 10_000

/** The metrics that a processor's calibration has for its qubits and couplings. Fails if it has none. */
export const metricsOf = (
  id: string,
  device: Device,
  calibration: Calibration | undefined
): Effect.Effect<Array<MetricMap>, UsageError> => {
  const maps = calibration === undefined ? [] : metricMaps(device, calibration)
  const message = `"${id}" has no calibration with a number for any of its qubits or couplings.`
  return maps.length > 0 ? Effect.succeed(maps) : Effect.fail(new UsageError({ message }))
}

/** The metric of this name, or else the only one whose name has all of these words, in any order. */
const find = (all: ReadonlyArray<MetricMap>, wanted: string): Effect.Effect<Array<MetricMap>, UsageError> => {
  const exact = all.filter(({ name }) => name === wanted)
  if (exact.length > 0) return Effect.succeed(exact)
  const wordsOf = (name: string): Array<string> => name.toLowerCase().split(/[\s_]+/)
  const words = wordsOf(wanted)
  const near = all.filter(({ name }) => words.every((word) => wordsOf(name).includes(word)))
  const names = [...new Set(near.map(({ name }) => name))]
  if (names.length === 1) return Effect.succeed(near)
  const known = all.map(({ name }) => name)
  const message =
    names.length === 0
      ? `There is no metric "${wanted}" on the qubits or couplings.${didYouMean(wanted, known)} --metrics lists them.`
      : `--metric ${wanted} could be any of ${names.join(", ")}. Give one in full.`
  return Effect.fail(new UsageError({ message }))
}

/** Without names, it is the error of a two-qubit gate, which matters most to a circuit, or else the first metric. */
export const chooseMetrics = (
  all: ReadonlyArray<MetricMap>,
  names: ReadonlyArray<string>
): Effect.Effect<Array<MetricMap>, UsageError> =>
  names.length === 0
    ? Effect.succeed([all.find(({ name }) => /^two_qubit_parallel_.*_pauli_error_per_cycle$/.test(name)) ?? all[0]!])
    : Effect.map(
        Effect.forEach(names, (name) => find(all, name)),
        (found) => [...new Set(found.flat())]
      )

export const metricsTable = (maps: ReadonlyArray<MetricMap>): string =>
  table([
    ["METRIC", "ON", "LOWEST", "MEDIAN", "HIGHEST"],
    ...maps.map(({ name, on, figures, lowest, median, highest }) => [
      name,
      `${figures.length} ${on}`,
      ...[lowest.figure, median, highest.figure].map(rounded)
    ])
  ])

export const metricsJson = (maps: ReadonlyArray<MetricMap>): Array<unknown> =>
  maps.map(({ name, on, places, lowest, median, highest }) => ({
    name,
    on,
    lowest: lowest.figure,
    median,
    highest: highest.figure,
    figures: places.flatMap(({ qubits, figure }) =>
      figure === undefined ? [] : [{ qubits: qubits.map(({ row, col }) => [row, col]), value: figure }]
    )
  }))

/** Draws metrics on the layout: on standard output if `inText`, and in an SVG file if there is a `path`. */
export const plotMetrics = Effect.fnUntraced(function* (
  id: string,
  maps: ReadonlyArray<MetricMap>,
  { inText, path }: { readonly inText: boolean; readonly path: string | undefined }
): Effect.fn.Return<void, UsageError | FileError | Output.OutputError> {
  const [rows, cols] = [linesOf(maps[0]!.device, "row").length, linesOf(maps[0]!.device, "col").length]
  if (rows * cols > MAX_CELLS) {
    const message = `"${id}" spans ${rows} rows and ${cols} columns, too many to draw. --metrics --format json gives its figures.`
    return yield* new UsageError({ message })
  }
  if (path !== undefined) yield* FileBytes.write(path, Buffer.from(svgLayout(id, maps)))
  if (!inText) return
  const columns = yield* Output.Streams.useSync(({ stdout }) => stdout.columns || 120)
  yield* Output.write(maps.map((map) => `\n${textLayout(map, columns)}`).join(""))
})
