/** Results as Parquet, with a row for each shot. The library that encodes it is loaded on first use. */

import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Circuit } from "../circuit/Circuit.ts"
import { checkCircuit } from "../circuit/Given.ts"
import * as Sweep from "../circuit/Sweep.ts"
import { Buffer } from "../host/Bytes.ts"
import type { RunResult } from "../sampler/RunResult.ts"
import type { FormatError } from "./FormatError.ts"
import { attempt } from "./internal/attempt.ts"
import type { Encoder, Piece } from "./internal/parquet/Encoder.ts"
import { KeySurvey, keysInCircuit } from "./internal/parquet/keys.ts"

/** What the column of a key must hold. */
export interface KeyShape {
  /** The dimension of each measured qubit. */
  readonly dimensions: ReadonlyArray<number>
  /** Whether some point measures it other than once a shot. Each shot then has a list of outcomes. */
  readonly repeated: boolean
}

/** The keys that a circuit measures over a sweep, which loops can make differ from point to point. */
export const keysOf = (circuit: Circuit, sweep: Sweep.Input = Sweep.unit): Map<string, KeyShape> =>
  keysInCircuit(checkCircuit(circuit), Sweep.from(sweep))

/** The keys of results that can be read twice, such as a journal's. */
export const keysIn = <E, R>(results: Stream.Stream<RunResult, E, R>): Effect.Effect<Map<string, KeyShape>, E, R> =>
  Effect.suspend(() => {
    const survey = new KeySurvey()
    const surveyed = Stream.runForEach(results, ({ records }) => Effect.sync(() => survey.add(records)))
    return Effect.map(surveyed, () => survey.shapes)
  })

/** How results become columns. */
export interface Options {
  /** How outcomes are stored, first qubit most significant: `5` (the default) or `"0101"`. Past 63 bits it is `bits`. */
  readonly outcomes?: "integers" | "bits" | undefined
  /** The keys to come, from `keysOf` or `keysIn`. Give them if the first results may not show what the later ones have. */
  readonly keys?: ReadonlyMap<string, KeyShape> | undefined
  /** Whether a column names the pool's member that gave each shot. By default it does if the first results name one. */
  readonly members?: boolean | undefined
}

/** How a file is written piece by piece. */
export interface WriteOptions extends Options {
  /**
   * Whether the destination can go back, as a file can and a pipe cannot. Each piece then ends in a footer, which the
   * next overwrites, so the file can be read while it grows and after its process is killed. The default is `false`.
   */
  readonly seekable?: boolean | undefined
}

const encoderFor = (options: WriteOptions, known: ReadonlyArray<RunResult>): Effect.Effect<Encoder> =>
  Effect.map(
    Effect.promise(() => import("./internal/parquet/Encoder.ts")),
    ({ Encoder }) => new Encoder(options, known)
  )

/** The bytes of a file. All the results have a say in the types of its columns. */
export const encode = (
  results: ReadonlyArray<RunResult>,
  options: Options = {}
): Effect.Effect<Uint8Array, FormatError> =>
  Effect.flatMap(encoderFor({ ...options, seekable: false }, results), (encoder) =>
    attempt("parquet", () => {
      const pieces = [...results.flatMap((result) => [...encoder.add(result)]), encoder.end()]
      return Buffer.concat(pieces.map(({ bytes }) => bytes))
    })
  )

/**
 * Hands `put` the bytes of a file, with their position in it, as results arrive. One row group is kept in memory, and the
 * first one fixes the columns. If the results fail or are interrupted, those that came still make a whole file; if none
 * came, nothing is written.
 */
export const write = Effect.fnUntraced(function* <E, R, E2, R2>(
  results: Stream.Stream<RunResult, E, R>,
  put: (bytes: Uint8Array, position: number) => Effect.Effect<unknown, E2, R2>,
  options: WriteOptions = {}
): Effect.fn.Return<void, E | E2 | FormatError, R | R2> {
  const encoder = yield* encoderFor(options, [])
  // A footer must not follow a piece that was refused, since it would describe bytes that are not there.
  let isSound = true
  let hasResults = false
  const send = ({ bytes, position }: Piece): Effect.Effect<unknown, E2, R2> =>
    Effect.onError(put(bytes, position), () =>
      Effect.sync(() => {
        isSound = false
      })
    )
  // A point is written whole, or its shots would pass for all that were taken.
  const add = Effect.fnUntraced(function* (result: RunResult) {
    const pieces = encoder.add(result)
    for (;;) {
      const next = yield* attempt("parquet", () => pieces.next())
      hasResults = true
      if (next.done) return
      yield* send(next.value)
    }
  }, Effect.uninterruptible)
  const finish = Effect.flatMap(
    attempt("parquet", () => encoder.end()),
    send
  )
  yield* Effect.onExit(Stream.runForEach(results, add), (exit) =>
    isSound && (hasResults || exit._tag === "Success") ? Effect.asVoid(finish) : Effect.void
  )
})
