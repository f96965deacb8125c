import * as Effect from "effect/Effect"

/** An amount of each of the two things that running jobs share. */
export interface Share {
  readonly slots: number
  readonly memory: number
}

/** A place in the queue. A higher priority goes first, and among equals an earlier round, and then a lower id. */
export interface Claim extends Share {
  readonly priority: number
  readonly round?: number | undefined
  readonly id: number
}

/**
 * Runs an effect once every claim ahead of its own has been granted and there is room. Nothing overtakes, so small
 * claims cannot starve a large one. A claim for more than there is gets all there is.
 */
export type PriorityGate = <A, E>(claim: Claim, effect: Effect.Effect<A, E>) => Effect.Effect<A, E>

interface Waiter extends Claim {
  isGranted: boolean
  wake: () => void
}

export const makePriorityGate = (capacity: Share): PriorityGate => {
  const free = { ...capacity }
  // Sorted so that the next to go is last.
  const waiting: Array<Waiter> = []

  const placeOf = ({ priority, round = 0, id }: Claim): number => {
    let [low, high] = [0, waiting.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      const other = waiting[middle]!
      if ((other.priority - priority || round - (other.round ?? 0) || id - other.id) < 0) low = middle + 1
      else high = middle
    }
    return low
  }

  const grant = (): void => {
    for (let next = waiting.at(-1); next && next.slots <= free.slots && next.memory <= free.memory; ) {
      waiting.pop()
      free.slots -= next.slots
      free.memory -= next.memory
      next.isGranted = true
      next.wake()
      next = waiting.at(-1)
    }
  }

  const leave = (waiter: Waiter): void => {
    if (waiter.isGranted) {
      free.slots += waiter.slots
      free.memory += waiter.memory
    } else {
      const place = waiting.indexOf(waiter, placeOf(waiter))
      if (place !== -1) waiting.splice(place, 1)
    }
    grant()
  }

  return (claim, effect) =>
    Effect.suspend(() => {
      const waiter: Waiter = {
        ...claim,
        slots: Math.min(claim.slots, capacity.slots),
        memory: Math.min(Math.ceil(claim.memory), capacity.memory),
        isGranted: false,
        wake: () => {}
      }
      const enter = Effect.callback<void>((resume) => {
        // On a later tick, or one job's end would run the next inside it, and so on down the queue.
        waiter.wake = () => resume(Effect.yieldNow)
        waiting.splice(placeOf(waiter), 0, waiter)
        grant()
      })
      return Effect.ensuring(
        Effect.andThen(enter, effect),
        Effect.sync(() => leave(waiter))
      )
    })
}
