/** What a pool knows of one member: its pace, how much it can take at once, and whether it works. */
import * as Effect from "effect/Effect"
import type { RunError } from "../../RunError.ts"
import type { Backend } from "../../Sampler.ts"
import { Pace } from "./pace.ts"

const WINDOW = { least: 2, first: 4, most: 128 }
/** A range has waited in a queue if its latency is above this multiple of the unqueued latency. */
const QUEUED_ABOVE = 1.5
/** The window, as a multiple of what the member is known to run at once. */
const GAIN = { probing: 3, steady: 2 }
const KINDS_REMEMBERED = 64
/** So many failures in a row are the member's fault, not their jobs'. */
const FAILURES_TO_GO_DOWN = 3
const REST_MILLIS = { first: 1000, most: 60_000 }

export class Member {
  readonly name: string
  readonly backend: Backend
  /** The ranges that it has in flight. */
  load = 0
  /** Whether it answered the latest ping since its last result. */
  answersPings = false
  /** `failing` and `lost` members are down. One is lost when another has finished a range on which it was silent. */
  state: "up" | "failing" | "lost" = "up"
  /** How many ranges it may have in flight. It grows until they queue, and then keeps a short queue, as TCP's BBR does. */
  private window = WINDOW.first
  private readonly paces = new Map<string, Pace>()
  private latestPace: Pace | undefined
  private failures = 0
  /** How many trials in a row it has been silent on. */
  private silentTrials = 0
  private rest = REST_MILLIS.first
  private downAt = 0
  private restsUntil = 0
  /** Quiet time adds up over spells of work, or callers with short deadlines would never find a dead member out. */
  private quietBefore = 0
  private quietSince = 0
  private nextPingAt = 0

  constructor(name: string, backend: Backend) {
    this.name = name
    this.backend = backend
  }

  get hasRoom(): boolean {
    return this.load < (this.state === "up" ? this.window : WINDOW.least)
  }

  /** Two members may be one engine, where two copies of a range must not be one job that the loser cancels. */
  keyFor(resumeKey: string): string {
    return `${resumeKey}/${this.name}`
  }

  paceAt(kind: string): Pace | undefined {
    return this.paces.get(kind)
  }

  /** How long a range would take that makes `load` in flight. It is unknown until the member has finished one. */
  timeFor(kind: string, load: number): number | undefined {
    return (this.paces.get(kind) ?? this.latestPace)?.timeFor(load)
  }

  /** How long it has had work since its last result. */
  quietFor(now: number): number {
    return this.quietBefore + (this.load > 0 ? now - this.quietSince : 0)
  }

  /** Whether it is down, and has rested long enough to be tried with one range. */
  isDueForTrial(now: number): boolean {
    return this.state !== "up" && this.load === 0 && now >= this.restsUntil
  }

  /** A ping, for a member that has been quiet for a `period`. It has that long to answer. */
  pingIfDue(now: number, period: number): Effect.Effect<void> | undefined {
    const { ping } = this.backend
    if (!ping || this.state !== "up" || this.load === 0 || this.quietFor(now) < period || now < this.nextPingAt) return
    this.nextPingAt = now + period
    return Effect.map(Effect.isSuccess(Effect.timeout(ping, period)), (isAnswered) => {
      this.answersPings = isAnswered
    })
  }

  /** Whether to give up a trial that may hang for good. Each lasts twice as long as the last, in case it is only slow. */
  endsTrial(startedAt: number, patience: number, now: number): boolean {
    const isOver = this.state === "lost" && now - startedAt >= patience * 2 ** this.silentTrials
    if (isOver) this.silentTrials++
    return isOver
  }

  took(now: number): void {
    if (this.load++ === 0) this.quietSince = now
  }

  released(now: number): void {
    if (this.load === 1) this.quietBefore = this.quietFor(now)
    this.load--
  }

  heard(now: number): void {
    this.quietBefore = 0
    this.quietSince = now
    this.answersPings = false
  }

  /** Learns from a range that made `load` in flight when it was sent. */
  finished(kind: string, { startedAt, load }: { startedAt: number; load: number }, now: number): void {
    const latency = now - startedAt
    const pace = this.paces.get(kind) ?? new Pace(latency, load)
    pace.record(latency, load)
    this.latestPace = pace
    this.paces.delete(kind)
    this.paces.set(kind, pace)
    if (this.paces.size > KINDS_REMEMBERED) this.paces.delete(this.paces.keys().next().value!)

    const isUnqueued = latency <= QUEUED_ABOVE * pace.unqueued
    const wanted = isUnqueued ? Math.max(this.window, GAIN.probing * load) : Math.ceil(GAIN.steady * pace.parallelism)
    this.window = Math.max(WINDOW.least, Math.min(WINDOW.most, wanted))

    // A range that it took before it began to fail does not show that it has stopped failing.
    if (this.state === "failing" && startedAt < this.downAt) return
    this.state = "up"
    this.failures = 0
    this.silentTrials = 0
    this.rest = REST_MILLIS.first
  }

  failed(error: RunError, now: number): void {
    const isDown = ++this.failures >= FAILURES_TO_GO_DOWN || error.reason._tag === "Unreachable"
    if (isDown || this.state !== "up") this.goDown("failing", now)
  }

  goDown(state: "failing" | "lost", now: number): void {
    this.state = state
    this.downAt = now
    this.window = WINDOW.first
    // Ranges that were in flight together count as one setback.
    if (now < this.restsUntil) return
    this.restsUntil = now + this.rest
    this.rest = Math.min(REST_MILLIS.most, 2 * this.rest)
  }
}
