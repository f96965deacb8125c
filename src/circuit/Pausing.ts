/** A long computation that yields now and then, so that a caller who shares the event loop can pause it. */
export type Pausing<A> = Generator<undefined, A, void>

/** Runs such a computation to its end without pausing. */
export const finish = <A>(computation: Pausing<A>): A => {
  for (let step = computation.next(); ; step = computation.next()) if (step.done) return step.value
}
