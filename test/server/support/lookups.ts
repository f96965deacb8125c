import { Effect } from "effect"
import * as Statement from "effect/sql/Statement"
import { JobStore } from "../../../src/server/JobStore.ts"

const UNKNOWN = 10 ** 9
const program = "projects/p/programs/unknown"
const name = `${program}/jobs/unknown`
const page = { limit: 200 }

/** Asks the store in every way for things that it does not have. */
const lookUpUnknowns = JobStore.use((store) =>
  Effect.all([
    store.getProgram(program),
    store.getCode(UNKNOWN),
    store.updateProgram(UNKNOWN, { description: "" }),
    store.deleteProgram(program, { withJobs: true }),
    store.listPrograms({ ...page, project: "unknown" }),
    store.getJob(name),
    store.getInput(UNKNOWN),
    store.getResult(UNKNOWN),
    store.getResultBytes!(UNKNOWN),
    store.updateJob(UNKNOWN, { description: "" }),
    store.extendJob!(UNKNOWN, undefined),
    store.beginJob(UNKNOWN),
    store.requeueJob(UNKNOWN),
    store.endJob(UNKNOWN, { state: "CANCELLED" }),
    store.deleteJob(UNKNOWN),
    store.listJobs({ ...page, project: "unknown" }),
    store.listJobs({ ...page, project: "p", ownId: "unknown" }),
    store.listJobs({ ...page, project: "p", program }),
    store.listJobs({ ...page, project: "p", states: ["READY", "RUNNING"] }),
    store.getReservation("unknown"),
    store.listReservations("unknown", 0, 1),
    store.deleteReservation("unknown"),
    store.checkHealth!()
  ])
)

/** `recording` goes around the store's layer, and then `statements` gives those of every lookup, with their values. */
export const makeLookups = () => {
  const seen: Array<readonly [string, ReadonlyArray<unknown>]> = []
  return {
    recording: Effect.provideService(Statement.CurrentTransformer, (statement) =>
      Effect.sync(() => {
        seen.push(statement.compile())
        return statement
      })
    ),
    statements: Effect.suspend(() => {
      seen.length = 0
      return Effect.map(lookUpUnknowns, () => [...seen])
    })
  }
}
