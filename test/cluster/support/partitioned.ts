/**
 * Runs on the near host of the network that is its argument, with a database, a server, a client and a worker. It cuts
 * off a second worker on the far host, and prints a line of JSON about each step.
 */

import { makeCluster, withJobs } from "./cluster.ts"
import { cut, mend, type Network, on } from "./network.ts"
import { PASSWORD, startPostgres } from "./postgres.ts"
import { until } from "./until.ts"
import { bitsInOneProcess, bitsOf, overestimated, overT } from "./workloads.ts"

const network: Network = JSON.parse(process.argv[2]!)
const listening = ({ address }: Network["far"]) => ["--host", address, "--allow-insecure"]
const report = (step: string, seen: object) => console.log(`${step}: ${JSON.stringify(seen)}`)

const circuit = overestimated(12, 30)
const long = { sweep: overT(600), repetitions: 20, seed: 8 }
const short = [1, 2, 3, 4, 5, 6].map((seed) => ({ sweep: overT(3), repetitions: 20, seed }))

const postgres = await startPostgres({ "pg_hba.conf": "host all all samenet scram-sha-256\n" }, network.near.address)
const cluster = makeCluster(await postgres.createDatabase())
try {
  const [server, near, far, expected, ...expectedShort] = await Promise.all([
    cluster.serve(),
    cluster.worker(...listening(network.near)),
    cluster.workerUnder(on(network.far), ...listening(network.far)),
    bitsInOneProcess(circuit, long),
    ...short.map((request) => bitsInOneProcess(circuit, request))
  ])
  const run = (request: typeof long) => withJobs(server, (jobs) => jobs.run(circuit, request)).then(bitsOf)
  const successes = () => cluster.count("engine_jobs WHERE state = 'SUCCESS'")

  /** Starts the long job, and cuts the far worker off while it has a chunk in hand. */
  const cutMidway = async () => {
    // However fast the workers are, neither gets further than this before the cut.
    await cluster.query("ALTER TABLE engine_chunks ADD CONSTRAINT brake CHECK (result IS NULL OR position < 2)")
    const { job, outcome } = await cluster.follow(() => run(long))
    await until("both workers hold a chunk", async () => (await cluster.progress(job)).running === 2)
    cut(network)
    await cluster.query("ALTER TABLE engine_chunks DROP CONSTRAINT brake")
    return { job, outcome }
  }

  await cluster.settled(2)
  const first = await cutMidway()
  const bits = await Promise.all([first.outcome, ...short.map(run)])
  report("cut", { bits, expected: [expected, ...expectedShort] })

  mend(network)
  await cluster.settled(2)
  await cluster.tidied()
  report("back", { successes: await successes() })

  // This time only the far worker is left to finish the job, and it returns to find that its chunks were taken away.
  const second = await cutMidway()
  near.signal("SIGSTOP")
  await cluster.settled(0)
  const before = far.chunks("Stored", second.job).length
  mend(network)
  report("alone", {
    bits: await second.outcome,
    expected,
    storedSince: far.chunks("Stored", second.job).length - before
  })

  near.signal("SIGCONT")
  await cluster.tidied()
  report("tidied", { successes: await successes() })
  cut(network)
  report("stopped", { code: (await far.end("SIGTERM")).code, showsPassword: cluster.log().includes(PASSWORD) })
} catch (error) {
  console.error(cluster.log().slice(-20_000))
  throw error
} finally {
  await cluster.stop()
  await postgres.remove()
}
