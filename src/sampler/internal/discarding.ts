/**
 * Tells a journal that results which it gave never reached the program, since the call that gathered them did not end
 * well. The same call again is then the same experiment, and carries on.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"

type Listener = () => void

/** A journal calls it as a request starts, with what to do if the request's results are discarded. */
export const OnDiscard = Context.Reference<(listener: Listener) => void>("effect-quantum/Sampler/OnDiscard", {
  defaultValue: () => () => {}
})

const makeListeners = (): { readonly add: (listener: Listener) => void; readonly tell: Effect.Effect<void> } => {
  const listeners: Array<Listener> = []
  return {
    add: (listener) => void listeners.push(listener),
    tell: Effect.sync(() => {
      for (const listener of listeners.splice(0)) listener()
    })
  }
}

/** For a call that shows the program no result unless it succeeds. */
export const allOrNothing = <A, E, R>(call: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.suspend(() => {
    const { add, tell } = makeListeners()
    return Effect.onError(Effect.provideService(call, OnDiscard, add), () => tell)
  })

/** For the program's own code within such a call: what it samples there, it has seen. */
export const apart = <A>(callback: Effect.Effect<A>): Effect.Effect<A> =>
  Effect.provideService(callback, OnDiscard, () => {})

/** For a stream that joins several requests. As with one request, it is discarded if it fails or gives nothing. */
export const failingTogether = <A, E>(joined: Stream.Stream<A, E>): Stream.Stream<A, E> =>
  Stream.suspend(() => {
    const { add, tell } = makeListeners()
    let isSpent = false
    return Stream.provideService(joined, OnDiscard, add).pipe(
      Stream.mapArray((values) => {
        isSpent = true
        return values
      }),
      Stream.tapError(() => Effect.sync(() => (isSpent = false))),
      Stream.ensuring(Effect.suspend(() => (isSpent ? Effect.void : tell)))
    )
  })
