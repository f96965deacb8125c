import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import type { StopReason } from "../JobScope.ts"
import { Chain, type Link } from "./chain.ts"
import { CurrentDeadline } from "./currentDeadline.ts"

/** Fibers start on their spawner's stack. Past this depth they start on a later tick, so recursion cannot overflow it. */
const MAX_NESTED_STARTS = 32

interface Member extends Link<Member> {
  readonly fiber: Fiber.Fiber<unknown, unknown>
}

/** The innermost nursery around a fiber, apart from that of its `CurrentDeadline`. Read both with `Nursery.around`. */
export const CurrentNursery: Context.Reference<Nursery<unknown> | undefined> = Context.Reference<
  Nursery<unknown> | undefined
>("effect-quantum/runtime/CurrentNursery", { defaultValue: () => undefined })

/**
 * A set of fibers that fail together: the first failure interrupts the rest, and every failure is kept.
 * All methods are synchronous, so no interruption can fall between starting a fiber and owning it.
 */
export class Nursery<E> {
  private readonly members = new Chain<Member>()
  /** Set for good by `stop`: every fiber has been interrupted and no new one will run. */
  stopping = false
  /** Keyed by error or defect, so that one that travels through a join is not reported twice. */
  private failures: Map<unknown, Cause.Reason<E>> | undefined
  private onEmpty: Array<() => void> | undefined
  private nestedStarts = 0
  private readonly ownerId: number
  /** The owner's context. `stop` drops it, so that a fiber that escapes keeps no chain of nurseries alive. */
  private outside: Context.Context<never> | undefined
  private reason: StopReason | undefined

  constructor(owner: Fiber.Fiber<unknown, unknown>) {
    this.ownerId = owner.id
    this.outside = owner.context
  }

  /** The innermost nursery of a context. An inner nursery's owner is the younger fiber, and so has the higher id. */
  static around(context: Context.Context<never>): Nursery<unknown> | undefined {
    const named = Context.get(context, CurrentNursery)
    const timed = Context.get(context, CurrentDeadline)?.nursery
    return named === undefined || (timed !== undefined && timed.ownerId > named.ownerId) ? timed : named
  }

  /** Why the innermost nursery of a context that has stopped did so, if it was given a reason. */
  static stopReason(context: Context.Context<never>): StopReason | undefined {
    let nursery = Nursery.around(context)
    while (nursery?.outside !== undefined) nursery = Nursery.around(nursery.outside)
    return nursery?.reason
  }

  /** `context` for a fiber of this nursery. */
  enclose<R>(context: Context.Context<R>): Context.Context<R> {
    return Context.add(context, CurrentNursery, this)
  }

  /** Runs `effect` in a new, interruptible fiber. `onExit` sees its exit before anyone waiting for the nursery does. */
  start<A, R>(
    context: Context.Context<R>,
    effect: Effect.Effect<A, E, R>,
    onExit?: (exit: Exit.Exit<A, E>) => void
  ): Fiber.Fiber<A, E> {
    let adopted = false
    const adopt = (fiber: Fiber.Fiber<A, E>): void => {
      if (adopted) return
      adopted = true
      const member: Member = { fiber, previous: undefined, next: undefined }
      this.members.add(member)
      fiber.addObserver((exit) => {
        if (exit._tag === "Failure") this.report(exit.cause)
        onExit?.(exit)
        this.members.remove(member)
        const waiting = this.onEmpty
        if (this.members.size > 0 || waiting === undefined) return
        this.onEmpty = undefined
        for (const resume of waiting) resume()
      })
    }
    // The fiber joins on its first step, since that step may already stop the nursery.
    const job = Effect.withFiber<A, E, R>((fiber) => {
      adopt(fiber as Fiber.Fiber<A, E>)
      if (this.stopping) return Effect.interrupt
      return this.nestedStarts > MAX_NESTED_STARTS ? Effect.andThen(Effect.yieldNow, effect) : effect
    })
    this.nestedStarts++
    const fiber = Effect.runForkWith(context)(job)
    this.nestedStarts--
    // A scheduler may put off even the first step.
    adopt(fiber)
    return fiber
  }

  /** The fibers that have not finished, clean-up included. */
  fibers(): Array<Fiber.Fiber<unknown, unknown>> {
    return this.members.toArray().map(({ fiber }) => fiber)
  }

  /**
   * Keeps the errors and defects in `cause` and, if there are any, stops: for `why`, or else for that failure.
   * A mere interruption is not a failure.
   */
  report(cause: Cause.Cause<E>, why?: StopReason): void {
    for (const reason of cause.reasons) {
      if (reason._tag === "Interrupt") continue
      const key = reason._tag === "Fail" ? reason.error : reason.defect
      this.failures ??= new Map()
      if (!this.failures.has(key)) this.failures.set(key, reason)
    }
    if (this.failures !== undefined) this.stop(why ?? { _tag: "Failure", cause })
  }

  /** Interrupts every fiber, without waiting. With no reason of its own, it passes on that of a nursery around it. */
  stop(why?: StopReason): void {
    if (this.stopping) return
    this.stopping = true
    const outside = this.outside!
    this.outside = undefined
    if (this.members.size === 0) return
    this.reason = why ?? Nursery.stopReason(outside)
    for (const fiber of this.fibers()) fiber.interruptUnsafe(this.ownerId)
  }

  /** Calls `resume` as soon as no fiber is left. */
  whenEmpty(resume: () => void): void {
    if (this.members.size === 0) resume()
    else this.onEmpty = this.onEmpty ? [...this.onEmpty, resume] : [resume]
  }

  /** Every failure so far, the first one first. */
  failure(): Exit.Exit<never, E> | undefined {
    return this.failures && Exit.failCause(Cause.fromReasons([...this.failures.values()]))
  }

  /** Stops, waits for every fiber, and fails with all that failed. To be run uninterruptibly. */
  close(): Effect.Effect<void, E> | undefined {
    this.stop()
    if (this.members.size === 0) return this.failure()
    return Effect.callback((resume) => this.whenEmpty(() => resume(this.failure() ?? Exit.void)))
  }
}

/**
 * Runs the effect that `open` returns as the first fiber of a new nursery, and ends when the nursery is empty.
 * Failures are raised by the finalizer, which an interruption of the owner cannot skip.
 */
export const supervise = <A, E, R>(open: Open<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.withFiber((owner) => superviseFor(owner, open))

/** `supervise` for a caller that has the current fiber already. The effect is for one run, by that fiber. */
export const superviseFor = <A, E, R>(
  owner: Fiber.Fiber<unknown, unknown>,
  open: Open<A, E, R>
): Effect.Effect<A, E, R> => {
  const nursery = new Nursery<E>(owner)
  let finalize: Body<A, E, R>["finalize"]
  const run = Effect.callback<A, E>((resume) => {
    const body = open(nursery, owner)
    const release = body.release
    finalize = body.finalize
    nursery.start(body.context as Context.Context<R>, body.effect, (exit) => {
      if (exit._tag === "Failure") nursery.stop()
      nursery.whenEmpty(() => {
        const cutShort = nursery.stopping
        release()
        // On failure the value is never seen: the finalizer replaces it.
        if (nursery.failure() !== undefined) resume(Exit.succeed(undefined as never))
        else resume(cutShort && exit._tag === "Success" ? Exit.interrupt(owner.id) : exit)
      })
    })
  })
  return Effect.onExitPrimitive(run, (exit) => {
    const closing = nursery.close()
    const last = finalize
    if (last === undefined) return closing
    if (closing === undefined) return last(exit)
    return Effect.onExitPrimitive(closing, (closed) => last(Exit.asVoidAll([exit, closed])))
  })
}

type Open<A, E, R> = (nursery: Nursery<E>, owner: Fiber.Fiber<unknown, unknown>) => Body<A, E, R>

/** What `supervise` runs. */
export interface Body<A, E, R> {
  readonly effect: Effect.Effect<A, E, R>
  /** The owner's context, with additions by which `Nursery.around` finds this nursery. */
  readonly context: Context.Context<never>
  /** Called at the very moment the last fiber ends. */
  readonly release: () => void
  /** Runs after that, on the owner's fiber, with the exit of the whole. */
  readonly finalize?: (exit: Exit.Exit<unknown, unknown>) => Effect.Effect<void> | undefined
}
