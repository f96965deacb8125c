import type { Workload } from "../harness/workload.ts"
import { commandLine, stopping } from "./commandLine.ts"
import { compiler } from "./compiler.ts"
import { files } from "./files.ts"
import { jobs } from "./jobs.ts"
import { journal } from "./journal.ts"
import { memory } from "./memory.ts"
import { pool } from "./pool.ts"
import { queue } from "./queue.ts"
import { sampling } from "./sampling.ts"
import { serverLoad } from "./serverLoad.ts"
import { stateVector } from "./stateVector.ts"

/** Every workload, in the order of the table. */
export const groups: Readonly<Record<string, ReadonlyArray<Workload>>> = {
  "state-vector": stateVector,
  sampling,
  compiler,
  jobs,
  queue,
  pool,
  memory,
  "server-load": serverLoad,
  journal,
  "command-line": commandLine,
  stopping,
  files
}
