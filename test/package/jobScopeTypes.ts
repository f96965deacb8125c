// A user's generic code over job scopes. It is type-checked, with declarations, and never run.
import { Context, Effect, Fiber, type Option, type Scope, Stream } from "effect"
import { Deadline, DeadlineExceeded, JobScope, Parallel } from "effect-quantum"
import { expectTypeOf } from "vitest"

type Job<A, E, R> = Effect.Effect<A, E, R>

// Generic functions can declare the plain types.

export const spawned = <A, E, R>(job: Job<A, E, R>): Job<Fiber.Fiber<A, E>, E | DeadlineExceeded, R> =>
  JobScope.run(JobScope.spawn(job))

export const piped = <A, E, R>(job: Job<A, E, R>): Job<A, E | DeadlineExceeded, R> =>
  JobScope.spawn(job).pipe(Effect.flatMap(Fiber.join), JobScope.run({ limit: 2 }))

export const two = <A, E, R, E2, R2>(
  a: Job<A, E, R>,
  b: Job<A, E2, R2>
): Job<void, E | E2 | DeadlineExceeded, R | R2> =>
  JobScope.run(
    Effect.gen(function* () {
      yield* JobScope.spawn(a)
      yield* JobScope.spawn(b)
    })
  )

export const caught = <A, E, R>(job: Job<A, E, R>): Job<unknown, E, R> =>
  JobScope.run(JobScope.spawn(job), { timeout: 10 }).pipe(Effect.catchTag("DeadlineExceeded", () => Effect.void))

export const caughtOutside = <A, E, R>(job: Job<A, E, R>): Job<unknown, E, R> =>
  Effect.catchTag(Deadline.within(JobScope.run(JobScope.spawn(job)), 10), "DeadlineExceeded", () => Effect.void)

export const labelled = <A, E, R>(job: Job<A, E, R>): Job<unknown, E, R> =>
  JobScope.run(JobScope.spawn(job)).pipe(
    Effect.catchIf(
      (error) => error instanceof DeadlineExceeded,
      ({ label }) => Effect.succeed(label)
    )
  )

export const nested = <A, E, R>(job: Job<A, E, R>): Job<unknown, E | DeadlineExceeded, R> =>
  JobScope.run(JobScope.spawn(JobScope.run(JobScope.spawn(job))))

export const optional = <A, E, R>(job: Job<A, E, R>): Job<Option.Option<A>, E | DeadlineExceeded, R> =>
  JobScope.runOption(Effect.flatMap(JobScope.spawn(job), Fiber.join))

export const streamed = <A, E, R>(job: Job<A, E, R>): Stream.Stream<unknown, E | DeadlineExceeded, R> =>
  JobScope.runStream(Stream.fromEffect(JobScope.spawn(job)))

// They still cannot hide a job's error or the deadline's.

export const hidesJobError = <A, E, R>(job: Job<A, E, R>): Job<unknown, DeadlineExceeded, R> =>
  // @ts-expect-error
  JobScope.run(JobScope.spawn(job))

export const hidesDeadline = <A, E, R>(job: Job<A, E, R>): Job<unknown, E, R> =>
  // @ts-expect-error
  JobScope.run(JobScope.spawn(job))

// What had to be written before still compiles.

export const named = <A, E, R>(body: Job<A, E, R>): JobScope.Run<A, E, R> => JobScope.run(body)

export const spelledOut = <A, E, R>(
  body: Job<A, E, R>
): Job<
  A,
  E | DeadlineExceeded | (R extends JobScope.JobScope<infer JobError> ? JobError : never),
  Exclude<R, JobScope.JobScope<unknown>>
> => JobScope.run<A, E, R>(body)

// Known types stay exact, also through a generic function whose result is inferred.

class Lab extends Context.Service<Lab, { readonly name: string }>()("Lab") {}
declare const body: Job<1, "body", Lab | JobScope.JobScope<"a"> | JobScope.JobScope<"b">>
declare const resource: Job<2, "acquire", Lab | Scope.Scope>
type Errors = "body" | "a" | "b" | DeadlineExceeded
export const inferred = <A, E, R>(effect: Job<A, E, R>) => Effect.delay(JobScope.run(effect), 1)
export const inferredCatch = <A, E, R>(job: Job<A, E, R>) =>
  Effect.catchTag(JobScope.run(JobScope.spawn(job)), "DeadlineExceeded", () => Effect.void)

expectTypeOf(JobScope.run(body)).toEqualTypeOf<Job<1, Errors, Lab>>()
expectTypeOf(inferred(body)).toEqualTypeOf<Job<1, Errors, Lab>>()
expectTypeOf(Effect.asVoid(inferredCatch(body))).toEqualTypeOf<Job<void, "body" | "a" | "b", Lab>>()
expectTypeOf(JobScope.run(Effect.succeed(1))).toEqualTypeOf<Job<number, DeadlineExceeded, never>>()
expectTypeOf(body.pipe(JobScope.runOption())).toEqualTypeOf<Job<Option.Option<1>, Errors, Lab>>()
expectTypeOf(Stream.fromEffect(body).pipe(JobScope.runStream())).toEqualTypeOf<Stream.Stream<1, Errors, Lab>>()
expectTypeOf(JobScope.run(JobScope.acquire(resource))).toEqualTypeOf<Job<2, "acquire" | DeadlineExceeded, Lab>>()
expectTypeOf(Stream.make(1).pipe(Deadline.withinStream(5))).toEqualTypeOf<Stream.Stream<1, DeadlineExceeded>>()
expectTypeOf(Parallel.map(["a"], Effect.succeed, { concurrency: "unbounded" })).toExtend<Effect.Effect<Array<string>>>()
