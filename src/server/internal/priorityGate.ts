/** Hands out slots and memory in the order of a fair queue, with an express lane that takes short jobs past long ones. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import { type Entry, type Length, lengths, makeFairQueue } from "./fairQueue.ts"
import { type AccountOf, ownAccount } from "./shares.ts"

/** An amount of each of the two things that running jobs share. */
export interface Room {
  readonly slots: number
  readonly memory: number
}

/** A place in the queue. It is long unless it says otherwise, and each object is in a gate at most once at a time. */
export interface Claim extends Room, Partial<Entry> {
  readonly priority: number
  readonly id: number
  /** Whether nothing may run beside it, not even in the express lane. */
  readonly isAlone?: boolean | undefined
}

export interface PriorityGate {
  /**
   * Runs an effect once every claim ahead of its own has been granted and there is room. Nothing overtakes for that
   * room, so small claims cannot starve a large one. A claim for more than there is gets all there is.
   */
  <A, E>(claim: Claim, effect: Effect.Effect<A, E>): Effect.Effect<A, E>
  /** Makes a granted claim a long one of so many slots, if there is room for that now. */
  readonly prolong: (claim: Claim, slots: number) => boolean
  /** An estimate of how many claims will be granted before one, if that is waiting. */
  readonly ahead: (claim: Claim) => number | undefined
  /** Waits until some claim is held back by its group's limit. */
  readonly heldBack: Effect.Effect<void>
  /** Grants what the accounts now allow. */
  readonly reconsider: () => void
}

export interface Capacity extends Room {
  /** Further room, for light claims and again for short ones. It is open to them while a longer claim holds a slot. */
  readonly express?: Room | undefined
}

interface Waiter extends Entry {
  readonly isAlone: boolean
  /** What it counts as while it runs. It waits as a long one if no express lane could ever hold it. */
  expected: Length
  slots: number
  readonly memory: number
  lane: Lane | undefined
  wake: () => void
}

interface Lane {
  slots: number
  memory: number
  /** How many claims of each length it holds. */
  readonly held: Record<Length, number>
}

const laneOf = ({ slots, memory }: Room): Lane => ({ slots, memory, held: { Light: 0, Short: 0, Long: 0 } })
const fits = (need: Room, free: Room): boolean => need.slots <= free.slots && need.memory <= free.memory
const isEmpty = ({ held }: Lane): boolean => held.Light + held.Short + held.Long === 0

export const makePriorityGate = (
  capacity: Capacity,
  accountOf: AccountOf = ownAccount,
  now: () => number = () => 0
): PriorityGate => {
  const { express = { slots: 0, memory: 0 } } = capacity
  const main = laneOf(capacity)
  const expressLanes = { Light: laneOf(express), Short: laneOf(express) }
  const queue = makeFairQueue<Waiter>(accountOf, now)
  const waiters = new Map<Claim, Waiter>()
  const heldBack = Latch.makeUnsafe(false)
  let alone: Waiter | undefined

  /** Takes a waiter's room in a lane, or with a sign of -1 gives it back. */
  const occupy = (waiter: Waiter, lane: Lane, sign: 1 | -1): void => {
    lane.slots -= sign * waiter.slots
    lane.memory -= sign * waiter.memory
    lane.held[waiter.expected] += sign
    queue.hold(waiter.project, sign, sign * waiter.slots)
    waiter.lane = sign === 1 ? lane : undefined
    if (waiter.isAlone) alone = sign === 1 ? waiter : undefined
  }

  const fill = (lane: Lane, among: ReadonlyArray<Length>): void => {
    while (lane.slots > 0 && alone === undefined) {
      const next = queue.next(among)
      if (next === undefined || !fits(next, lane)) return
      if (next.isAlone && ![main, expressLanes.Light, expressLanes.Short].every(isEmpty)) return
      queue.remove(next)
      occupy(next, lane, 1)
      next.wake()
    }
  }

  const grant = (): void => {
    fill(main, lengths)
    if (main.held.Long + main.held.Short > 0) fill(expressLanes.Light, ["Light"])
    if (main.held.Long > 0) fill(expressLanes.Short, ["Short"])
    if (queue.isHeldBack()) heldBack.openUnsafe()
    else heldBack.closeUnsafe()
  }

  const waiterFor = (claim: Claim): Waiter => {
    const { id, priority, project = "", round = 0, length: expected = "Long", isAlone = false } = claim
    const slots = Math.min(claim.slots, capacity.slots)
    const memory = Math.min(Math.ceil(claim.memory), capacity.memory)
    const length = memory > express.memory ? "Long" : expected
    return { id, priority, project, round, length, expected, isAlone, slots, memory, lane: undefined, wake: () => {} }
  }

  const leave = (claim: Claim, waiter: Waiter): void => {
    waiters.delete(claim)
    if (waiter.lane) occupy(waiter, waiter.lane, -1)
    else queue.remove(waiter)
    grant()
  }

  const pass = <A, E>(claim: Claim, effect: Effect.Effect<A, E>): Effect.Effect<A, E> =>
    Effect.suspend(() => {
      const waiter = waiterFor(claim)
      const enter = Effect.callback<void>((resume) => {
        // On a later tick, or one job's end would run the next inside it, and so on down the queue.
        waiter.wake = () => resume(Effect.yieldNow)
        waiters.set(claim, waiter)
        queue.add(waiter)
        grant()
      })
      return Effect.ensuring(
        Effect.andThen(enter, effect),
        Effect.sync(() => leave(claim, waiter))
      )
    })

  const prolong: PriorityGate["prolong"] = (claim, slots) => {
    const waiter = waiters.get(claim)
    if (waiter?.lane === undefined) return false
    // From the express lane it would overtake whatever waits for the main one.
    const canStay =
      waiter.lane === main
        ? slots - waiter.slots <= main.slots
        : fits({ slots, memory: waiter.memory }, main) && queue.next(lengths) === undefined
    if (!canStay) return false
    occupy(waiter, waiter.lane, -1)
    waiter.slots = slots
    waiter.expected = "Long"
    occupy(waiter, main, 1)
    grant()
    return true
  }

  const ahead: PriorityGate["ahead"] = (claim) => {
    const waiter = waiters.get(claim)
    return waiter === undefined || waiter.lane ? undefined : queue.ahead(waiter)
  }

  return Object.assign(pass, { prolong, ahead, heldBack: heldBack.await, reconsider: grant })
}

const LIMIT_CHECK_INTERVAL = "1 second"

/** A gate that charges by Effect's clock, and that notices when a limit has been raised. */
export const makeFairGate = Effect.fnUntraced(function* (
  capacity: Capacity,
  accountOf: AccountOf
): Effect.fn.Return<PriorityGate, never, Scope.Scope> {
  const clock = yield* Clock.Clock
  const gate = makePriorityGate(capacity, accountOf, () => clock.currentTimeMillisUnsafe())
  const check = Effect.delay(Effect.sync(gate.reconsider), LIMIT_CHECK_INTERVAL)
  yield* Effect.forkScoped(Effect.forever(Effect.andThen(gate.heldBack, check)))
  return gate
})
