import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Source } from "../Parallel.ts"
import { Condition } from "./condition.ts"
import type { Nursery } from "./nursery.ts"

// Stream.fromIterable reads thousands of items ahead, and does not close the iterator.
const fromLazyIterable = <A>(iterable: Iterable<A>): Stream.Stream<A> =>
  Stream.suspend(() => {
    const iterator = iterable[Symbol.iterator]()
    return Stream.fromChannel(Channel.fromIteratorArray(() => iterator, 1)).pipe(
      Stream.ensuring(Effect.sync(() => iterator.return?.()))
    )
  })

const toStream = <A, E, R>(source: Source<A, E, R>): Stream.Stream<A, E, R> => {
  if (Stream.isStream(source)) return source as Stream.Stream<A, E, R>
  if (Array.isArray(source)) return Stream.fromArray(source)
  if (Symbol.asyncIterator in Object(source)) {
    return Stream.orDie(Stream.fromAsyncIterable(source as AsyncIterable<A>, (error) => error))
  }
  return fromLazyIterable(source as Iterable<A>)
}

/** Starts one job per item of a source, and takes the next item only when there is room for its job. */
export class Feeder<B, E> {
  private started = 0
  private running = 0
  private consumed = 0
  private readonly nursery: Nursery<E>
  private readonly room: Condition

  /** `window` bounds the jobs that are running or whose results have not been consumed. */
  constructor(nursery: Nursery<E>, concurrency: number, window: number) {
    this.nursery = nursery
    this.room = new Condition(() => this.running < concurrency && this.started - this.consumed < window)
  }

  /** Ends when the last job has started. It must run in the nursery, so that a failure stops it too. */
  feed<A, R>(
    source: Source<A, E, R>,
    f: (item: A, index: number) => Effect.Effect<B, E, R>,
    onResult: (result: B, index: number) => void
  ): Effect.Effect<void, E, R> {
    return Effect.contextWith((context) =>
      Stream.runForEach(toStream(source), (item) => {
        const index = this.started++
        this.running++
        this.nursery.start(
          context,
          Effect.suspend(() => f(item, index)),
          (exit) => {
            this.running--
            // An interrupted job leaves a hole in the results, so it too ends the map.
            if (exit._tag === "Failure") return this.nursery.stop()
            onResult(exit.value, index)
            this.room.recheck()
          }
        )
        return this.room.await
      })
    )
  }

  /** Makes room in the window for `count` more jobs. */
  consume(count: number): void {
    this.consumed += count
    this.room.recheck()
  }
}
