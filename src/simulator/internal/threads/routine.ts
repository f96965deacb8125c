/**
 * Long computations are generators that pause often. Whoever drives one decides when to go on, so the same code shares
 * the main thread with the event loop, shares a worker with other jobs, and stops by being dropped.
 *
 * Importing Effect multiplies the time that a thread takes to start. No module that workers load may do so.
 */

import { sharedBuffer } from "../../../host/ThisThread.ts"
import type { Reason } from "../../../sampler/RunError.ts"

/** A computation. It yields nothing to pause, which it should do every millisecond or so, or work for all threads. */
export type Routine<A> = Generator<Spread | undefined, A, void>

/** A routine that a worker can find, by its name, once `worker.ts` lists it. */
export interface Task<Input, Output> {
  readonly name: string
  /** Input and output cross threads by structured cloning. `slot` numbers the threads that share one spread. */
  readonly run: (input: Input, slot: number) => Routine<Output>
  /** The buffers of an output that are large enough to be handed over rather than copied. */
  transfers?(output: Output): Array<ArrayBuffer>
}

/** A request to run one task on every thread at once, or on the current one alone if that is a worker. */
export interface Spread {
  readonly task: Task<never, void>
  readonly input: unknown
  /** Work that the asker will need next, for its thread to do while it waits. It may never be called. */
  readonly meanwhile?: (() => void) | undefined
}

/** The most threads that share one spread. */
export const maxSlots = 64

/** An expected way for a routine to end early. Anything else that it throws is a defect. */
export class Refusal extends Error {
  readonly reason: Reason

  constructor(reason: Reason) {
    super(reason.message)
    this.reason = reason
  }
}

/** Ends a routine because its request makes no sense. */
export const refuse = (message: string): never => {
  throw new Refusal({ _tag: "InvalidRequest", message })
}

interface Items<Input> {
  readonly input: Input
  readonly count: number
  readonly cursor: Int32Array
}

/** A loop whose iterations are independent. */
export interface Loop<Input> extends Task<Items<Input>, void> {
  /** Called once on each thread, for the function that does one iteration. */
  readonly prepare: (input: Input, slot: number) => (item: number) => void
}

/** Defines a loop, which `worker.ts` must list. */
export const makeLoop = <Input>(name: string, prepare: Loop<Input>["prepare"]): Loop<Input> => ({
  name,
  prepare,
  *run({ input, count, cursor }, slot) {
    const body = prepare(input, slot)
    for (let item = Atomics.add(cursor, 0, 1); item < count; item = Atomics.add(cursor, 0, 1)) {
      body(item)
      yield
    }
  }
})

/** Runs `count` iterations. If `parallel`, threads share them, so whatever they write to must be shared memory. */
export function* forEachItem<Input>(
  loop: Loop<Input>,
  input: Input,
  count: number,
  parallel: boolean,
  meanwhile?: () => void
): Routine<void> {
  if (parallel && count > 1) {
    yield { task: loop, input: { input, count, cursor: new Int32Array(sharedBuffer(4)) }, meanwhile }
    return
  }
  const body = loop.prepare(input, 0)
  for (let item = 0; item < count; item++) {
    body(item)
    yield
  }
}

/** The same routine, doing its spreads itself. */
export function* alone<A>(routine: Routine<A>): Generator<undefined, A, void> {
  for (let step = routine.next(); ; step = routine.next()) {
    if (step.done) return step.value
    if (step.value === undefined) yield
    else yield* alone(step.value.task.run(step.value.input as never, 0))
  }
}

/** Runs a routine to its end without pausing. */
export const runToEnd = <A>(routine: Routine<A>): A => {
  const steps = alone(routine)
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value
}

/** How long a routine runs before others get a turn. */
export const sliceMilliseconds = 4
