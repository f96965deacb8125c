/** Any backend for a program that uses async/await, with the same clean-up and deadlines as in Effect. */
import * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import type { Circuit } from "../circuit/Circuit.ts"
import type * as Param from "../circuit/Param.ts"
import type * as PauliSum from "../circuit/PauliSum.ts"
import type * as Sweep from "../circuit/Sweep.ts"
import * as PromiseBridge from "../runtime/PromiseBridge.ts"
import type { ResultTable } from "./ResultTable.ts"
import type { RunResult } from "./RunResult.ts"
import * as Sampler from "./Sampler.ts"

/** The shots and the seed of a call, and the signal and the timeout that can stop it. */
export interface Options extends Sampler.RunOptions, PromiseBridge.RunOptions {}

/** Settings for a sweep. */
export interface SweepOptions extends Options {
  /** Called at the start, and whenever results arrive. */
  readonly onProgress?: ((progress: Sampler.Progress) => void) | undefined
}

/**
 * The functions of `Sampler`, as promises. Each settles only after its work has stopped. It rejects with a `RunError`,
 * with `DeadlineExceeded` after its timeout, or with the reason of its signal.
 */
export interface AsyncSampler<in R = Sampler.Sampler> extends PromiseBridge.Closeable {
  readonly run: (
    circuit: Circuit,
    options?: Options & { readonly params?: Param.Values | undefined }
  ) => Promise<RunResult>
  readonly runSweep: (circuit: Circuit, sweep: Sweep.Input, options?: SweepOptions) => Promise<Array<RunResult>>
  /** For `for await`. Leaving the loop stops the sweep. */
  readonly stream: (circuit: Circuit, sweep: Sweep.Input, options?: SweepOptions) => AsyncGenerator<RunResult, void>
  readonly sample: (circuit: Circuit, sweep?: Sweep.Input, options?: SweepOptions) => Promise<ResultTable>
  readonly runBatch: (
    entries: Iterable<Circuit | Sampler.BatchEntry>,
    options?: Options
  ) => Promise<Array<Array<RunResult>>>
  readonly sampleExpectationValues: (
    circuit: Circuit,
    observables: ReadonlyArray<PauliSum.Input> | PauliSum.Input,
    options: Sampler.ExpectationOptions & PromiseBridge.RunOptions & { readonly params?: Param.Values | undefined }
  ) => Promise<Array<Sampler.Estimate>>
  /** For `for await`, as `stream` is. */
  readonly sampleExpectationValuesSweep: (
    circuit: Circuit,
    sweep: Sweep.Input,
    observables: ReadonlyArray<PauliSum.Input> | PauliSum.Input,
    options: Sampler.ExpectationOptions & PromiseBridge.RunOptions
  ) => AsyncGenerator<Array<Sampler.Estimate>, void>
  /** Runs any other effect on the same backend, such as a collector. */
  readonly runEffect: PromiseBridge.PromiseBridge<R>["run"]
}

const forEffect = ({ onProgress, ...options }: SweepOptions = {}): Sampler.SweepOptions => ({
  ...options,
  onProgress: onProgress && ((progress) => Effect.sync(() => onProgress(progress)))
})

/** Starts a backend from its layer. Close it when done, by hand or with `await using`. */
export const open = async <R, E>(
  layer: Layer.Layer<R | Sampler.Sampler, E>,
  opening?: PromiseBridge.RunOptions
): Promise<AsyncSampler<R | Sampler.Sampler>> => {
  const { run, iterate, close } = await PromiseBridge.open(layer, opening)
  return {
    run: (circuit, options) => run(Sampler.run(circuit, options), options),
    runSweep: (circuit, sweep, options) => run(Sampler.runSweep(circuit, sweep, forEffect(options)), options),
    stream: (circuit, sweep, options) => iterate(Sampler.stream(circuit, sweep, forEffect(options)), options),
    sample: (circuit, sweep, options) => run(Sampler.sample(circuit, sweep, forEffect(options)), options),
    runBatch: (entries, options) => run(Sampler.runBatch(entries, options), options),
    sampleExpectationValues: (circuit, observables, options) =>
      run(Sampler.sampleExpectationValues(circuit, observables, options), options),
    sampleExpectationValuesSweep: (circuit, sweep, observables, options) =>
      iterate(Sampler.sampleExpectationValuesSweep(circuit, sweep, observables, options), options),
    runEffect: run,
    close,
    [Symbol.asyncDispose]: close
  }
}
