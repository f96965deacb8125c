import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import { describe, expect, it } from "vitest"
import { Circuit, Gate, Qubit } from "../../src/circuit/index.ts"
import { Compiler } from "../../src/compiler/index.ts"
import { Calibration, Device, DeviceTemplate } from "../../src/device/index.ts"
import { compile, expectSameRecords, expectSameUnitary, gridOf, t } from "./compiling.ts"

const { H, T, X, Z, CX, CZ, SWAP, ZZ } = Gate
const willow = DeviceTemplate.get("willow_pink").device
const [a, b, c] = Qubit.range(3)
const bell = Circuit.of(H.on(a), CX.on(a, b), Gate.measure([a, b], "m"))
const triangle = Circuit.of(H.on(a), CX.on(a, b), T.on(b), CX.on(b, c), X.pow(t).on(c), CX.on(c, a), Z.pow(t).on(a))
const q = Qubit.line
const count = (length: number) => Array.from({ length }, (_, at) => at)

const ofEdges = (edges: Array<Array<number>>) =>
  Circuit.of(edges.map(([from, to]) => [H.on(q(from!)), CX.on(q(from!), q(to!)), T.on(q(to!))]))

const allPairs = (width: number) => count(width).flatMap((to) => count(to).map((from) => [from, to]))

const figures = (name: string, entries: Array<[ReadonlyArray<Qubit.Grid>, number]>) =>
  entries.map(([targets, figure]) => ({ name, targets, values: [figure] }))

const czError = "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle"

describe("placement", () => {
  it.each([
    ["a chain of 90", count(89).map((at) => [at, at + 1])],
    ["a ring of 40", count(40).map((at) => [at, (at + 1) % 40])],
    ["a binary tree of 31", count(30).map((at) => [at >> 1, at + 1])],
    ["40 pairs", count(40).map((at) => [2 * at, 2 * at + 1])],
    [
      "a grid of 6 by 6",
      count(30).flatMap((at) => [
        [at, at + 6],
        [at + Math.floor(at / 5), at + Math.floor(at / 5) + 1]
      ])
    ]
  ])("needs no swap for %s", (_, edges) => {
    const scrambled = edges.map((edge) => edge.map((qubit) => (37 * qubit) % 101))
    const { report } = compile(ofEdges(scrambled), willow)
    expect(report.twoQubitGates).toBe(edges.length)
    expect(report.finalLayout).toEqual(report.initialLayout)
  })

  it("leaves qubits where they are if they fit, and no others are better", () => {
    const qubits = [Qubit.grid(6, 4), Qubit.grid(6, 5)]
    const { calibration } = DeviceTemplate.get("willow_pink")
    const { report } = compile(
      bell.mapQubits(({ id }) => qubits[id === a.id ? 0 : 1]!),
      willow,
      { calibration }
    )
    expect(report.initialLayout).toEqual(qubits.map((qubit) => [qubit, qubit]))
  })

  it("starts from a given layout", () => {
    const layout = [
      [c, Qubit.grid(0, 0)],
      [a, Qubit.grid(1, 2)],
      [b, Qubit.grid(0, 1)],
      [q(9), Qubit.grid(1, 1)]
    ] as const
    expect(expectSameUnitary(triangle, gridOf(2, 3), { layout }).report.initialLayout).toEqual([
      layout[1],
      layout[2],
      layout[0]
    ])
  })

  it("finds the best coupling, and works out its fidelity", () => {
    const device = gridOf(3, 3)
    const best = device.couplings[7]!
    const calibration = Calibration.make({
      metrics: [
        ...figures(
          czError,
          device.couplings.map((pair) => [pair, pair === best ? 0.01 : 0.02])
        ),
        ...figures(
          "single_qubit_rb_pauli_error_per_gate",
          device.qubits.map((qubit) => [[qubit], 0.001])
        ),
        ...["p00", "p11"].flatMap((level) =>
          figures(
            `single_qubit_${level}_error`,
            device.qubits.map((qubit) => [[qubit], 0.03])
          )
        )
      ]
    })
    const { circuit, report } = expectSameRecords(bell, device, { calibration })
    expect(circuit.qubits).toEqual(best)
    expect(report.estimatedFidelity).toBeCloseTo(0.99 * 0.999 ** 3 * 0.97 ** 2, 12)
    expect(compile(bell, device).report.estimatedFidelity).toBeUndefined()
  })

  it("does not take a coupling without a figure for a perfect one", () => {
    const device = gridOf(1, 4)
    const [first, second] = device.couplings
    const calibration = Calibration.make({
      metrics: figures(czError, [
        [first!, 0.2],
        [second!, 0.1]
      ])
    })
    expect(compile(bell, device, { calibration }).circuit.qubits).toEqual(second)
  })

  it("does not take a gate without figures for a perfect one", () => {
    const { device, calibration } = DeviceTemplate.get("weber")
    const chosen = compile(bell, device, { calibration }).report
    const forced = compile(bell, device, { calibration, twoQubitGate: "cz" }).report
    expect(chosen.twoQubitGate).toBe("sycamore")
    expect(forced.estimatedFidelity).toBeLessThan(0.98 * 0.97 ** 2)
    expect(compile(bell, device).report.twoQubitGate).toBe("cz")
  })
})

describe("routing", () => {
  it("merges swaps with the gates beside them", () => {
    const commuting = Circuit.of(allPairs(6).map(([from, to]) => ZZ.pow(t).on(q(from!), q(to!))))
    // On a line, each of the 15 gates takes at most one more CZ with its swap.
    expect(expectSameUnitary(commuting, gridOf(1, 6)).report.twoQubitGates).toBeLessThanOrEqual(45)
  })

  // The bounds are the figures of Qiskit 2.6.3 at level 3 for so many such layers.
  it.each([
    [3, 208, 74],
    [5, 344, 114]
  ])("lets %i layers of gates on all pairs follow close behind one another", (layers, gates, depth) => {
    const edges = allPairs(8).toSorted(([a, b], [c, d]) => a! - c! || b! - d!)
    const layer = [edges.map(([from, to]) => ZZ.pow(0.3).on(q(from!), q(to!))), X.pow(0.2).onEach(Qubit.range(8))]
    const { report } = expectSameUnitary(Circuit.of(count(layers).map(() => layer)), willow)
    expect(report.twoQubitGates).toBeLessThanOrEqual(gates)
    expect(report.twoQubitDepth).toBeLessThanOrEqual(depth)
  })

  it("does no worse than the swaps that were written for a line", () => {
    const network = count(8).flatMap((round) =>
      count(7)
        .filter((at) => at % 2 === round % 2)
        .map((at) => [H.on(q(at)), CZ.on(q(at), q(at + 1)), SWAP.on(q(at), q(at + 1))])
    )
    expect(compile(Circuit.of(network), gridOf(1, 8)).report.twoQubitGates).toBeLessThanOrEqual(2 * 28)
  })

  it("gives the same circuit for the same seed", () => {
    const [first, same, other] = [1, 1, 2 ** 32 + 1].map(
      (seed) => compile(ofEdges(allPairs(6)), willow, { seed }).circuit
    )
    expect(Equal.equals(first, same)).toBe(true)
    expect(Equal.equals(first, other)).toBe(false)
    Effect.runSync(Device.validate(willow, other!))
  })
})

describe("a device of one's own", () => {
  const line = Qubit.rectangle(1, 5)

  it.each([
    ["PhasedX and virtual Z", { cz: 30, phased_x: 20, virtual_zpow: 0 }],
    ["PhasedX and physical Z", { fsim: 30, phased_x: 20, physical_zpow: 20 }],
    ["PhasedXZ alone", { sqrt_iswap_inv: 30, phased_xz: 20 }],
    ["powers of CZ", { cz_pow_gate: 30, phased_xz: 20 }]
  ])("may have %s", (_, gates) => {
    expect(expectSameUnitary(triangle, gridOf(1, 3, gates)).report.twoQubitGates).toBeGreaterThan(2)
  })

  it("may confine gates to some qubits, in one order", () => {
    const device = gridOf(1, 5, [
      { kind: "phased_xz", nanos: 20 },
      { kind: "meas", nanos: 500, targets: [{ ordering: "Subset", targets: line.slice(1).map((qubit) => [qubit]) }] },
      {
        kind: "cz",
        nanos: 30,
        targets: [{ ordering: "Asymmetric", targets: count(3).map((at) => [line[at + 1]!, line[at]!]) }]
      }
    ])
    const { circuit } = expectSameRecords(triangle.append(Gate.measure([a, b, c], "m")), device)
    expect(circuit.qubits).toEqual(line.slice(1, 4))
  })

  it("may take the qubits of a gate that is played as written in one order", () => {
    const targets = [{ ordering: "Asymmetric", targets: [[line[1]!, line[0]!]] }] as const
    const device = gridOf(1, 2, [
      { kind: "phased_xz", nanos: 20 },
      { kind: "cz", nanos: 30, targets }
    ])
    const both = Circuit.of(CZ.on(a, b), CZ.on(b, a)).withTags(Compiler.noCompile)
    expect(expectSameUnitary(both, device).report.twoQubitGates).toBe(2)
  })

  it("may have islands, and couplings that are not on the grid", () => {
    const couplings = [
      [0, 1],
      [2, 3],
      [3, 4],
      [2, 4]
    ].map(([from, to]) => [line[from!]!, line[to!]!] as const)
    const device = Device.make({ ...gridOf(1, 5), couplings })
    const { report } = expectSameUnitary(triangle.append(CX.on(q(3), q(4))), device)
    expect(report.twoQubitGates).toBe(4)
  })
})
