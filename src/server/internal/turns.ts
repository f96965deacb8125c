/**
 * Lets runs take turns in the queue, so that a short call does not wait behind all the jobs of a long sweep. Time passes
 * in rounds. A job joins the next round, or the one after its run's previous job, so no run has two jobs in a round.
 */
import { RUN_LABEL } from "../../wire/RunLabel.ts"
import type { Job } from "../JobStore.ts"

/** A job's place among those of its priority. */
export interface Turn {
  /** Lower goes first. Jobs that name no run keep the order in which they came. */
  readonly round: number
  /** To be called when the job starts. */
  readonly begin: () => void
  /** To be called when the job has ended, however it did. */
  readonly end: () => void
}

/** The run that a job names, if any. */
export const runOf = ({ labels }: Job): string | undefined =>
  Object.hasOwn(labels, RUN_LABEL) ? labels[RUN_LABEL] : undefined

type Owner = Pick<Job, "project" | "priority"> & { readonly run: string | undefined }

export const makeTurns = (): ((owner: Owner) => Turn) => {
  let current = 0
  /** The latest turn of each run, until that has ended. */
  const latest = new Map<string, Turn>()
  return ({ project, priority, run: label }) => {
    const run = label === undefined ? undefined : `${priority}/${project}/${label}`
    const round = Math.max(current, (run !== undefined && latest.get(run)?.round) || 0) + 1
    const turn: Turn = {
      round,
      begin: () => {
        current = Math.max(current, round)
      },
      end: () => {
        if (run !== undefined && latest.get(run) === turn) latest.delete(run)
      }
    }
    if (run !== undefined) latest.set(run, turn)
    return turn
  }
}
