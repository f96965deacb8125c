/** How a handler waits for the transport to have room for a large response, before it reads that from the store. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { Any } from "../../wire/generated/wellKnown.ts"
import type * as JobStore from "../JobStore.ts"
import type { StoreError } from "../StoreError.ts"

/** Waits for room for the call's next response, and holds it until that has been sent. A listener provides it. */
export const ResponseRoom = Context.Reference<((bytes: number) => Effect.Effect<void>) | undefined>(
  "effect-quantum/server/ResponseRoom",
  { defaultValue: () => undefined }
)

/** Makes a read of at most this many bytes once there is room to send them. */
export const whenSendable = <A, E>(bytes: number, read: Effect.Effect<A, E>): Effect.Effect<A, E> =>
  ResponseRoom.use((waitFor) => (waitFor ? Effect.andThen(waitFor(bytes), read) : read))

/** Reads a job's result once there is room to send it. The store is asked for its size unless that is given. */
export const readResult = (
  store: JobStore.Service,
  jobId: number,
  knownBytes?: number
): Effect.Effect<Any | undefined, StoreError> =>
  ResponseRoom.use((waitFor) => {
    const read = Effect.suspend(() => store.getResult(jobId))
    if (waitFor === undefined) return read
    if (knownBytes !== undefined) return whenSendable(knownBytes, read)
    if (store.getResultBytes)
      return Effect.flatMap(store.getResultBytes(jobId), (bytes) => whenSendable(bytes ?? 0, read))
    return Effect.tap(read, (result) => waitFor(result?.value.length ?? 0))
  })
