/** The form in which measured figures are shipped. They are text, so that loading the package parses none of them. */
import * as Qubit from "../../../circuit/Qubit.ts"
import * as Calibration from "../../Calibration.ts"

interface Section {
  readonly metrics: ReadonlyArray<string>
  /**
   * A line for each qubit (`row,col`) or coupling (`row,col,row,col`), followed by its figure for each of the metrics.
   * `_` stands for a figure that was not published.
   */
  readonly rows: string
}

export interface Table {
  readonly perQubit: Section
  readonly perCoupling: Section
}

const targetsOf = (place: string): Array<Qubit.Grid> =>
  Array.from(place.matchAll(/(\d+),(\d+)/g), ([, row, col]) => Qubit.grid(Number(row), Number(col)))

const metricsOf = ({ metrics, rows }: Section): Array<Calibration.Metric> => {
  const lines = rows
    .trim()
    .split("\n")
    .map((line) => {
      const [place, ...figures] = line.split(" ")
      return { targets: targetsOf(place!), figures }
    })
  return metrics.flatMap((name, column) =>
    lines.flatMap(({ targets, figures }) =>
      figures[column] === "_" ? [] : [{ name, targets, values: [Number(figures[column])] }]
    )
  )
}

export const decodeTable = ({ perQubit, perCoupling }: Table, timestamp: number): Calibration.Calibration =>
  Calibration.make({ timestamp, metrics: [...metricsOf(perQubit), ...metricsOf(perCoupling)] })
