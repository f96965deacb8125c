// Assertions about inferred types. Vitest strips types without checking them, so they live here, where they are compiled.
import { Effect } from "effect"
import { type DeadlineExceeded, JobScope } from "effect-quantum"

type IsSame<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

// A scope has the errors of its jobs, and does not need the service that it provides to them.
const scope = JobScope.run(Effect.andThen(JobScope.spawn(Effect.fail(1 as const)), JobScope.spawn(Effect.void)))
true satisfies IsSame<Effect.Error<typeof scope>, 1 | DeadlineExceeded>
true satisfies IsSame<Effect.Services<typeof scope>, never>
false satisfies IsSame<Effect.Error<typeof scope>, DeadlineExceeded>
