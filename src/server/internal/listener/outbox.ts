/**
 * Bounds the bytes of the responses that have been read from the store and not yet sent, over all the calls of a
 * listener. Each is in memory several times meanwhile: as the store gave it, as a message, and as gRPC's frame.
 */
import type { ServerHttp2Stream } from "node:http2"
import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"
import * as Limiter from "../../../runtime/Limiter.ts"
import { ResponseRoom } from "../responseRoom.ts"

/** A client's connection, which its calls share. */
export interface Connection {
  /** The same for all calls on one connection. */
  readonly identity: unknown
  readonly bytesWritten: () => number
  readonly close: () => void
}

/** One call's part in the outbox. */
export interface Sender {
  /** Lets the handlers that an effect calls wait for room. */
  readonly provide: <A, E>(effect: Effect.Effect<A, E>) => Effect.Effect<A, E>
  readonly holdsRoom: () => boolean
  /** To be called when a response has left, and when the call ends. */
  readonly release: () => void
}

/** A response of up to this size never waits. */
const FREE_BYTES = 2 ** 16
/** Results of moderate size have a lane of their own, so that they do not wait for the largest. */
const MODERATE_BYTES = 2 ** 20
const MODERATE_LANE_BYTES = 8 * 2 ** 20
const LARGE_LANE_BYTES = 24 * 2 ** 20
/** A connection that takes less than this in this time, while another waits for its room, is closed. */
const STALL_BYTES = 2 ** 16
const STALL_TIME = "10 seconds"

interface Lease {
  readonly bytes: number
  readonly connection: Connection
}

const makeLane = (capacity: number) => {
  const room = Semaphore.makeUnsafe(capacity)
  // Only the first in line waits for room, so smaller responses cannot keep a large one waiting for ever.
  const line = Limiter.makeUnsafe(1)
  const leases = new Set<Lease>()
  const waiting = new Set<Lease>()

  const closeStalled = Effect.gen(function* () {
    const before = Array.from(leases, (lease) => [lease, lease.connection.bytesWritten()] as const)
    yield* Effect.sleep(STALL_TIME)
    for (const [lease, written] of before) {
      const { identity, bytesWritten, close } = lease.connection
      if (!leases.has(lease) || bytesWritten() - written >= STALL_BYTES) continue
      if (![...waiting].some(({ connection }) => connection.identity !== identity)) continue
      close()
      yield* Effect.logWarning("Closed a connection that had stopped reading a large response")
    }
  })

  /** A response larger than the lane takes all of it. `onTaken` gets the way to give the room back. */
  const take = (bytes: number, connection: Connection, onTaken: (release: () => void) => void): Effect.Effect<void> =>
    Effect.suspend(() => {
      const lease = { bytes: Math.min(bytes, capacity), connection }
      const hold = Effect.sync(() => {
        leases.add(lease)
        onTaken(() => {
          if (leases.delete(lease)) Effect.runFork(room.release(lease.bytes))
        })
      })
      const taken = Effect.uninterruptibleMask((restore) => Effect.andThen(restore(room.take(lease.bytes)), hold))
      waiting.add(lease)
      return line
        .withSlot(Effect.raceFirst(taken, Effect.forever(closeStalled)))
        .pipe(Effect.ensuring(Effect.sync(() => waiting.delete(lease))))
    })
  return take
}

/** Gives each call its sender. A call's connection is looked up only if it has a large response. */
export type Outbox = (connection: () => Connection) => Sender

export const makeOutbox = (): Outbox => {
  const [moderate, large] = [makeLane(MODERATE_LANE_BYTES), makeLane(LARGE_LANE_BYTES)]
  return (connection) => {
    let giveBack: (() => void) | undefined
    const release = (): void => {
      giveBack?.()
      giveBack = undefined
    }
    const waitFor = (bytes: number): Effect.Effect<void> =>
      Effect.suspend(() => {
        release()
        if (bytes <= FREE_BYTES) return Effect.void
        return (bytes <= MODERATE_BYTES ? moderate : large)(bytes, connection(), (taken) => {
          giveBack = taken
        })
      })
    return { provide: Effect.provideService(ResponseRoom, waitFor), holdsRoom: () => giveBack !== undefined, release }
  }
}

/** The links from a call of grpc-js, through its interceptors, to its HTTP/2 stream. Its types hide them. */
interface Link {
  readonly call?: Link
  readonly nextCall?: Link
  readonly stream?: ServerHttp2Stream
}

/** grpc-js has no way to end a call whose response is stuck, since the status would wait behind that response. */
export const connectionOf = (call: object): Connection => {
  let link: Link | undefined = call
  while (link && !link.stream) link = link.call ?? link.nextCall
  const session = link?.stream?.session
  return {
    identity: session,
    bytesWritten: () => (session && !session.destroyed ? session.socket.bytesWritten : 0),
    close: () => session?.destroy()
  }
}
