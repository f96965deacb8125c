/** Compiling for willow_pink, whose two-qubit gate is CZ. */
import * as Effect from "effect/Effect"
import * as Compiler from "../../../src/compiler/Compiler.ts"
import * as DeviceTemplate from "../../../src/device/DeviceTemplate.ts"
import * as CircuitFile from "../../../src/wire/CircuitFile.ts"
import { generated, qasmBench, scattered } from "../compilerCircuits.ts"
import { ours, peer, type Row, type Workload } from "../harness/workload.ts"

const { device } = DeviceTemplate.get("willow_pink")
const couplings = device.couplings.map((pair) =>
  pair.map(({ id }) => device.qubits.findIndex((each) => each.id === id))
)

/** A circuit that we compile to no CZ at all is left out, since its ratio of 0 would make any mean 0. */
const needsCz = (text: string) =>
  Effect.runSync(Effect.flatMap(CircuitFile.parse(text), ({ circuit }) => Compiler.compile(circuit, device))).report
    .twoQubitGates > 0

const rowsOf = (label: string, name: string, czs: number, depth: number): Array<Row> => [
  { title: `${label}: CZs`, figure: `${name}.czCount`, target: { atMost: czs, of: ["Qiskit"] } },
  { title: `${label}: two-qubit depth`, figure: `${name}.depthCount`, target: { atMost: depth, of: ["Qiskit"] } },
  { title: `${label}: time`, figure: `${name}.seconds`, target: { atMost: 5, of: ["Qiskit"] } }
]

const quality: Workload = {
  name: "compile-quality",
  plan: ({ size }) => {
    const all = Object.entries({ ...qasmBench(), ...generated() }).filter(
      ([, text]) => text.length < size(Infinity, 1000)
    )
    const circuits = all.filter(([, text]) => needsCz(text))
    return {
      input: { circuits: Object.fromEntries(circuits), couplings, seeds: size(5, 1) },
      sides: [
        ours("compiler.compile"),
        peer("Qiskit", "compilers.on_qiskit", { note: "level 3" }),
        peer("Cirq", "compilers.on_cirq")
      ],
      rows: [
        ...rowsOf(`Geometric mean of ${circuits.length} circuits`, "mean", 0.95, 1),
        ...circuits.flatMap(([name]) => rowsOf(name, name, 1.1, 1.1))
      ]
    }
  }
}

const scale: Workload = {
  name: "compile-1e5",
  plan: ({ size }) => {
    const gates = size(1e5, 1000)
    const inputOf = (count: number) => ({ circuits: { scattered: scattered(100, count) } })
    const name = `${(gates / 10).toLocaleString("en-US")} gates`
    const row = {
      title: `${gates.toLocaleString("en-US")} gates on random pairs of 100 qubits`,
      figure: "mean.seconds"
    }
    return {
      input: { seeds: 1 },
      sides: [
        ours("compiler.compile", { input: inputOf(gates) }),
        ours("compiler.compile", { name, input: inputOf(gates / 10), isYardstick: true })
      ],
      rows: [
        { ...row, target: { atMost: 1, of: { amount: 60 } } },
        { ...row, target: { atMost: 15, of: [name] } }
      ]
    }
  }
}

export const compiler: ReadonlyArray<Workload> = [quality, scale]
