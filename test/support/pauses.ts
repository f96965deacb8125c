/**
 * Finds lost wake-ups. Effect's scheduler may pause a fiber between any two of its steps, and the event loop turns before
 * it goes on. That happens once in 2,048 steps, so ordinary tests almost never meet the one place where it matters.
 */
import { Cause, Effect, Exit, Latch, Scheduler } from "effect"
import fc from "fast-check"

/** What a scenario can use to place its own actions. */
export interface Controls {
  /**
   * Ends while the chosen fiber is paused, so that what follows falls between two of its steps: an interruption, an event
   * or the close of a layer. It also ends once no fiber can go on, if no pause has come by then.
   */
  readonly paused: Effect.Effect<void>
  /** Ends once no fiber is paused or can go on. Wait for it before moving a test clock. */
  readonly idle: Effect.Effect<void>
  /** No fiber is paused while this effect runs. It saves runs on setting up and on checking. */
  readonly unpaused: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
}

export interface Options {
  /** The lengths of pause to try at each step, in turns of the event loop. Effect's own pauses take one. */
  readonly turns?: ReadonlyArray<number>
  /**
   * For a scenario that waits for sockets, threads, imports or real timers: the real time without any step after which it
   * has hung. Only a failing test waits that long.
   */
  readonly patienceMillis?: number
  /** Tries only every so many steps, for a scenario too long to try them all. `PROPERTY_SEED` shifts which. */
  readonly stride?: number
}

/** With this many turns of the event loop and no step, no fiber can go on by itself. */
const QUIET_TURNS = 4
const STEPS_BEFORE_YIELD = 2048

const turn = () => new Promise<void>((resolve) => setImmediate(resolve))

/** A scheduler that pauses whichever fiber takes the chosen step, counting the steps of all fibers together. */
class PausingScheduler implements Scheduler.Scheduler {
  readonly executionMode = "async"
  readonly hasPaused = Latch.makeUnsafe()
  /** Goes up with every step and task, counted or not. */
  activity = 0
  counted = 0
  /** How many `unpaused` effects are running. */
  exemptions = 0
  isHolding = false
  private isPausing = false
  private readonly ordinary = new Scheduler.MixedScheduler()
  private readonly step: number
  private readonly turns: number

  constructor(step: number, turns: number) {
    this.step = step
    this.turns = turns
  }

  shouldYield(fiber: { currentOpCount: number }) {
    // A fiber hands a value straight to its next step, without asking, unless this count then reaches a multiple of 32.
    // In a real program the count can be anything, so here it always does.
    fiber.currentOpCount = -1
    this.isPausing = this.exemptions === 0 && ++this.counted === this.step
    return ++this.activity % STEPS_BEFORE_YIELD === 0 || this.isPausing
  }

  makeDispatcher(): Scheduler.SchedulerDispatcher {
    const dispatcher = this.ordinary.makeDispatcher()
    return {
      flush: () => dispatcher.flush(),
      scheduleTask: (task, priority) => {
        this.activity++
        // A fiber that is told to yield schedules its own resumption before anything else happens.
        if (this.isPausing) void this.hold(task)
        else dispatcher.scheduleTask(task, priority)
      }
    }
  }

  private async hold(resume: () => void) {
    this.isPausing = false
    this.isHolding = true
    queueMicrotask(() => this.hasPaused.openUnsafe())
    for (let left = this.turns; left > 0; left--) await turn()
    this.isHolding = false
    this.activity++
    resume()
  }
}

export type Scenario = (controls: Controls) => Effect.Effect<unknown, unknown>

/** Plays a scenario once, and says whether it got as far as the step. */
const play = async (scenario: Scenario, step: number, turns: number, patienceMillis: number): Promise<boolean> => {
  const scheduler = new PausingScheduler(step, turns)
  const idlers = new Set<() => void>()
  let wantsPause = false
  const controls: Controls = {
    paused: Effect.suspend(() => {
      wantsPause = true
      return scheduler.hasPaused.await
    }),
    idle: Effect.callback((resume) => void idlers.add(() => resume(Effect.void))),
    unpaused: (effect) =>
      Effect.acquireUseRelease(
        Effect.sync(() => scheduler.exemptions++),
        () => effect,
        () => Effect.sync(() => scheduler.exemptions--)
      )
  }
  const fiber = Effect.runFork(
    Effect.suspend(() => scenario(controls)),
    { scheduler }
  )
  const where = () =>
    scheduler.counted < step ? "with no pause" : `after a pause of ${turns} turn(s) before step ${step}`

  let [seen, quietTurns, quietSince] = [-1, 0, 0]
  while (fiber.pollUnsafe() === undefined) {
    await turn()
    if (scheduler.isHolding || scheduler.activity !== seen) {
      ;[seen, quietTurns, quietSince] = [scheduler.activity, 0, performance.now()]
    } else if (++quietTurns >= QUIET_TURNS) {
      const [idler] = idlers
      if (idler !== undefined) {
        idlers.delete(idler)
        idler()
      } else if (wantsPause && !scheduler.hasPaused.isOpen()) scheduler.hasPaused.openUnsafe()
      else if (performance.now() - quietSince < patienceMillis) await new Promise((resolve) => setTimeout(resolve, 1))
      else {
        const error = new Error(`The scenario hangs ${where()}.`)
        fiber.interruptUnsafe()
        throw error
      }
    }
  }
  const exit = fiber.pollUnsafe()!
  if (Exit.isFailure(exit)) {
    throw new Error(`The scenario fails ${where()}: ${Cause.pretty(exit.cause)}`, { cause: Cause.squash(exit.cause) })
  }
  return scheduler.counted >= step
}

/**
 * Plays a scenario once for each of its steps, pausing the fiber that takes it, and rejects if any run hangs or fails.
 * Every fiber that inherits the scenario's context takes part, so build layers inside it. It gives the number of runs.
 */
export const pauseAtEachStep = async (scenario: Scenario, options: Options = {}): Promise<number> => {
  const { turns = [1, 6], patienceMillis = 0, stride = 1 } = options
  let runs = 0
  for (const length of turns) {
    let step = 1 + (Number(process.env.PROPERTY_SEED ?? 1) % stride)
    for (runs++; await play(scenario, step, length, patienceMillis); runs++) step += stride
  }
  return runs
}

/**
 * Values for `Scheduler.MaxOpsBeforeYield`, for property tests whose random scenarios are too many to play at each step.
 * A small one pauses every fiber every few steps.
 */
export const stepsBetweenPauses = fc.oneof(fc.integer({ min: 3, max: 12 }), fc.constant(Number.POSITIVE_INFINITY))
