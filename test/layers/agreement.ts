/** What it means for a layer to give the local answer. */
import { Effect, Layer, ManagedRuntime, Result, Stream } from "effect"
import { expect } from "vitest"
import {
  DeviceTemplate,
  type Engine,
  ProcessorSampler,
  type RunResult,
  Sampler,
  Simulator,
  Sweep
} from "../../src/index.ts"
import { customNoise, type Entry, type Program } from "./programs.ts"

export const noises = {
  simulator: undefined,
  custom: customNoise,
  willow_pink: DeviceTemplate.get("willow_pink").noiseModel
}

/** The processors that programs are drawn for, as an engine is given them. */
export const processors = [
  "simulator",
  { id: "custom", noise: customNoise },
  { id: "willow_pink", device: "willow_pink", noisy: true }
] as const

/** Keys keep their order, which a plain comparison of results leaves out. */
const bitsOf = ({ params, repetitions, records }: RunResult.RunResult) => ({
  params,
  repetitions,
  records: Array.from(records, ([key, { instances, dimensions, data }]) => [key, instances, dimensions, data.join("")])
})

/** Runs a program as its author would, over slices of its sweeps. */
const run = ({ entries }: Program) => {
  const batch = entries.map((entry) => ({ ...entry, sweep: Sweep.slice(entry.whole, entry.start) }))
  const [first] = batch
  if (batch.length > 1) return Sampler.runBatch(batch)
  return Effect.map(Sampler.runSweep(first!.circuit, first!.sweep, first), (results) => [results])
}

/** The oracle is the simulator under the processor's noise model, asked for each point alone, with nothing cut. */
export const makeOracle = () => {
  const runtimes = Object.fromEntries(
    Object.entries(noises).map(([id, noise]) => [id, ManagedRuntime.make(Simulator.layer({ noise, threads: 1 }))])
  )

  const atPoint = ({ circuit, whole, repetitions, seed }: Entry, firstPoint: number) =>
    Sampler.validate({ circuit, sweep: Sweep.from(whole.at(firstPoint)), repetitions, seed, firstPoint }).pipe(
      Effect.flatMap((request) => Sampler.Sampler.use(({ sample }) => Stream.runCollect(sample(request)))),
      Effect.mapBoth({ onFailure: ({ reason }) => reason._tag, onSuccess: (results) => bitsOf(results[0]!) })
    )

  /** What each point of each entry gives, or the reason for which it fails. */
  const expected = ({ processor, entries }: Program) =>
    runtimes[processor]!.runPromise(
      Effect.forEach(entries, (entry) =>
        Effect.forEach([...Array(entry.whole.length).keys()].slice(entry.start), (at) =>
          Effect.result(atPoint(entry, at))
        )
      )
    )

  /** Fails unless each layer gives the oracle's bits, or else fails for a reason that holds where it says. */
  const check = async (program: Program, layers: Record<string, (program: Program) => Promise<Sampler.Backend>>) => {
    const outcomes = await expected(program)
    const isSound = outcomes.flat().every(Result.isSuccess)
    for (const [name, backendFor] of Object.entries(layers)) {
      const layer = Layer.succeed(Sampler.Sampler, await backendFor(program))
      const outcome = await Effect.runPromise(Effect.result(Effect.provide(run(program), layer)))
      if (Result.isSuccess(outcome)) {
        const bits = outcome.success.map((results) => results.map((result) => Result.succeed(bitsOf(result))))
        expect(bits, name).toEqual(outcomes)
        continue
      }
      const { underlying, message, points, entry = program.entries.length === 1 ? 0 : -1 } = outcome.failure
      expect(isSound, `${name} failed: ${message}`).toBe(false)
      expect(entry, `${name} named no entry: ${message}`).toBeGreaterThanOrEqual(0)
      const { start } = program.entries[entry]!
      const named = outcomes[entry]!.slice(points && points.start - start, points && points.end - start)
      const reasons = named.flatMap((each) => (Result.isFailure(each) ? [each.failure] : []))
      expect(reasons, `${name}: ${message}`).toContain(underlying._tag)
    }
    return outcomes.flat().find(Result.isFailure)?.failure ?? "Success"
  }

  return {
    check,
    /** The local simulator, as one more layer to check. */
    local: ({ processor }: Program) => runtimes[processor]!.runPromise(Sampler.Sampler.useSync((backend) => backend)),
    close: () => Promise.all(Object.values(runtimes).map((runtime) => runtime.dispose()))
  }
}

/** The samplers of an engine's processors, which cut jobs as a program says. */
export const samplersOn =
  (runtime: ManagedRuntime.ManagedRuntime<Engine.Services, unknown>) =>
  ({ processor, cuts }: Program): Promise<Sampler.Backend> =>
    runtime.runPromise(ProcessorSampler.make({ processor, ...cuts }))
