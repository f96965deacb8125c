import { describe, expect, it } from "vitest"
import { Circuit, Gate, InvalidValueError, Matrix, NoiseModel, Qubit } from "../../src/circuit/index.ts"
import { Calibration, CalibrationError, DeviceTemplate } from "../../src/device/index.ts"
import { densityAfter } from "./support.ts"

const measured = (name: DeviceTemplate.Name) => DeviceTemplate.get(name, { calibration: "measured" })

describe("a template's figures", () => {
  it("are the medians unless others are chosen, and then the device is the same", () => {
    const stock = DeviceTemplate.get("weber")
    expect(measured("weber").device).toBe(stock.device)
    expect(measured("weber")).toBe(measured("weber"))
    expect(DeviceTemplate.get("weber", { calibration: undefined })).toBe(stock)
    expect(DeviceTemplate.names.map(DeviceTemplate.get)[1]).toBe(stock)
    const t1 = Calibration.entries(stock.calibration, "single_qubit_idle_t1_micros")
    expect(new Set(t1.map(({ values }) => values[0]))).toEqual(new Set([15.25]))
  })

  it.each(DeviceTemplate.measuredNames)("as measured on %s have the stock metrics, time and medians", (name) => {
    const [{ calibration: stock }, { calibration }] = [DeviceTemplate.get(name), measured(name)]
    expect(Calibration.names(calibration)).toEqual(Calibration.names(stock))
    expect(calibration.timestamp).toEqual(stock.timestamp)
    for (const metric of Calibration.names(stock)) {
      expect(Calibration.median(calibration, metric)! / Calibration.median(stock, metric)!, metric).toBeCloseTo(1, 2)
    }
    const missing = stock.metrics.filter((each) => !Calibration.find(calibration, each.name, each.targets))
    // Weber's z-phase file leaves out two couplings.
    expect(missing.map((each) => each.name.includes("zphase"))).toEqual(Array(name === "weber" ? 4 : 0).fill(true))
  })

  it("as measured make each qubit misread as often as its own figure says", () => {
    const { device, calibration, noiseModel } = measured("rainbow")
    const chances = device.qubits.map((qubit) => {
      const state = densityAfter(NoiseModel.apply(noiseModel, Circuit.of(Gate.measure([qubit], "m"))))
      const chance = Matrix.get(state, 1, 1).re
      expect(chance).toBeCloseTo(Calibration.value(calibration, "single_qubit_p00_error", [qubit])!, 12)
      return chance
    })
    expect(Math.min(...chances)).toBeCloseTo(0.0068, 12)
    expect(Math.max(...chances)).toBeCloseTo(0.0324, 12)
  })

  it("may be your own, with the template's durations", () => {
    const qubit = Qubit.grid(6, 4)
    const own = (t1: number) => {
      const metrics = [{ name: "single_qubit_idle_t1_micros", targets: [qubit], values: [t1] }]
      return DeviceTemplate.get("weber", { calibration: Calibration.make({ metrics }) })
    }
    const circuit = Circuit.of(Gate.X.on(qubit), Gate.H.on(Qubit.grid(6, 5)), Gate.CZ.on(qubit, Qubit.grid(6, 5)))
    const state = densityAfter(NoiseModel.apply(own(1).noiseModel, circuit))
    expect(Matrix.get(state, 2, 2).re + Matrix.get(state, 3, 3).re).toBeCloseTo(Math.exp(-(25 + 32) / 1000), 12)
    expect(() => own(-1).noiseModel).toThrow(CalibrationError)
  })

  it("cannot be measured ones that were never published, or a path", () => {
    expect(DeviceTemplate.names.filter((name) => !DeviceTemplate.measuredNames.includes(name))).toEqual(["sycamore"])
    expect(() => measured("sycamore")).toThrow("No measured figures are published for sycamore")
    expect(() => DeviceTemplate.get("weber", { calibration: "weber.json" as never })).toThrow(InvalidValueError)
  })
})
