/** How near a pool comes to keeping every member busy to the end. */
import { ours, type Workload } from "../harness/workload.ts"

const engines = { fast: 60, slow: 600 }

export const pool: ReadonlyArray<Workload> = [1, 8].map((concurrency) => ({
  name: `pool-${concurrency}`,
  plan: ({ size }) => {
    const jobs = size(1100, 110)
    const ideal = jobs / concurrency / (1 / engines.fast + 1 / engines.slow)
    return {
      input: { jobs, concurrency, engines },
      sides: [ours("pool.sweep"), ours("pool.sweep", { name: "the fast one alone", input: { engines: { fast: 60 } } })],
      rows: [
        {
          title: `${jobs} jobs on test engines of 1 and 10 minutes a job, ${concurrency} at a time, in virtual time`,
          target: { atMost: 1.1, of: { amount: ideal, label: "the ideal" } }
        }
      ]
    }
  }
}))
