import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import { beforeAll, describe, expect, it } from "vitest"
import { Circuit, CircuitOperation, Gate, type Operation, Param, Qubit, Tag } from "../../../src/circuit/index.ts"
import { Calibration, Device, DeviceTemplate } from "../../../src/device/index.ts"
import * as CalibrationCodec from "../../../src/wire/CalibrationCodec.ts"
import * as CalibrationFile from "../../../src/wire/CalibrationFile.ts"
import * as DeviceCodec from "../../../src/wire/DeviceCodec.ts"
import * as DeviceFile from "../../../src/wire/DeviceFile.ts"
import { channelSamples, unitarySamples } from "../../circuit/gateSamples.ts"
import { refusal } from "../../device/support.ts"
import { ask, forEach, published, publishedCalibration, publishedWithZPhases, rowsOf } from "./peer.ts"

const calibrated = ["rainbow", "weber", "willow_pink"] as const
const parse = (input: Uint8Array) => Effect.runPromise(DeviceFile.parse(input))
const binaryOf = (device: Device.Device) =>
  `from_binary("${Buffer.from(DeviceCodec.pack(device).value).toString("base64")}")`

const [a, b, c, off] = [Qubit.grid(6, 4), Qubit.grid(6, 5), Qubit.grid(7, 5), Qubit.grid(0, 0)]
const t = Param.symbol("t")

const gates: Array<[Gate.Gate, string]> = [
  ...unitarySamples([0.3, 0.1, 0.7, -0.4, 1.2]),
  ...unitarySamples([1, 0, 0, 0, 0]),
  ...unitarySamples([0.5, 0.25, 0, 0, 0]),
  ...unitarySamples([-0.5, 0, 0, 0, 0]),
  ...unitarySamples([Math.PI / 4, 0, 0, 0, 0]),
  ...unitarySamples([0, Math.PI, 0, 0, 0]),
  ...unitarySamples([0, 0.5, 0, 0, 0]),
  ...unitarySamples([Math.PI / 2, 0, 0, 0, Math.PI / 6]),
  ...channelSamples(0.1, 0.2),
  ...(["X", "Y", "Z", "H", "CZ", "ISWAP"] as const).map((name): [Gate.Gate, string] => [
    Gate[name].pow(t),
    `(cirq.${name}**t)`
  ]),
  [Gate.fSim(t, 0), "cirq.FSimGate(t, 0)"],
  [Gate.wait(t), "cirq.WaitGate(cirq.Duration(nanos=t))"],
  [Gate.I, "cirq.I"],
  [Gate.identity(2), "cirq.IdentityGate(2)"],
  [Gate.measurement([2, 2], "m"), 'cirq.MeasurementGate(2, "m")'],
  [Gate.internal({ name: "G", qubits: 2 }), 'cg.InternalGate("G", "", 2)'],
  [Gate.couplerPulse({ holdNanos: 10, couplingMhz: 20 }), "cg.experimental.CouplerPulse(cirq.Duration(nanos=10), 20)"]
]

const tags: Array<[Tag.Tag, string]> = [
  [Tag.physicalZ, "cg.PhysicalZTag()"],
  [Tag.fSimViaModel, "cg.FSimViaModelTag()"],
  [Tag.twoPulseFSim, "cg.TwoPulseFSimTag()"]
]

type Case = [Operation.Operation, string]

const placed = (places: ReadonlyArray<Qubit.Grid>): Array<Case> =>
  gates
    .filter(([{ shape }]) => shape.length <= places.length && shape.every((levels) => levels === 2))
    .map(([gate, expression]) => {
      const qubits = places.slice(0, gate.shape.length)
      return [gate.on(...qubits), `${expression}.on(${qubits})`]
    })

const loop = (gate: Gate.Gate, repetitions: Param.Param) =>
  CircuitOperation.make(Circuit.of(gate.on(a, b)), { repetitions })
const cirqLoop = (gate: string, repetitions: string) =>
  `cirq.CircuitOperation(cirq.FrozenCircuit(${gate}(${a}, ${b})), ${repetitions})`
const pulse = Gate.internal({ name: "G" })

const cases: Array<Case> = [
  ...new Map([...placed([a, b, c]), ...placed([c, a]), ...placed([off, a])].map((each) => [each[1], each])).values(),
  ...tags.flatMap(
    ([tag, text]): Array<Case> => [
      [Gate.T.on(a).withTags(tag), `cirq.T(${a}).with_tags(${text})`],
      [Gate.fSim(0.1, t).on(a, b).withTags(tag), `cirq.FSimGate(0.1, t)(${a}, ${b}).with_tags(${text})`]
    ]
  ),
  ...[b, c, off].map(
    (other): Case => [pulse.on(Qubit.coupler(a, other)), `cg.InternalGate("G", "", 1)(cg.Coupler(${a}, ${other}))`]
  ),
  [Gate.X.on(a).when("m"), `cirq.X(${a}).with_classical_controls("m")`],
  [Gate.X.on(Qubit.line(0)), "cirq.X(cirq.LineQubit(0))"],
  [loop(Gate.CZ, 3), cirqLoop("cirq.CZ", "3")],
  [loop(Gate.CZ, t), cirqLoop("cirq.CZ", "t")],
  [loop(Gate.CX, 0), cirqLoop("cirq.CX", "0")],
  [loop(Gate.CX, 2), cirqLoop("cirq.CX", "2")],
  [loop(Gate.Sycamore, -1), cirqLoop("cg.SYC", "-1")]
]

const currentKinds = Device.gateKinds.filter((kind) => kind !== "fsim" && kind !== "phased_x")
const withOnly = (kind: Device.GateKind) => Device.make({ qubits: [a, b, c], gates: { [kind]: 1 } })

const annotated = Device.make({
  qubits: [a, b],
  gates: { cz: 1.5 },
  attributes: [7, 0.5, "text", true, null].map((value, at) => ({ qubit: a, name: `n${at}`, value }))
})

describe("devices and calibrations against cirq-google", () => {
  let cirq: Awaited<ReturnType<typeof ask>>
  beforeAll(async () => {
    const stock = DeviceTemplate.get("rainbow")
    const text = JSON.stringify(await Effect.runPromise(DeviceFile.print(stock.device)))
    const json = JSON.stringify(await Effect.runPromise(CalibrationFile.print(stock.calibration)))
    const devices = forEach(currentKinds, (kind) => binaryOf(withOnly(kind)))
    cirq = await ask({
      specifications: forEach(DeviceTemplate.names, (name) => `binary(template("${name}").to_proto())`),
      readsOurs: forEach(
        DeviceTemplate.names,
        (name) => `${binaryOf(DeviceTemplate.get(name).device)} == template("${name}")`
      ),
      readsOurText: `from_text(${text}) == template("rainbow")`,
      annotated: `binary(${binaryOf(annotated)}.to_proto())`,
      verdicts: `(lambda ops: {kind: [accepts(device, op) for op in ops] for kind, device in ${devices}.items()})([${cases.map(([, each]) => each)}])`,
      rows: forEach(calibrated, (name) => `rows(factory.load_median_device_calibration("${name}"))`),
      snapshots: forEach(calibrated, (name) => `binary(factory.load_median_device_calibration("${name}").to_proto())`),
      times: "factory.MEDIAN_CALIBRATION_TIMESTAMPS",
      ourJson: `(lambda read: [read.timestamp, rows(read)])(cirq.read_json(json_text=${json}))`,
      ourSnapshot: `rows(cg.Calibration(v2.metrics_pb2.MetricsSnapshot.FromString(bytes([${CalibrationCodec.pack(stock.calibration).value.join()}]))))`
    })
  })

  it.each(DeviceTemplate.names)("has the same %s, in both directions", async (name) => {
    expect(await parse(Buffer.from(cirq.specifications[name], "base64"))).toEqual(DeviceTemplate.get(name).device)
    expect(cirq.readsOurs[name]).toBe(true)
  })

  it("writes text protos and attributes that Cirq reads", async () => {
    expect(cirq.readsOurText).toBe(true)
    expect(await parse(Buffer.from(cirq.annotated, "base64"))).toEqual(annotated)
  })

  it.each(calibrated)("reads the published text proto of %s", async (name) => {
    expect(await parse(published("specifications", name, "grid_device.proto.txt"))).toEqual(
      DeviceTemplate.get(name).device
    )
  })

  it.each(["rainbow", "weber"] as const)(
    "reads the older form of %s, whose gates cover the current one's",
    async (name) => {
      const older = await parse(published("specifications", name, "device_spec.proto.txt"))
      const { device } = DeviceTemplate.get(name)
      expect([older.qubits, older.couplings]).toEqual([device.qubits, device.couplings])
      expect(older.gates.filter(({ targets }) => targets)).toEqual([])
      expect(cases.filter(([each]) => !refusal(device, each) && refusal(older, each)).map(([, text]) => text)).toEqual(
        []
      )
      expect(Device.nanosOf(older, Gate.measure([a], "m"))).toBe(4000)
    }
  )

  it.each(currentKinds)("admits the same operations under %s", (kind) => {
    const device = withOnly(kind)
    const differing = cases.filter(
      ([operation], at) => (refusal(device, operation) === undefined) !== cirq.verdicts[kind][at]
    )
    // We have no separate gate for a fixed wait with a unit, so that kind must admit the plain one.
    const fixedWaits = cases.filter(
      ([each, text]) => text.includes("WaitGate(cirq.Duration(nanos=10)") && !each.qubits.includes(off)
    )
    expect(differing.map(([, text]) => text)).toEqual(
      kind === "wait_gate_with_unit" ? fixedWaits.map(([, text]) => text) : []
    )
  })

  it.each(calibrated)("reads the calibration of %s, as JSON and as a proto", async (name) => {
    expect(rowsOf(await publishedCalibration(name))).toEqual(cirq.rows[name])
    const snapshot = Buffer.from(cirq.snapshots[name], "base64")
    expect(rowsOf(await Effect.runPromise(CalibrationFile.parse(snapshot)))).toEqual(cirq.rows[name])
  })

  it.each(calibrated)("gives %s the medians of the published figures", async (name) => {
    const theirs = await publishedWithZPhases(name)
    const ours = DeviceTemplate.get(name).calibration
    const medians = (calibration: Calibration.Calibration) =>
      Object.fromEntries(
        Calibration.names(calibration).map((metric) => [
          metric,
          Calibration.median(calibration, metric)!.toPrecision(4)
        ])
      )
    expect(medians(ours)).toEqual(medians(theirs))
    expect(DateTime.toEpochMillis(ours.timestamp)).toBe(cirq.times[name])
  })

  it("writes calibrations that Cirq reads", () => {
    const rows = rowsOf(DeviceTemplate.get("rainbow").calibration)
    expect(cirq.ourJson).toEqual([cirq.times.rainbow, rows])
    expect(cirq.ourSnapshot).toEqual(rows)
  })
})
