/** How good each qubit and coupling is by a calibration. A figure that is missing is never taken for a perfect one. */
import type * as Qubit from "../../circuit/Qubit.ts"
import * as Calibration from "../../device/Calibration.ts"
import type { Device } from "../../device/Device.ts"
import type { Entangler } from "./synthesis/twoQubit.ts"

/** Each figure is a loss, `-log(1 - error)`, so that the losses of a circuit add up. */
export interface ErrorRates {
  /** By site: the loss of a one-qubit pulse, of a measurement, and of a nanosecond of decay. */
  readonly pulse: ReadonlyArray<number>
  readonly readout: ReadonlyArray<number>
  readonly decay: ReadonlyArray<number>
  /** At `a * sites + b`, the loss of the entangler. */
  readonly coupling: ReadonlyMap<number, number>
  readonly medianCoupling: number
  /** Whether the calibration has figures for this very entangler. */
  readonly isMeasured: boolean
  /** Whether it has figures for any. */
  readonly hasCouplings: boolean
}

type Targets = ReadonlyArray<Qubit.Grid>

const metricNames: Readonly<Record<Entangler, string>> = {
  cz: "cz",
  "sqrt-iswap": "sqrt_iswap",
  "sqrt-iswap-inverse": "sqrt_iswap",
  sycamore: "sycamore"
}

/** A fit can put an error rate below zero, and a dead part has no finite loss. */
const lossOf = (error: number): number => -Math.log1p(-Math.min(Math.max(error, 0), 0.999))

/** The figures with each gap filled by the worst of them, or `undefined` if there are only gaps. */
const filled = (figures: ReadonlyArray<number | undefined>): Array<number> | undefined => {
  const isKnown = (figure: number | undefined): figure is number => Number.isFinite(figure)
  const worst = figures.filter(isKnown).reduce((a, b) => Math.max(a, b), -Infinity)
  return worst === -Infinity ? undefined : figures.map((figure) => (isKnown(figure) ? figure : worst))
}

/** The error rates, or `undefined` if the calibration has no figure for any part of the device. */
export const errorRatesOf = (
  device: Device,
  calibration: Calibration.Calibration,
  entangler: Entangler
): ErrorRates | undefined => {
  const singles = device.qubits.map((qubit) => [qubit])
  const read = (all: ReadonlyArray<Targets>, name: string, convert: (figure: number) => number = lossOf) =>
    filled(all.map((targets) => convert(Calibration.value(calibration, name, targets) ?? Number.NaN)))
  const couplingsFor = (gate: string) =>
    read(device.couplings, `two_qubit_parallel_${gate}_gate_xeb_pauli_error_per_cycle`) ??
    read(device.couplings, `two_qubit_${gate}_gate_xeb_pauli_error_per_cycle`)

  const pulse = read(singles, "single_qubit_rb_pauli_error_per_gate")
  const [zero, one] = ["p00", "p11"].map((level) => read(singles, `single_qubit_${level}_error`))
  const decay = read(singles, "single_qubit_idle_t1_micros", (micros) => 1 / (2000 * Math.max(micros, 1e-3)))
  const own = couplingsFor(metricNames[entangler])
  // A gate that was not measured is taken to be as bad on each coupling as the worst one that was.
  const measured = own
    ? [own]
    : Object.values(metricNames).flatMap((gate) => [couplingsFor(gate)].filter((each) => each !== undefined))
  if (!(pulse || zero || one || decay) && measured.length === 0) return undefined

  const losses = device.couplings.map((_, at) => Math.max(0, ...measured.map((each) => each[at]!)))
  const siteOf = new Map(device.qubits.map(({ id }, site) => [id, site]))
  const coupling = new Map<number, number>()
  for (const [at, pair] of device.couplings.entries()) {
    const [a, b] = pair.map(({ id }) => siteOf.get(id)!) as [number, number]
    coupling.set(a * singles.length + b, losses[at]!).set(b * singles.length + a, losses[at]!)
  }
  return {
    pulse: singles.map((_, site) => pulse?.[site] ?? 0),
    readout: singles.map((_, site) => (((zero ?? one)?.[site] ?? 0) + ((one ?? zero)?.[site] ?? 0)) / 2),
    decay: singles.map((_, site) => decay?.[site] ?? 0),
    coupling,
    medianCoupling: losses.toSorted((a, b) => a - b)[losses.length >> 1] ?? 0,
    isMeasured: own !== undefined,
    hasCouplings: measured.length > 0
  }
}
