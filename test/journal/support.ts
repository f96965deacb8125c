import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { Effect, Layer, Stream } from "effect"
import { afterAll } from "vitest"
import { Circuit, Gate, Journal, Param, Qubit, RunError, Sampler, Simulator } from "../../src/index.ts"

export const [a, b] = [Qubit.line(0), Qubit.line(1)]

export const rabi = Circuit.of(Gate.X.pow(Param.symbol("t")).on(a), Gate.H.on(b), Gate.measure([a, b], "m"))

/** Gives paths in a folder that is removed after the file's tests. */
export const scratch = () => {
  const folder = mkdtempSync(join(tmpdir(), "journal-"))
  afterAll(() => rmSync(folder, { recursive: true }))
  let count = 0
  return () => join(folder, `${count++}.journal`)
}

export const simulator = Simulator.layer({ threads: 1 })

/** A backend that notes what it is asked. */
export const watched = <E>(asked: Array<Sampler.SampleRequest>, backend: Layer.Layer<Sampler.Sampler, E>) =>
  Layer.provide(
    Sampler.wrap((request, next) => {
      asked.push(request)
      return next(request)
    }),
    backend
  )

/** The simulator, until it has given some results in all. From then on it cannot be reached. */
export const breaksAfter = (results: number) => {
  let left = results
  const away = Stream.fail(new RunError({ reason: { _tag: "Unreachable", message: "It is away." } }))
  const breaking = Sampler.wrap((request, next) => {
    const share = Math.min(left, request.sweep.length)
    left -= share
    return share === request.sweep.length ? next(request) : Stream.concat(Stream.take(next(request), share), away)
  })
  return Layer.provide(breaking, simulator)
}

/** Runs a program with a journal of its own making, as a new process would. */
export const withJournal =
  (file: string, backend: Layer.Layer<Sampler.Sampler, RunError> = simulator, options?: Journal.Options) =>
  <A, E>(program: Effect.Effect<A, E, Sampler.Sampler>) =>
    Effect.provide(program, Layer.provide(Journal.layer(file, options), backend))

export const entriesOf = (file: string) => Stream.runCollect(Journal.entries(file))
