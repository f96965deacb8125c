/** How long a short job takes, from its submission to its result, behind long ones of a higher priority. */
import * as Circuits from "../circuits.ts"
import { ours, type Workload } from "../harness/workload.ts"
import { durableServer, smallJob } from "./jobs.ts"

const dense = Circuits.grid(4, 5, 20)
const long = Circuits.measured({ ...dense, operations: [["x", [0], "t"], ...dense.operations] })
const short = Circuits.measured(Circuits.grid(3, 6, 20))
const target = { atMost: 1, of: { amount: 1 } }

export const queue: ReadonlyArray<Workload> = [20, 200].map((longJobs) => ({
  name: `short-job-behind-${longJobs}-long`,
  plan: async (context) => ({
    input: {
      endpoint: await durableServer(context),
      longJobs: context.size(longJobs, 3),
      long,
      short,
      light: smallJob.circuit
    },
    sides: [ours("queue.behindLongJobs")],
    rows: [
      { title: `A job of 1 qubit behind ${longJobs} long ones, the slowest of five`, figure: "lightSeconds", target },
      { title: `A job of 18 qubits behind ${longJobs} long ones, the slowest of five`, figure: "shortSeconds", target }
    ]
  })
}))
