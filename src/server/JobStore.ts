/**
 * What a server remembers: programs, jobs, results and reservations.
 *
 * Several processes may share a store, so every change is conditional and safe to repeat. Times are whole milliseconds
 * since the epoch, on Effect's `Clock`. A name can be used again after a deletion; an `id` never is, and ids rise in
 * order of creation.
 */
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type { ExecutionStatus_Failure_Code } from "../wire/generated/api.ts"
import type { Any } from "../wire/generated/wellKnown.ts"
import type { StoreError } from "./StoreError.ts"

/** What users may write on a program or job, and change later. */
export interface Metadata {
  readonly description: string
  readonly labels: Readonly<Record<string, string>>
}

/** What a program and a job both start with. */
export interface Submission extends Metadata {
  /** The full resource name. */
  readonly name: string
  readonly project: string
  /** A hash of all that decides the outcome. It tells a repeated request from a reused name. */
  readonly digest: string
}

/** A program as stored, without its code. */
export interface Program extends Submission {
  readonly id: number
  readonly createdAt: number
  readonly updatedAt: number
}

/** A program to be stored. */
export interface NewProgram extends Submission {
  readonly code: Any
}

/** How a job is to be run. */
export interface Placement {
  /** The full name of the job's program. */
  readonly program: string
  readonly processor: string
  /** The device config that was asked for. Each part may be empty. */
  readonly config: { readonly run: string; readonly snapshot: string; readonly alias: string }
  /** From 0 to 999. Higher goes first. */
  readonly priority: number
  /** The seed for whatever the payload gives none, so that running the job again gives the same bits. */
  readonly seed: number
}

/** What a job carries from the caller that it is for. Neither part goes into its digest. */
export interface Ownership {
  /** The time at which the job is cancelled, unless it has ended. */
  readonly expiresAt?: number | undefined
  /** The span that work on the job belongs under, as a W3C `traceparent`. */
  readonly traceparent?: string | undefined
}

/** A job to be stored. */
export interface NewJob extends Submission, Placement, Ownership {
  readonly runContext: Any
  /** Stores it as `CANCELLED`, so that no process ever finds it ready to run. */
  readonly isCancelled?: boolean | undefined
}

/** A job is `READY` or `RUNNING` until it ends in one of the other three, which are final. */
export type State = "READY" | "RUNNING" | "SUCCESS" | "FAILURE" | "CANCELLED"

/** Why a job failed. */
export interface Failure {
  readonly code: ExecutionStatus_Failure_Code
  readonly message: string
}

/** A job as stored, without its run context and result. */
export interface Job extends Program, Placement, Ownership {
  readonly state: State
  /**
   * How many runs were begun and not handed back. More than one means that a process died during a run. A first run
   * that is over at once is never recorded as begun.
   */
  readonly attempts: number
  readonly startedAt: number | undefined
  readonly endedAt: number | undefined
  readonly failure: Failure | undefined
}

/** What it takes to run a job. */
export interface JobInput {
  readonly program: Any
  readonly runContext: Any
}

/** How a job ends. */
export type Outcome =
  | { readonly state: "SUCCESS"; readonly result: Any }
  | { readonly state: "FAILURE"; readonly failure: Failure }
  | { readonly state: "CANCELLED" }

/**
 * What became of a new job. `Exists` holds the job that has the name, whose digest may differ. `isProgramNew`
 * tells that the job's program was stored with it.
 */
export type Admission =
  | { readonly _tag: "Created"; readonly job: Job; readonly isProgramNew?: boolean | undefined }
  | { readonly _tag: "Exists"; readonly job: Job }
  | { readonly _tag: "NoProgram" | "ProgramDiffers" }

/** New metadata. It is written only if the labels are still `expectedLabels`, when those are given. */
export interface MetadataChange {
  readonly description?: string | undefined
  readonly labels?: Metadata["labels"] | undefined
  readonly expectedLabels?: Metadata["labels"] | undefined
}

/** One page of a listing, oldest first. Every condition that is given must hold. Damaged records are left out. */
export interface Query {
  readonly limit: number
  readonly afterId?: number | undefined
  readonly project?: string | undefined
  readonly createdFrom?: number | undefined
  /** Inclusive, like `createdFrom`. */
  readonly createdUntil?: number | undefined
  /** A label without a value matches any value. */
  readonly labels?: ReadonlyArray<{ readonly key: string; readonly value?: string | undefined }> | undefined
}

/** One page of a listing of jobs. An empty list of states or processors matches nothing. */
export interface JobQuery extends Query {
  readonly program?: string | undefined
  /** The last part of the job's name. */
  readonly ownId?: string | undefined
  readonly states?: ReadonlyArray<State> | undefined
  readonly processors?: ReadonlyArray<string> | undefined
  readonly startedOnly?: boolean | undefined
}

/** A claim on a processor from `startsAt` up to, but not including, `endsAt`. */
export interface Reservation {
  readonly name: string
  readonly project: string
  readonly processor: string
  readonly startsAt: number
  readonly endsAt: number
  readonly cancelledAt: number | undefined
  readonly users: ReadonlyArray<string>
}

type Stored<A> = Effect.Effect<A, StoreError>

/** The operations of a store. A lookup gives `undefined` for what does not exist. */
export interface Service {
  /** Stores a program unless its name is taken. Gives the program that has the name afterwards. */
  readonly createProgram: (program: NewProgram) => Stored<Program>
  readonly getProgram: (name: string) => Stored<Program | undefined>
  readonly getCode: (programId: number) => Stored<Any | undefined>
  readonly listPrograms: (query: Query) => Stored<ReadonlyArray<Program>>
  /** Gives `undefined` if the program is gone or its labels are not the expected ones. */
  readonly updateProgram: (programId: number, change: MetadataChange) => Stored<Program | undefined>
  /** Tells whether it deleted the program. One that has jobs goes only `withJobs`. */
  readonly deleteProgram: (name: string, options: { readonly withJobs: boolean }) => Stored<boolean>

  /** Stores a job unless its name is taken, and with it, atomically, its program if that is given and new. */
  readonly createJob: (job: NewJob, program?: NewProgram) => Stored<Admission>
  readonly getJob: (name: string) => Stored<Job | undefined>
  readonly getInput: (jobId: number) => Stored<JobInput | undefined>
  readonly getResult: (jobId: number) => Stored<Any | undefined>
  /** The size of a result, told without reading it. A store that has its results in memory need not say. */
  readonly getResultBytes?: ((jobId: number) => Stored<number | undefined>) | undefined
  readonly listJobs: (query: JobQuery) => Stored<ReadonlyArray<Job>>
  /** Gives `undefined` if the job is gone or its labels are not the expected ones. */
  readonly updateJob: (jobId: number, change: MetadataChange) => Stored<Job | undefined>
  /**
   * Puts off the deadline of an unfinished job, or with `undefined` lifts it. It never brings one forward, or sets one.
   * In a store that lacks this, a job keeps its first deadline.
   */
  readonly extendJob?: ((jobId: number, expiresAt: number | undefined) => Stored<void>) | undefined
  readonly deleteJob: (jobId: number) => Stored<void>
  /** Marks a job `RUNNING` and counts the attempt. Gives false if it has ended or is gone. */
  readonly beginJob: (jobId: number) => Stored<boolean>
  /** Makes a `RUNNING` job `READY` again, and takes back the attempt. */
  readonly requeueJob: (jobId: number) => Stored<void>
  /**
   * Ends a job, unless it has ended already: the first outcome stands. Gives the job as it is afterwards. One that
   * succeeds without having been begun starts and ends at the same time. One whose large result does not fit fails instead.
   */
  readonly endJob: (jobId: number, outcome: Outcome) => Stored<Job | undefined>

  readonly getReservation: (name: string) => Stored<Reservation | undefined>
  /** Those of a processor that reach into the given period, cancelled ones included, in order of start. */
  readonly listReservations: (processor: string, from: number, until: number) => Stored<ReadonlyArray<Reservation>>
  /**
   * Atomically replaces the reservation of a name by what `change` makes of it. If that would overlap another on the
   * same processor, and neither is cancelled, nothing is written.
   */
  readonly changeReservation: <E>(
    name: string,
    change: (current: Reservation | undefined) => Effect.Effect<Reservation, E>
  ) => Effect.Effect<{ readonly _tag: "Saved" | "Overlaps"; readonly reservation: Reservation }, E | StoreError>
  readonly deleteReservation: (name: string) => Stored<void>

  /** Fails unless a new job could be stored now. It is cheap while all is well. A store that cannot fail needs none. */
  readonly checkHealth?: (() => Stored<void>) | undefined
  /** Deletes jobs and reservations that ended before a time, and programs without jobs that last changed before it. */
  readonly purge: (before: number) => Stored<void>
}

/** The server's memory. `MemoryJobStore` and `SqlJobStore` provide it. */
export class JobStore extends Context.Service<JobStore, Service>()("effect-quantum/server/JobStore") {}

/** The states of a job that has not ended. */
export const pendingStates: ReadonlyArray<State> = ["READY", "RUNNING"]

/** Whether a job is in a final state. */
export const hasEnded = (job: Job): boolean => !pendingStates.includes(job.state)
