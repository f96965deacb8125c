/** How far a running job has come. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Spans from "../../sampler/Spans.ts"
import { CurrentMeter, ProgressMeter } from "../../simulator/ProgressMeter.ts"
import type { Progress } from "../JobRunner.ts"

/** The part of a job's progress that never changes. */
export type JobSize = Omit<Progress, "fractionDone" | "jobsAhead">

/** A job's size, from the attributes of its span. */
export const sizeFrom = ({ circuits = 1, points, shots, qubits }: Spans.Attributes): JobSize => ({
  circuits: Number(circuits),
  points: Number(points),
  repetitions: Number(shots),
  qubits: Number(qubits)
})

/** Is told of each further number of points that a fiber's job has finished. */
export const CountPoints = Context.Reference<(points: number) => void>("effect-quantum/server/CountPoints", {
  defaultValue: () => () => {}
})

/** A run, and the fraction of it that is done. A sweep is followed by its points, and a single point by the simulator. */
export const followed = <A, E>(
  run: Effect.Effect<A, E>,
  { points }: JobSize
): readonly [run: Effect.Effect<A, E>, fractionDone: () => number] => {
  if (points === 1) {
    const meter = new ProgressMeter()
    return [Effect.provideService(run, CurrentMeter, meter), () => meter.share]
  }
  let done = 0
  const count = (more: number): void => {
    done += more
  }
  return [Effect.provideService(run, CountPoints, count), () => points && done / points]
}

/** Is told the size and progress of a fiber's job, where that runs on a thread which its runner cannot look into. */
export const ReportProgress = Context.Reference<(progress: Progress) => void>("effect-quantum/server/ReportProgress", {
  defaultValue: () => () => {}
})

const REPORT_INTERVAL = "100 millis"

/** A run that reports its progress from its start. */
export const reported = <A, E>(work: Effect.Effect<A, E>, size: JobSize): Effect.Effect<A, E> =>
  ReportProgress.use((report) => {
    const [run, fractionDone] = followed(work, size)
    const once = Effect.sync(() => report({ ...size, fractionDone: fractionDone() }))
    return Effect.raceFirst(Effect.forever(Effect.andThen(once, Effect.sleep(REPORT_INTERVAL))), run)
  })
