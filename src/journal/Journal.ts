/** The durable record of a program's requests and results, from which the program resumes when it is run again. */
import type * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import type { Circuit } from "../circuit/Circuit.ts"
import type { Sweep } from "../circuit/Sweep.ts"
import type { RunResult } from "../sampler/RunResult.ts"
import { Sampler } from "../sampler/Sampler.ts"
import { failure } from "./internal/failures.ts"
import { journalled } from "./internal/journalled.ts"
import type { JournalError } from "./JournalError.ts"
import { open } from "./Recording.ts"

/** Settings for a journal. */
export interface Options {
  /**
   * A name to take the place of the backend's own identity. A backend without one needs it. Results are shared among all
   * that is given the same name, so change it whenever the backend changes.
   */
  readonly backend?: string | undefined
}

/**
 * The `Sampler` that is provided to it, behind a journal in a SQLite file, which is created if need be. A result is stored
 * before the caller sees it. When the program is run again, finished points come from the file, and only the rest runs.
 *
 * @example
 * const layer = Journal.layer("rabi.journal").pipe(Layer.provide(Simulator.layer()))
 */
export const layer = (file: string, options: Options = {}): Layer.Layer<Sampler, JournalError, Sampler> =>
  Layer.effect(
    Sampler,
    Effect.gen(function* () {
      const backend = yield* Sampler
      const identity = options.backend === undefined ? backend.identity : Effect.succeed(options.backend)
      if (identity === undefined) {
        const advice = "Name it with the option `backend`, and change the name whenever the backend changes."
        return yield* failure("UnnamedBackend", file, `cannot tell this backend from another. ${advice}`)
      }
      const { openWriter } = yield* Effect.promise(() => import("./internal/file.ts"))
      return journalled(yield* openWriter(file), backend, identity)
    })
  )

/** A request that a journal holds. */
export interface Entry {
  /** Its number in the journal. The first request that was made is 1. */
  readonly id: number
  readonly circuit: Circuit
  /** The points that were asked for. */
  readonly sweep: Sweep
  readonly repetitions: number
  /** The program's seed, or the one that the journal chose. */
  readonly seed: number
  /** Whether the program gave the seed. */
  readonly isSeeded: boolean
  /** The position of the first point in a longer sweep, and of the first shot among more. */
  readonly firstPoint: number
  readonly firstShot: number
  /** How often the program had made the same request before. */
  readonly occurrence: number
  /** The backend's identity, or the name that it was given. */
  readonly backend: string
  /** How many points have their results stored. They are the first of the sweep. */
  readonly completed: number
  /** When the request was first made. */
  readonly createdAt: DateTime.Utc
  /** When its latest results were stored, if it has any. */
  readonly updatedAt: DateTime.Utc | undefined
}

/** The requests in a journal, in the order in which they were first made. The file is not changed. */
export const entries = (file: string): Stream.Stream<Entry, JournalError> =>
  Stream.unwrap(Effect.map(open(file), (recording) => recording.entries))

/** The stored results of the request with this `id`, in the order of its sweep. The file is not changed. */
export const results = (file: string, id: number): Stream.Stream<RunResult, JournalError> =>
  Stream.unwrap(Effect.map(open(file), (recording) => recording.results(id)))
