/** Runs the ranges of all a pool's callers on its members, and acts on what becomes of each attempt. */
import type * as Clock from "effect/Clock"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import { constVoid } from "effect/Function"
import type { Circuit } from "../../../circuit/Circuit.ts"
import type { RunError } from "../../RunError.ts"
import * as RunResult from "../../RunResult.ts"
import type { SampleRequest } from "../../Sampler.ts"
import { between, type Outcome, sampleRange } from "../ranges.ts"
import type { Member } from "./member.ts"
import { kindOf } from "./pace.ts"
import { type Attempt, type Failure, finalError, patienceFor, placements, type Task } from "./placement.ts"

export interface Settings {
  readonly members: ReadonlyArray<Member>
  readonly silenceTimeout: number
  readonly hedge: boolean
  readonly clock: Clock.Clock
  /** Owns every fiber, so that a result need not wait until a dead member has confirmed that its copy is cancelled. */
  readonly fibers: FiberSet.FiberSet
}

interface Running extends Attempt {
  /** How many of the range's points had results when it started. */
  readonly from: number
  readonly isTrial: boolean
  fiber?: Fiber.Fiber<Outcome>
}

interface Pending extends Task {
  readonly range: SampleRequest
  readonly turn: number
  /** The caller's, so that attempts have its deadline, span and labels. */
  readonly context: Context.Context<never>
  readonly results: Array<RunResult.RunResult>
  readonly attempts: Set<Running>
  readonly failures: Map<Member, Failure>
  readonly unfit: Set<Member>
  readonly resume: (outcome: Effect.Effect<Outcome>) => void
}

/** Other bad requests may be so only for one member, with its device, limits and processors. */
const badEverywhere: ReadonlySet<string> = new Set(["InvalidRequest", "UnboundSymbols", "NoMeasurement"])

const MIN_WAKE_MILLIS = 10
/** Only so many ranges are looked at, so that an event costs no more with a crowd of callers. */
const HORIZON = 512

const signed = (result: RunResult.RunResult, { name }: Member): RunResult.RunResult =>
  RunResult.make({ ...result, member: result.member === undefined ? name : `${name}/${result.member}` })

export class Dispatcher {
  private readonly settings: Settings
  /** Sorted by turn. */
  private readonly tasks: Array<Pending> = []
  /** The turn of each circuit's latest range. Circuits take turns, so a short call does not wait for a long sweep. */
  private readonly turns = new WeakMap<Circuit, number>()
  private currentTurn = 0
  private silent = new Set<Member>()
  private alarm: { readonly at: number; readonly fiber: Fiber.Fiber<unknown> } | undefined
  /** Fibers start and end synchronously, so events queue here and each sees the state that the last one left. */
  private readonly events: Array<() => void> = []
  private isHandling = false
  private isStale = false

  constructor(settings: Settings) {
    this.settings = settings
  }

  /** Runs a range to its end. `unfit` is shared by the ranges of one request. */
  run(range: SampleRequest, unfit: Set<Member>, holder: Member | undefined): Effect.Effect<Outcome> {
    return Effect.contextWith((context: Context.Context<never>) =>
      Effect.callback<Outcome>((resume) => {
        const turn = Math.max(this.currentTurn, this.turns.get(range.circuit) ?? 0) + 1
        this.turns.set(range.circuit, turn)
        const progress = { results: [], attempts: new Set<Running>(), failures: new Map<Member, Failure>() }
        const task: Pending = { range, kind: kindOf(range), turn, context, unfit, holder, resume, ...progress }
        this.handle(() => this.tasks.splice(this.tasks.findLastIndex((other) => other.turn <= turn) + 1, 0, task))
        return this.leave(task)
      })
    )
  }

  private get now(): number {
    return Number(this.settings.clock.monotonicTimeNanosUnsafe()) / 1e6
  }

  private fork<A>(context: Context.Context<never>, effect: Effect.Effect<A>): Fiber.Fiber<A> {
    const fiber = Effect.runForkWith(context)(effect)
    FiberSet.addUnsafe(this.settings.fibers, fiber)
    return fiber
  }

  private handle(event: () => void, thenPlace = true): void {
    this.events.push(event)
    this.isStale ||= thenPlace
    if (this.isHandling) return
    this.isHandling = true
    try {
      while (this.events.length > 0 || this.isStale) (this.events.shift() ?? (() => this.place()))()
    } finally {
      this.isHandling = false
    }
  }

  /** The caller's other ranges are leaving too, so the room that this one makes is filled only on a later turn. */
  private leave(task: Pending): Effect.Effect<void> {
    return Effect.suspend(() => {
      const fibers = [...task.attempts].flatMap(({ fiber }) => fiber ?? [])
      this.handle(() => this.remove(task), false)
      const refill = Effect.sync(() => this.handle(constVoid))
      return Effect.all([Effect.yieldNow, refill, Fiber.interruptAll(fibers)], { discard: true })
    })
  }

  private remove(task: Pending): void {
    const at = this.tasks.indexOf(task)
    if (at >= 0) this.tasks.splice(at, 1)
    for (const attempt of task.attempts) this.cancel(task, attempt)
  }

  private cancel(task: Pending, attempt: Running): void {
    task.attempts.delete(attempt)
    attempt.member.released(this.now)
    attempt.fiber?.interruptUnsafe()
  }

  private place(): void {
    this.isStale = false
    const { members, silenceTimeout, hedge } = this.settings
    const { now } = this
    const tasks = this.tasks.slice(0, HORIZON)
    const patience = patienceFor(members, tasks, silenceTimeout)
    for (const task of tasks) {
      for (const attempt of task.attempts) {
        const { member, startedAt, isTrial } = attempt
        if (isTrial && member.endsTrial(startedAt, patience.get(member)!, now)) this.cancel(task, attempt)
      }
    }
    const isSilent = (member: Member): boolean =>
      member.state === "lost" || member.quietFor(now) >= (patience.get(member) ?? Infinity)
    this.silent = new Set(members.filter(isSilent))
    for (const [task, member] of placements({ members, tasks, silent: this.silent, hedge, now })) {
      this.start(task, member, now)
    }
    this.watch(tasks, now)
  }

  /** Pings members that have been quiet for a while, and sets the time at which to look again. */
  private watch(tasks: ReadonlyArray<Pending>, now: number): void {
    const { members, silenceTimeout, hedge } = this.settings
    for (const member of members) {
      const ping = tasks[0] && member.pingIfDue(now, silenceTimeout / 2)
      if (ping) this.fork(tasks[0]!.context, ping)
    }
    const waits = Array.from(patienceFor(members, tasks, silenceTimeout), ([member, patience]) =>
      this.silent.has(member) ? patience : patience - member.quietFor(now)
    )
    const paces = hedge && tasks[0] ? members.flatMap((member) => member.paceAt(tasks[0]!.kind)?.latency ?? []) : []
    const at = now + Math.max(MIN_WAKE_MILLIS, Math.min(silenceTimeout / 2, ...waits, ...paces))
    if (this.alarm && tasks[0] && this.alarm.at <= at) return
    this.alarm?.fiber.interruptUnsafe()
    const ring = Effect.sync(() => this.handle(() => (this.alarm = undefined)))
    this.alarm = tasks[0] && { at, fiber: this.fork(tasks[0].context, Effect.delay(ring, at - now)) }
  }

  private start(task: Pending, member: Member, now: number): void {
    const isTrial = member.state !== "up"
    if (!isTrial) this.currentTurn = task.turn
    member.took(now)
    const attempt: Running = { member, startedAt: now, load: member.load, from: task.results.length, isTrial }
    task.attempts.add(attempt)
    const { resumeKey } = task.range
    const rest = { ...between(task.range, attempt.from), resumeKey: resumeKey && member.keyFor(resumeKey) }
    const heard = (): void => member.heard(this.now)
    const work = sampleRange((request) => member.backend.sample(request), rest, heard)
    attempt.fiber = this.fork(task.context, work)
    attempt.fiber.addObserver((exit) => {
      if (task.attempts.has(attempt)) this.handle(() => this.ended(task, attempt, exit))
    })
  }

  private ended(task: Pending, attempt: Running, exit: Exit.Exit<Outcome>): void {
    if (!task.attempts.delete(attempt)) return
    attempt.member.released(this.now)
    const outcome = exit._tag === "Failure" ? exit : this.outcomeAfter(task, attempt, exit.value)
    if (outcome === undefined) return
    this.remove(task)
    task.resume(outcome)
  }

  /** Learns from an attempt, and gives the range's outcome unless it is to be tried further. */
  private outcomeAfter(task: Pending, attempt: Running, tried: Outcome): Effect.Effect<Outcome> | undefined {
    const { member } = attempt
    const { results } = task
    const { error } = tried
    const { now } = this
    for (const result of tried.results.slice(results.length - attempt.from)) results.push(signed(result, member))

    if (error === undefined) {
      // A job that was picked up had a head start, so it says nothing of the member's pace.
      const isPickedUp = member === task.holder && member.state === "up"
      if (!isPickedUp) this.noting(task, member, () => member.finished(task.kind, attempt, now))
      for (const { member: loser } of task.attempts) {
        if (this.silent.has(loser)) this.noting(task, loser, () => loser.goDown("lost", now))
      }
      return Effect.succeed({ results })
    }
    member.heard(now)
    if (badEverywhere.has(error.underlying._tag)) return Effect.succeed({ results, error })
    const tries = (task.failures.get(member)?.tries ?? 0) + (error.reason._tag === "Unreachable" ? 0 : 1)
    task.failures.set(member, { error, tries })
    if (error.isBadRequest) task.unfit.add(member)
    else this.noting(task, member, () => member.failed(error, now), error)
    const final = finalError(task, this.settings.members)
    return final && Effect.succeed({ results, error: final })
  }

  /** Makes a change to a member, and logs it if the member has gone down or come back. */
  private noting(task: Pending, member: Member, change: () => void, error?: RunError): void {
    const wasUp = member.state === "up"
    change()
    if (wasUp === (member.state === "up")) return
    const subject = `The pool's member "${member.name}"`
    const news = wasUp
      ? Effect.logWarning(`${subject} is down, and will be tried again. ${error?.message ?? "It has gone silent."}`)
      : Effect.logInfo(`${subject} is back.`)
    this.fork(task.context, news)
  }
}
