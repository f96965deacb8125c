import type { JobScope } from "../JobScope.ts"

/**
 * The errors of the jobs that an effect with requirements `R` spawns.
 *
 * For a known `R` this is plainly `R extends JobScope<infer E> ? E : never`. But where `R` holds a type parameter,
 * TypeScript cannot decide that condition, takes it for `unknown`, and so refuses every error type that a generic
 * function could declare. It judges an undecided condition by the constraint of the type that is tested, so `Marker`
 * supplies a constraint that is no job scope. The parameter then adds no errors until it is known.
 */
export type JobErrors<R> = R extends unknown ? ErrorOf<R & Marker, R> : never

/** Not an interface, which the declarations of a user's library would have to name. */
type Marker = { readonly "~effect-quantum/Requirement": true }

type ErrorOf<Marked, R> = Marked extends JobScope<infer E> ? E : Nothing<R>

/** Always `never`, but undecided while `R` is. TypeScript ignores a constraint that is plainly `never`. */
type Nothing<R> = R extends unknown ? never : never
