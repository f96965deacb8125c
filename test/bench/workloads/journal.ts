/** What a journal costs. Each side is the same sweep on the same simulator. */
import * as Circuits from "../circuits.ts"
import { ours, type Workload } from "../harness/workload.ts"

const side = (name: string, input: object) => ours("journal.streamed", { name, input })

const count = (value: number) => value.toLocaleString("en-US")

const overhead = (
  name: string,
  label: string,
  circuit: Circuits.CircuitData,
  points: number,
  shots: number
): Workload => ({
  name,
  plan: ({ size }) => {
    const length = size(points, points / 100)
    return {
      input: { circuit, length, shots },
      sides: [side("ours", { journal: "new" }), side("no journal", { journal: "none" })],
      rows: [
        {
          title: `${label} into a new journal, ${count(length)} points of ${count(shots)} shots`,
          target: { atMost: 1.15, of: ["no journal"] }
        }
      ]
    }
  }
})

const memory = (name: string, label: string, journal: "new" | "full"): Workload => ({
  name,
  plan: ({ size }) => {
    const length = size(1_000_000, 10_000)
    const shorter = side("a tenth of the points", { length: length / 10 })
    const title = `Peak memory of a sweep of ${count(length)} points, ${label}`
    return {
      input: { circuit: Circuits.rabi, length, shots: 10, journal },
      sides: [side("ours", {}), shorter],
      rows: [{ title, figure: "peakBytes", target: { atMost: 1.2, of: [shorter.name] } }]
    }
  }
})

export const journal: ReadonlyArray<Workload> = [
  overhead("journal-qaoa12", "QAOA on a ring of 12 qubits", Circuits.ringQaoa(12), 5000, 1000),
  overhead("journal-rabi", "Rabi oscillation", Circuits.rabi, 100_000, 100),
  memory("journal-memory", "written to a journal", "new"),
  memory("journal-resume-memory", "written to a journal and read back", "full")
]
