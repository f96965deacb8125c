/**
 * A sampler's slots, shared among its runs. A free slot goes to the highest priority, then to the run that holds the
 * fewest, then to the one that has waited longest.
 */
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"

/** Runs a job while holding a slot. Waiting can be interrupted, and the slot is freed however the job ends. */
export type WithSlot = <A, E>(run: string, priority: number, job: () => Effect.Effect<A, E>) => Effect.Effect<A, E>

/** A run, for as long as it holds a slot or waits for one. */
interface Share {
  readonly key: string
  readonly priority: number
  held: number
  waiting: Line<Ticket> | undefined
}

interface Ticket {
  readonly share: Share
  state: "Waiting" | "Holding"
  wake: (() => void) | undefined
}

/** Lower goes first. No run holds 2^32 slots. */
const rankOf = ({ priority, held }: Share): number => held - priority * 2 ** 32

/**
 * A set that is read from its oldest item. V8 skips every deleted entry each time that a fresh iterator starts, so a long
 * queue is read through one iterator that lasts.
 */
class Line<Item> {
  readonly items = new Set<Item>()
  private readonly cursor = this.items.values()

  /** The line must not be empty, or its iterator would end for good. */
  take(): Item {
    const item = this.cursor.next().value!
    this.items.delete(item)
    return item
  }
}

/** Invariant: nobody waits while a slot is free, so a freed slot is handed on before its next holder runs. */
class Slots {
  private free: number
  private readonly shares = new Map<string, Share>()
  /** The runs that wait, by rank. No line is empty. */
  private readonly lines = new Map<number, Line<Share>>()

  constructor(capacity: number) {
    this.free = capacity
  }

  enter(run: string, priority: number): Ticket {
    const key = `${priority} ${run}`
    const share = this.shares.get(key) ?? { key, priority, held: 0, waiting: undefined }
    this.shares.set(key, share)
    const ticket: Ticket = { share, state: "Waiting", wake: undefined }
    if (this.free > 0) this.grant(ticket)
    else {
      share.waiting ??= new Line()
      share.waiting.items.add(ticket)
      this.joinLine(share)
    }
    return ticket
  }

  leave(ticket: Ticket): void {
    const { share, state } = ticket
    if (state === "Waiting") {
      share.waiting!.items.delete(ticket)
      if (!isWaiting(share)) this.leaveLine(share)
    } else {
      this.change(share, -1)
      if (this.lines.size > 0)
        this.grant(
          this.lines
            .get(Math.min(...this.lines.keys()))!
            .take()
            .waiting!.take()
        )
    }
    if (share.held === 0 && !isWaiting(share)) this.shares.delete(share.key)
  }

  private grant(ticket: Ticket): void {
    this.change(ticket.share, 1)
    ticket.state = "Holding"
    ticket.wake?.()
  }

  private change(share: Share, by: 1 | -1): void {
    this.leaveLine(share)
    share.held += by
    this.free -= by
    if (isWaiting(share)) this.joinLine(share)
  }

  private joinLine(share: Share): void {
    const line = this.lines.get(rankOf(share)) ?? new Line()
    line.items.add(share)
    this.lines.set(rankOf(share), line)
  }

  private leaveLine(share: Share): void {
    const line = this.lines.get(rankOf(share))
    line?.items.delete(share)
    if (line?.items.size === 0) this.lines.delete(rankOf(share))
  }
}

const isWaiting = ({ waiting }: Share): boolean => waiting !== undefined && waiting.items.size > 0

/** The holder goes on in a later tick: if the job before it failed, its siblings are interrupted before one can start. */
const granted = (ticket: Ticket, fiber: Fiber.Fiber<unknown, unknown>): Effect.Effect<void> =>
  Effect.callback((resume) => {
    const proceed = (): void => resume(Effect.void)
    // The scheduler may have paused the fiber since it found no slot.
    if (ticket.state !== "Waiting") proceed()
    else ticket.wake = () => fiber.currentDispatcher.scheduleTask(proceed, 0)
  })

/** Makes this many slots. */
export const makeFairSlots = (capacity: number): WithSlot => {
  const slots = new Slots(capacity)
  return (run, priority, job) =>
    Effect.suspend(() => {
      let ticket: Ticket | undefined
      // The ticket is taken only once the finalizer is in place, so that no interruption can lose it.
      const enter = Effect.withFiber((fiber) => {
        ticket = slots.enter(run, priority)
        return ticket.state === "Waiting" ? Effect.flatMap(granted(ticket, fiber), job) : job()
      })
      return Effect.onExitPrimitive(enter, () => void (ticket && slots.leave(ticket)))
    })
}
