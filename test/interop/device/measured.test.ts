import { readFileSync } from "node:fs"
import * as Effect from "effect/Effect"
import { beforeAll, describe, expect, it } from "vitest"
import { Gate, NoiseModel, type Qubit } from "../../../src/circuit/index.ts"
import { Calibration, type Device, DeviceTemplate } from "../../../src/device/index.ts"
import { EngineServer } from "../../../src/server/index.ts"
import { densityAfter } from "../../device/support.ts"
import { python } from "../python.ts"
import { ask, circuitOf, densities, forEach, rowsOf, type Written } from "./peer.ts"
import { measuredTables } from "./writeMeasured.ts"

type Row = [string, Array<string>, Array<number>]

const names = DeviceTemplate.measuredNames
const measured = (name: DeviceTemplate.Name) => DeviceTemplate.get(name, { calibration: "measured" })

/** The couplings with the lowest and highest figure of each metric that noise is made from, or with such a qubit. */
const extremes = (name: DeviceTemplate.Name): Array<Device.Coupling> => {
  const { device, calibration } = measured(name)
  const used = /^single.*(p\d\d_error|incoherent|pauli|t1)|^two_qubit_parallel.*(pauli|entangler)|zphase/
  const places = Calibration.names(calibration)
    .filter((metric) => used.test(metric))
    .flatMap((metric) => {
      const sorted = Calibration.entries(calibration, metric).sort((a, b) => Number(a.values[0]) - Number(b.values[0]))
      return [sorted[0]!.targets.map(String), sorted.at(-1)!.targets.map(String)]
    })
  const holding = (place: Array<string>) =>
    device.couplings.find((pair) => place.every((qubit) => pair.map(String).includes(qubit)))!
  return [...new Set(places.map(holding))]
}

const pulse = (qubit: Qubit.Qubit, x: number, axis: number): Written => [
  Gate.phasedXZ({ xExponent: x, zExponent: 0.2, axisPhaseExponent: axis }).on(qubit),
  `cirq.PhasedXZGate(x_exponent=${x}, z_exponent=0.2, axis_phase_exponent=${axis})(${qubit})`
]

const circuitOn = ([a, b]: Device.Coupling, [gate, text]: [Gate.Gate, string]): Array<Array<Written>> => [
  [pulse(a, 0.6, 0.1), pulse(b, 0.35, 0.7)],
  [[gate.on(a, b), `${text}(${a}, ${b})`]],
  [[Gate.wait(200).on(a), `cirq.wait(${a}, nanos=200)`], pulse(b, 0.5, 0.3)],
  [[gate.on(a, b), `${text}(${a}, ${b})`]],
  [pulse(a, 0.5, 0.4)],
  [[Gate.measure([a, b], "m"), `cirq.measure(${a}, ${b})`]]
]

const cz: [Gate.Gate, string] = [Gate.CZ, "cirq.CZ"]
const sqrtISwap: [Gate.Gate, string] = [Gate.ISWAP.pow(0.5), "cirq.SQRT_ISWAP"]
const sycamore: [Gate.Gate, string] = [Gate.Sycamore, "cg.SYC"]

const circuitsFor = (name: DeviceTemplate.Name, gates: Array<[Gate.Gate, string]>, pairs = extremes(name)) =>
  pairs.flatMap((pair) => gates.map((gate) => circuitOn(pair, gate)))

/** The largest difference between an entry of our density matrices and of Cirq's. */
const widestGap = (
  model: NoiseModel.NoiseModel,
  circuits: Array<Array<Array<Written>>>,
  theirs: Array<Array<number>>
) =>
  Math.max(
    ...circuits.flatMap((moments, at) => {
      const circuit = circuitOf(moments)
      return Array.from(densityAfter(NoiseModel.apply(model, circuit)).data, (part, index) =>
        Math.abs(part - theirs[at]![index]!)
      )
    })
  )

/** What rounding the figures to four digits may cost. */
const TOLERANCE = 1e-4

describe("the measured figures, against cirq-google's virtual machine", () => {
  let cirq: Awaited<ReturnType<typeof ask>>
  beforeAll(async () => {
    cirq = await ask({
      figures: forEach(names, (name) => `figures("${name}")`),
      keepZPhases: forEach(names, (name) => `pairs_with_z_phases("${name}")`)
    })
  })

  it("are what the script writes", async () => {
    for (const { path, text } of await measuredTables()) expect(readFileSync(path, "utf8"), path).toBe(text)
  })

  it.each(names)("are all the published ones of %s, to four digits", (name) => {
    // Cirq lists a pair's angles in both orders, with one figure. The order of a z-phase matters, so it must be ours.
    const keyed = (rows: Array<Row>, round: (figure: number) => number) =>
      new Set(
        rows.map(([metric, targets, values]) =>
          [metric, metric.includes("zphase") ? targets : targets.toSorted(), values.map(round)].join(" ")
        )
      )
    const ours = keyed(rowsOf(measured(name).calibration) as Array<Row>, Number)
    expect(ours).toEqual(keyed(cirq.figures[name], (figure) => Number(figure.toPrecision(4))))
    expect(ours.size).toBe(measured(name).calibration.metrics.length)
  })

  it.each(names)("give its density matrices on the best and worst qubits and couplings of %s", async (name) => {
    // The stock machine times a Sycamore gate as an FSim and drops some z-phases, so it is asked where neither matters.
    const kept = extremes(name).filter((pair) => cirq.keepZPhases[name].map(String).includes(String(pair)))
    const onStock = [...circuitsFor(name, [cz]), ...circuitsFor(name, [sqrtISwap], kept)]
    const onMended = name === "willow_pink" ? [] : circuitsFor(name, [sqrtISwap, sycamore])
    const { stock, mended } = await ask({
      stock: densities(`factory.load_device_noise_properties("${name}")`, onStock),
      mended: onMended.length === 0 ? "[]" : densities(`properties_with_z_phases("${name}")`, onMended)
    })
    const [circuits, theirs] = [
      [...onStock, ...onMended],
      [...stock, ...mended]
    ]
    expect(extremes(name).length).toBeGreaterThanOrEqual(10)
    expect(widestGap(measured(name).noiseModel, circuits, theirs)).toBeLessThan(TOLERANCE)
    expect(widestGap(DeviceTemplate.get(name).noiseModel, circuits, theirs)).toBeGreaterThan(100 * TOLERANCE)
  })

  it("are served to Cirq's client, which can make its own noise from them", async () => {
    const session = EngineServer.EngineServer.use(({ endpoint }) =>
      Effect.promise(() => python.run("device/served.py", { endpoint, processors: names }))
    )
    const server = EngineServer.layer({ database: ":memory:", port: 0, threads: 1, calibration: "measured" })
    const seen = await Effect.runPromise(Effect.provide(session, server))
    for (const name of names) expect(seen[name].rows).toEqual(rowsOf(measured(name).calibration))
    expect(seen.weber.t1Nanos["q(5, 4)"]).toBeCloseTo(2734, 6)
  })
})
