import { describe, expect, it } from "vitest"
import { Circuit, CircuitOperation, Gate, Noise, Qubit } from "../../src/circuit/index.ts"
import type { Compiler } from "../../src/compiler/index.ts"
import { Device, DeviceTemplate } from "../../src/device/index.ts"
import { compile, gridOf, refusal } from "./compiling.ts"

const { H, X, CX } = Gate
const [a, b, c] = Qubit.range(3)
const { grid } = Qubit
const device = gridOf(2, 2)
const islands = Device.make({
  ...device,
  couplings: [
    [grid(0, 0), grid(0, 1)],
    [grid(1, 0), grid(1, 1)]
  ]
})
const chain = [CX.on(a, b), CX.on(b, c)]
const measured = Circuit.of(H.on(a), Gate.measure([a], "m"))
const doubled = (circuit: Circuit.Circuit) => Circuit.of(CircuitOperation.make(circuit), CircuitOperation.make(circuit))
const layout = (...sites: Array<Qubit.Grid>) => ({ layout: sites.map((site, at) => [Qubit.line(at), site] as const) })

const cases: Array<[reason: string, message: RegExp, Circuit.Contents, Device.Device?, Compiler.Options?]> = [
  ["Feedback", /X.*q\(1\).* depends on a measurement/, [measured, X.on(b).when("m")]],
  ["Feedback", /give the loop a count/, CircuitOperation.make(measured, { repeatUntil: "m" })],
  ["Feedback", /no feedback/, CircuitOperation.make(measured.append(X.on(a).when("m")), { repetitions: 2 })],
  ["TooManyQubits", /has 5 qubits, but the device has 4/, H.onEach(Qubit.range(5))],
  ["TooManyQubits", /has 3 qubits, but the device has 2 that are connected/, chain, islands],
  ["Qudit", /q\(0\) \(d=3\) is a qudit/, Gate.power("X", { dimension: 3 }).on(Qubit.line(0, { dimension: 3 }))],
  ["Noise", /q\(0\).* is a noise channel/, Noise.depolarize(0.1).on(a)],
  ["Noise", /is a noise channel/, X.on(a).withProbability(0.5)],
  ["Gate", /cannot play .*q\(0\)/, Gate.reset().on(a), DeviceTemplate.get("weber").device],
  ["Gate", /cannot play .*Secret/, Gate.internal({ name: "Secret" }).on(a)],
  ["Gate", /is a coupler/, X.on(Qubit.coupler(a, b))],
  ["Gate", /no CZ, sqrt-iSWAP or Sycamore/, chain, gridOf(2, 2, { phased_xz: 25 })],
  [
    "Gate",
    /no two-qubit gate "sycamore". Choose one of cz/,
    chain,
    gridOf(2, 2, { cz: 1, phased_xz: 1 }),
    { twoQubitGate: "sycamore" }
  ],
  ["Layout", /no place for q\(2\)/, chain, device, layout(grid(0, 0), grid(0, 1))],
  [
    "Layout",
    /q\(2\) on q\(5, 5\), which is not on the device/,
    chain,
    device,
    layout(grid(0, 0), grid(0, 1), grid(5, 5))
  ],
  ["Layout", /both q\(0\) and q\(2\) on q\(0, 0\)/, chain, device, layout(grid(0, 0), grid(0, 1), grid(0, 0))],
  [
    "Layout",
    /places q\(0\) twice/,
    measured,
    device,
    {
      layout: [
        [a, grid(0, 0)],
        [a, grid(0, 1)]
      ]
    }
  ],
  [
    "Layout",
    /between q\(0, 1\) and q\(1, 1\), but no path/,
    chain,
    islands,
    layout(grid(0, 0), grid(0, 1), grid(1, 1))
  ],
  [
    "TooLarge",
    /4225 qubits, over the limit of 4096/,
    chain,
    Device.make({ ...device, qubits: Qubit.rectangle(65, 65) })
  ],
  ["InvalidInput", /seed must be a whole number, not 0.5/, chain, device, { seed: 0.5 }],
  ["TooLarge", /over 2000000 operations/, Array.from({ length: 60 }).reduce(doubled, measured)]
]

describe("compiling", () => {
  it.for(cases)("fails with %s: %s", ([reason, message, contents, on = device, options]) => {
    const error = refusal(Circuit.of(contents), on, options)
    expect(error).toMatchObject({ _tag: "CompileError", reason: { _tag: reason } })
    expect(error.message).toMatch(message)
  })

  it("gives the qubits at fault", () => {
    expect(refusal(Circuit.of(measured, X.on(b).when("m")), device).qubits).toEqual([b])
  })

  it("takes a circuit with no qubits", () => {
    const options = { calibration: DeviceTemplate.get("weber").calibration }
    const { circuit, report } = compile(
      Circuit.of(Gate.globalPhase(-1).on()),
      DeviceTemplate.get("weber").device,
      options
    )
    expect(circuit.moments).toEqual([])
    expect(report).toMatchObject({ initialLayout: [], depth: 0, estimatedFidelity: 1 })
  })
})
