/** A calibration's metrics, as they lie on a device. */
import type * as Qubit from "../../circuit/Qubit.ts"
import * as Calibration from "../../device/Calibration.ts"
import type { Device } from "../../device/Device.ts"
import { placeName } from "./text.ts"

/** A qubit or a coupling, with its figure if it has a finite one. */
export interface Place {
  readonly qubits: ReadonlyArray<Qubit.Grid>
  readonly figure: number | undefined
}

export interface Figure extends Place {
  readonly figure: number
}

/** One metric on every qubit of a device, or on every coupling. */
export interface MetricMap {
  readonly name: string
  readonly device: Device
  readonly on: "qubits" | "couplings"
  readonly places: ReadonlyArray<Place>
  /** The places that have a figure, from the lowest up. There is at least one. */
  readonly figures: ReadonlyArray<Figure>
  readonly lowest: Figure
  readonly median: number
  readonly highest: Figure
}

const hasFigure = (place: Place): place is Figure => place.figure !== undefined

/** The metrics that have a figure for a qubit or coupling of the device, in the calibration's order. */
export const metricMaps = (device: Device, calibration: Calibration.Calibration): Array<MetricMap> => {
  const targets = { qubits: device.qubits.map((qubit) => [qubit]), couplings: device.couplings }
  return Calibration.names(calibration).flatMap((name) =>
    (["qubits", "couplings"] as const).flatMap((on) => {
      const places = targets[on].map((qubits): Place => {
        const figure = Calibration.value(calibration, name, qubits)
        return { qubits, figure: Number.isFinite(figure) ? figure : undefined }
      })
      const figures = places.filter(hasFigure).sort((a, b) => a.figure - b.figure)
      if (figures.length === 0) return []
      const metrics = figures.map(({ qubits, figure }) => ({ name, targets: qubits, values: [figure] }))
      const median = Calibration.median(Calibration.make({ metrics }), name)!
      return [{ name, device, on, places, figures, lowest: figures[0]!, median, highest: figures.at(-1)! }]
    })
  )
}

/** Where a figure lies from the lowest, 0, to the highest, 1. If all are the same, it is in the middle. */
export const shareOf = ({ lowest, highest }: MetricMap, figure: number): number => {
  // The difference of two halves cannot overflow.
  const span = highest.figure / 2 - lowest.figure / 2
  return span === 0 ? 0.5 : (figure / 2 - lowest.figure / 2) / span
}

/** Four significant digits, as in the published tables. */
export const rounded = (figure: number): string => String(Number(figure.toPrecision(4)))

/** The lowest, the median and the highest figure, in words. */
export const rangeOf = ({ lowest, median, highest }: MetricMap): Array<string> =>
  lowest.figure === highest.figure
    ? [`all ${rounded(median)}`]
    : [
        `lowest ${rounded(lowest.figure)} at ${placeName(lowest.qubits)}`,
        `median ${rounded(median)}`,
        `highest ${rounded(highest.figure)} at ${placeName(highest.qubits)}`
      ]

/** The rows or the columns that hold a qubit, in order. Pictures leave out the others. */
export const linesOf = ({ qubits }: Device, axis: "row" | "col"): Array<number> =>
  [...new Set(qubits.map((qubit) => qubit[axis]))].sort((a, b) => a - b)

export const areNeighbours = ([a, b]: ReadonlyArray<Qubit.Grid>): boolean =>
  Math.abs(a!.row - b!.row) + Math.abs(a!.col - b!.col) === 1
