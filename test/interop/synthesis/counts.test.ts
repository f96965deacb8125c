import { expect, it } from "vitest"
import { Gate } from "../../../src/circuit/index.ts"
import { entanglerCount } from "../../../src/compiler/internal/synthesis/twoQubit.ts"
import { weylCoordinates } from "../../../src/linalg/kak.ts"
import { czCount, lowered } from "../../compiler/lowering/oracle.ts"
import { dressed, haar, interaction, randomFrom } from "../../linalg/samples.ts"
import { python } from "../python.ts"

it("agrees with Cirq and Qiskit on Weyl coordinates and on the entanglers that they take", async () => {
  const random = randomFrom(1)
  const unitaries = Array.from({ length: 200 }, () => haar(random, 4))
  // Every wall of the chamber, and of the reach of some number of entanglers, passes through points of this grid.
  for (let x = 0; x <= 12; x++) {
    for (let y = 0; y <= x; y++) {
      for (let z = -y; z <= y; z++) {
        unitaries.push(dressed(random, interaction([x, y, z].map((steps) => (steps * Math.PI) / 48))))
      }
    }
  }
  const theirs = await python.run("synthesis/peers.py", { pairs: unitaries.map(({ data }) => [...data]) })
  const ours = unitaries.map((unitary) => ({
    point: weylCoordinates(unitary).map((coordinate) => expect.closeTo(coordinate, 9)),
    cz: entanglerCount("cz", unitary),
    "sqrt-iswap": entanglerCount("sqrt-iswap", unitary),
    sycamore: entanglerCount("sycamore", unitary)
  }))
  expect(theirs).toEqual(ours)
  expect(new Set(ours.map(({ sycamore }) => sycamore))).toEqual(new Set([0, 1, 2, 3, 4]))
})

it("lowers wide gates to no more CZs than Qiskit's level 3", async () => {
  const random = randomFrom(2)
  const angles = Array.from({ length: 32 }, () => 6 * random())
  const cases: Array<[name: string, gate: Gate.Gate, qiskit: string]> = [
    ["Toffoli", Gate.CCX, "CCXGate()"],
    ["Fredkin", Gate.CSWAP, "CSwapGate()"],
    ...[3, 4, 5, 10, 20, 50].flatMap((count): typeof cases => [
      [`X, ${count} controls`, Gate.X.controlled({ count }), `MCXGate(${count})`],
      [`Z^t, ${count} controls`, Gate.Z.pow(0.3).controlled({ count }), `MCPhaseGate(0.3 * np.pi, ${count})`],
      [`Ry, ${count} controls`, Gate.ry(1).controlled({ count }), `RYGate(1).control(${count}, annotated=False)`]
    ]),
    ["Diagonal, 5 qubits", Gate.diagonal(angles), `DiagonalGate(list(np.exp(1j * np.array([${angles}]))))`],
    ...[3, 4, 5].map((width): (typeof cases)[number] => {
      const matrix = haar(random, 2 ** width)
      return [`Matrix, ${width} qubits`, Gate.fromMatrix(matrix), `UnitaryGate(matrix([${matrix.data}]))`]
    })
  ]
  const theirs = await python.run("synthesis/peers.py", { gates: cases.map(([, , qiskit]) => qiskit) })
  const rows = cases.map(([name, gate], at) => ({ name, ours: czCount(lowered(gate)), qiskit: theirs[at] }))
  console.table(rows)
  expect(rows.filter(({ ours, qiskit }) => !(ours <= qiskit))).toEqual([])
})
