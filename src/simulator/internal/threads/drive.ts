/** Runs routines on the main thread without blocking it. There is one event loop, so all simulators share its time. */
import * as Effect from "effect/Effect"
import { nextTurn } from "../../../host/ThisThread.ts"
import { simulations } from "../../../runtime/Activity.ts"
import { RunError } from "../../../sampler/RunError.ts"
import { alone, Refusal, type Routine, runToEnd, type Spread, sliceMilliseconds } from "./routine.ts"

/** What something thrown by a routine means to the caller. */
export const toRunError = (thrown: unknown): RunError =>
  thrown instanceof Refusal ? new RunError({ reason: thrown.reason }) : RunError.fromThrown(thrown)

/** Runs plain code that may refuse. */
export const attempt = <A>(compute: () => A): Effect.Effect<A, RunError> =>
  Effect.try({ try: compute, catch: toRunError })

/** The longest estimate, in nanoseconds, for which a routine may be run by `runBriefly`. */
export const briefNanos = 5e6

/** When the routines that are driven in this turn of the event loop have had their time, if any has started. */
let sliceEnd: number | undefined
/** The estimated nanoseconds that brief routines have taken in this turn. */
let spent = 0
let isTurnScheduled = false

/** Those who wait for a later turn, in order of arrival. Whoever uses up a turn goes to the back. */
type Line = Set<() => void>
const briefLine: Line = new Set()
const sliceLine: Line = new Set()

const isSpent = (): boolean => spent > 4 * briefNanos

const isSliceOver = (): boolean => {
  const now = performance.now()
  sliceEnd ??= now + sliceMilliseconds
  scheduleTurn()
  return now > sliceEnd
}

/** The first in line is always served, so no line stands still. */
const serve = (line: Line, isOver: () => boolean): void => {
  for (const wake of line) {
    line.delete(wake)
    wake()
    if (isOver()) return
  }
}

// Not a sleep: that would wait for ever under a test clock.
const scheduleTurn = (): void => {
  if (isTurnScheduled) return
  isTurnScheduled = true
  nextTurn(() => {
    isTurnScheduled = false
    sliceEnd = undefined
    spent = 0
    serve(briefLine, isSpent)
    serve(sliceLine, isSliceOver)
  })
}

/** The fiber may have been paused since it found its turn used up, so the turn that was scheduled then may be over. */
const waitIn = (line: Line): Effect.Effect<void> =>
  simulations.during(
    Effect.callback((resume) => {
      const wake = (): void => resume(Effect.void)
      line.add(wake)
      scheduleTurn()
      return Effect.sync(() => void line.delete(wake))
    })
  )

/**
 * Runs a routine in slices of time. Without `spread`, it does the work meant for all threads itself. A routine runs only
 * once, so an effect that may be run again must make it inside `Effect.suspend`.
 */
export const drive = <A>(
  routine: Routine<A>,
  spread?: (work: Spread) => Effect.Effect<void, RunError>
): Effect.Effect<A, RunError> => {
  const steps: Routine<A> = spread === undefined ? alone(routine) : routine
  const resume = (): Effect.Effect<A, RunError> => {
    try {
      for (let step = steps.next(); ; step = steps.next()) {
        if (step.done) return Effect.succeed(step.value)
        if (step.value !== undefined) return Effect.flatMap(spread!(step.value), resume)
        if (isSliceOver()) return Effect.flatMap(waitIn(sliceLine), resume)
      }
    } catch (thrown) {
      return Effect.fail(toRunError(thrown))
    }
  }
  return Effect.suspend(resume)
}

/**
 * Runs a short routine in one go. When it gives way depends on estimates and not on the time, so small jobs behave the
 * same in every run of a test, however busy the machine.
 */
export const runBriefly = <A>(nanos: number, routine: Routine<A>): Effect.Effect<A, RunError> => {
  const run = attempt(() => {
    scheduleTurn()
    spent += nanos
    return runToEnd(routine)
  })
  return Effect.suspend(() => (isSpent() ? Effect.andThen(waitIn(briefLine), run) : run))
}
