/**
 * Google's processors, ready to use. The layouts, gates and durations are those that Google Quantum AI publishes in
 * cirq-google 1.7.0 (Apache-2.0).
 */
import type { NoiseModel } from "../circuit/NoiseModel.ts"
import * as Qubit from "../circuit/Qubit.ts"
import * as Calibration from "./Calibration.ts"
import * as Device from "./Device.ts"
import { invalid } from "./internal/invalid.ts"
import { rainbow as rainbowTable } from "./internal/measured/rainbow.ts"
import { decodeTable, type Table } from "./internal/measured/table.ts"
import { weber as weberTable } from "./internal/measured/weber.ts"
import { willowPink as willowPinkTable } from "./internal/measured/willowPink.ts"
import * as Medians from "./internal/medians.ts"
import { type GateNanos, makeNoiseModel } from "./internal/noiseModel.ts"

/** The processors that have a template. */
export const names = ["rainbow", "weber", "willow_pink", "sycamore"] as const

/** The name of a template. */
export type Name = (typeof names)[number]

/** The templates for which `calibration: "measured"` can be chosen. Nothing is published for `sycamore`. */
export const measuredNames: ReadonlyArray<Name> = ["rainbow", "weber", "willow_pink"]

/** Which figures a template has. */
export interface Options {
  /**
   * `"measured"` for the published figures of each qubit and coupling, or a calibration of your own. By default every
   * qubit and coupling has the processor's median figures, and `sycamore`, which has none of its own, takes weber's.
   */
  readonly calibration?: "measured" | Calibration.Calibration | undefined
}

/** A processor and its figures. */
export interface DeviceTemplate {
  readonly name: Name
  readonly device: Device.Device
  /** The medians, unless other figures were chosen. */
  readonly calibration: Calibration.Calibration
  /** The durations that the noise model uses instead of the device's. Pass them on to `DeviceNoise.fromCalibration`. */
  readonly gateNanos: Readonly<Partial<Record<Device.GateKind, number>>>
  /** The noise of that calibration. If that is your own and cannot describe noise, this throws `CalibrationError`. */
  readonly noiseModel: NoiseModel
}

interface Recipe {
  readonly topRow: number
  /** The first and last column of each row. All neighbours are coupled. */
  readonly firstCols: ReadonlyArray<number>
  readonly lastCols: ReadonlyArray<number>
  readonly gates: GateNanos
  readonly gateNanos: GateNanos
  readonly medians: Medians.Medians
  readonly measured: Table | undefined
}

const sycamoreGates: GateNanos = {
  syc: 12,
  sqrt_iswap: 32,
  sqrt_iswap_inv: 32,
  phased_xz: 25,
  virtual_zpow: 0,
  physical_zpow: 20,
  coupler_pulse: 0,
  meas: 4_000_000,
  wait: 0
}

// The specifications give CZ no time and a measurement 4 ms, in which every other qubit would decay completely.
const sycamoreNoiseNanos: GateNanos = { physical_zpow: 25, meas: 4000, reset: 250 }

const weber: Recipe = {
  topRow: 0,
  firstCols: [5, 4, 4, 2, 1, 0, 1, 2, 3, 4],
  lastCols: [6, 7, 8, 9, 9, 8, 7, 6, 5, 4],
  gates: { ...sycamoreGates, cz: 0 },
  gateNanos: { ...sycamoreNoiseNanos, cz: 32 },
  medians: Medians.weber,
  measured: weberTable
}

const recipes: Readonly<Record<Name, Recipe>> = {
  rainbow: {
    ...weber,
    topRow: 3,
    firstCols: [2, 1, 0, 1, 2, 3, 4],
    lastCols: [2, 3, 4, 5, 6, 5, 4],
    medians: Medians.rainbow,
    measured: rainbowTable
  },
  weber,
  willow_pink: {
    topRow: 0,
    firstCols: [6, 5, 4, 3, 2, 1, 0, 2, 2, 4, 4, 6, 6],
    lastCols: [8, 8, 10, 10, 12, 12, 14, 13, 12, 11, 10, 9, 8],
    gates: { cz: 42, phased_xz: 25, virtual_zpow: 0, physical_zpow: 22, meas: 600, reset: 160, wait: 0 },
    gateNanos: {},
    medians: Medians.willowPink,
    measured: willowPinkTable
  },
  sycamore: {
    ...weber,
    firstCols: [5, 4, 3, 2, 1, 0, 1, 2, 3, 4],
    gates: sycamoreGates,
    gateNanos: sycamoreNoiseNanos,
    measured: undefined
  }
}

const assemble = (name: Name, device: Device.Device, calibration: Calibration.Calibration): DeviceTemplate => {
  const { gateNanos } = recipes[name]
  let noiseModel: NoiseModel | undefined
  return {
    name,
    device,
    calibration,
    gateNanos,
    get noiseModel() {
      noiseModel ??= makeNoiseModel(device, calibration, gateNanos)
      return noiseModel
    }
  }
}

const once = (build: (name: Name) => DeviceTemplate): ((name: Name) => DeviceTemplate) => {
  const built = new Map<Name, DeviceTemplate>()
  return (name) => {
    const template = built.get(name) ?? build(name)
    built.set(name, template)
    return template
  }
}

const withMedians = once((name) => {
  const { topRow, firstCols, lastCols, gates, medians } = recipes[name]
  const qubits = firstCols.flatMap((left, at) =>
    Qubit.rectangle(1, lastCols[at]! - left + 1, { top: topRow + at, left })
  )
  const device = Device.make({ qubits, gates })
  return assemble(name, device, Calibration.uniform(device, medians))
})

const withMeasured = once((name) => {
  const { measured, medians } = recipes[name]
  return measured === undefined
    ? invalid(`No measured figures are published for ${name}. Choose one of ${measuredNames.join(", ")}.`)
    : assemble(name, withMedians(name).device, decodeTable(measured, medians.timestamp))
})

/** Whether a text names a template. */
export const isName = (text: string): text is Name => Object.hasOwn(recipes, text)

/** The template with this name. It is built on first use. Throws if it does not have the figures that are chosen. */
export const get: {
  (name: Name, options: Options | undefined): DeviceTemplate
  // A signature of its own lets `names.map(get)` type-check, although `map` also passes an index.
  (name: Name): DeviceTemplate
} = (name: Name, { calibration }: Options = {}) => {
  if (!isName(name)) invalid(`There is no template named "${name}". Choose one of ${names.join(", ")}.`)
  if (calibration === undefined) return withMedians(name)
  if (calibration === "measured") return withMeasured(name)
  return calibration?._tag === "Calibration"
    ? assemble(name, withMedians(name).device, calibration)
    : invalid(`A calibration is "measured" or a Calibration, not ${calibration}. CalibrationFile.read reads a file.`)
}
