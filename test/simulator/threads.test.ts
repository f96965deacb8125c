import { execFile } from "node:child_process"
import { promisify } from "node:util"
import { describe, expect, it } from "@effect/vitest"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Logger from "effect/Logger"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { Circuit, CircuitOperation, Gate, Noise, NoiseModel, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { makeMachine } from "../../src/simulator/internal/machine.ts"
import { makePool } from "../../src/simulator/internal/threads/pool.ts"
import { ringCircuit } from "./support/circuits.ts"
import { errand, errandWorker } from "./support/tasks.ts"

const turnOfEventLoop = Effect.promise(() => new Promise((resolve) => setImmediate(resolve)))
const until = (isDone: () => boolean) => Effect.repeat(Effect.sleep(1), { until: isDone })
const measured = (circuit: Circuit.Circuit) => Circuit.of(circuit, Gate.measure(circuit.qubits, "m"))
const endless = (count: number) =>
  measured(Circuit.of(CircuitOperation.make(ringCircuit(Qubit.range(count), 2), { repetitions: 10 ** 12 })))

describe("the pool", () => {
  it.live("shares a worker among tasks, and drops one whose fiber is interrupted", () =>
    Effect.gen(function* () {
      const pool = yield* makePool(1, errandWorker)
      const count = new Int32Array(new SharedArrayBuffer(4))
      const counting = yield* Effect.forkChild(pool.submit(errand, { count }))
      yield* until(() => Atomics.load(count, 0) > 0)
      expect(yield* pool.submit(errand, "answer")).toBe(42)
      yield* Fiber.interrupt(counting)
      yield* pool.submit(errand, "answer")
      const stopped = Atomics.load(count, 0)
      yield* Effect.repeat(pool.submit(errand, "answer"), { times: 5 })
      expect(Atomics.load(count, 0)).toBe(stopped)
    })
  )

  it.live("passes on refusals and defects, and replaces a thread that has died", () =>
    Effect.gen(function* () {
      const pool = yield* makePool(1, errandWorker)
      const reasons = yield* Effect.forEach(["refuse", "throw", "exit"] as const, (order) =>
        Effect.map(Effect.flip(pool.submit(errand, order)), ({ reason }) => reason)
      )
      expect(reasons).toMatchObject([
        { _tag: "InvalidRequest", message: "Not this." },
        { _tag: "BackendFault", message: "A defect." },
        { _tag: "BackendFault", message: expect.stringContaining("exited with code 3") }
      ])
      expect(yield* pool.submit(errand, "answer")).toBe(42)
    })
  )

  it.live("settles running and later tasks when its scope closes", () =>
    Effect.gen(function* () {
      const count = new Int32Array(new SharedArrayBuffer(4))
      const [pool, counting] = yield* Effect.scoped(
        Effect.flatMap(makePool(1, errandWorker), (pool) =>
          Effect.map(
            Effect.forkDetach(pool.submit(errand, { count }), { startImmediately: true }),
            (fiber) => [pool, fiber] as const
          )
        )
      )
      expect((yield* Effect.flip(Fiber.join(counting))).reason._tag).toBe("Cancelled")
      expect((yield* Effect.flip(pool.submit(errand, "answer"))).reason._tag).toBe("Cancelled")
    })
  )

  it.live.each([
    ["is refused at once", new URL("about:blank")],
    ["fails as it loads", "throw new Error('No threads.')"]
  ] as const)("runs tasks on this thread if a worker %s, until its scope closes", ([, script]) =>
    Effect.gen(function* () {
      const scope = yield* Scope.make()
      const pool = yield* Scope.provide(makePool(2, script), scope)
      const count = new Int32Array(new SharedArrayBuffer(4))
      const counting = yield* Effect.forkChild(pool.submit(errand, { count }), { startImmediately: true })
      expect(yield* pool.submit(errand, "answer")).toBe(42)
      expect((yield* Effect.flip(pool.submit(errand, "refuse"))).reason.message).toBe("Not this.")
      yield* until(() => Atomics.load(count, 0) > 0)
      yield* Scope.close(scope, Exit.void)
      expect((yield* Effect.flip(Fiber.join(counting))).reason._tag).toBe("Cancelled")
    }).pipe(Effect.provide(Logger.layer([])))
  )
})

describe("a simulation that never ends", () => {
  const [a, b] = Qubit.range(2)
  const neverTrue = CircuitOperation.make(
    Circuit.of(Array(50).fill(Gate.H.on(b)), Gate.CZ.on(a, b), Gate.measure([a], "m")),
    { repeatUntil: "m" }
  )
  const small = Sampler.run(Circuit.of(Gate.X.on(a), Gate.measure([a], "m")))

  it.live("lets the event loop and other jobs run, and can be interrupted, wherever it runs", () =>
    Effect.gen(function* () {
      const runs: Array<Effect.Effect<unknown, unknown, Simulator.Simulator | Sampler.Sampler>> = [
        Sampler.run(endless(2)),
        Sampler.run(endless(19)),
        Sampler.run(Circuit.of(neverTrue)),
        Simulator.simulate(endless(3)),
        Simulator.simulate(endless(12)),
        Stream.runDrain(
          Sampler.stream(measured(Circuit.of(Gate.X.pow(Param.symbol("t")).on(a))), Sweep.linspace("t", 0, 1, 1e12))
        )
      ]
      for (const run of runs) {
        const fiber = yield* Effect.forkChild(run, { startImmediately: true })
        yield* Effect.repeat(turnOfEventLoop, { times: 10 })
        expect((yield* small).histogram("m")).toEqual(new Map([["1", 1]]))
        expect(fiber.pollUnsafe()).toBeUndefined()
        yield* Fiber.interrupt(fiber)
      }
    }).pipe(Effect.provide(Simulator.layer({ threads: 1 })))
  )

  it.live("gives its memory back when interrupted, to a run that was waiting for it", () =>
    Effect.gen(function* () {
      const circuit = ringCircuit(Qubit.range(16), 8)
      const first = yield* Effect.forkChild(Simulator.simulate(endless(16)), { startImmediately: true })
      yield* Effect.repeat(turnOfEventLoop, { times: 5 })
      const second = yield* Effect.forkChild(Simulator.simulate(Circuit.of(circuit, circuit.inverse(), circuit)), {
        startImmediately: true
      })
      yield* Effect.repeat(turnOfEventLoop, { times: 40 })
      expect(second.pollUnsafe()).toBeUndefined()
      yield* Fiber.interrupt(first)
      expect((yield* Fiber.join(second)).state.qubits).toHaveLength(16)
    }).pipe(Effect.provide(Simulator.layer({ memoryBudget: 1.5 * 8 * 2 ** 16 })))
  )
})

describe("the memory budget", () => {
  it.effect("serves callers in order, so a large one is not passed over", () =>
    Effect.gen(function* () {
      const { reserve } = yield* makeMachine({ memoryBudget: 10 })
      const gate = yield* Deferred.make<void>()
      const started: Array<string> = []
      const fibers = yield* Effect.forEach(Object.entries({ first: 6, large: 10, small: 1 }), ([name, bytes]) =>
        Effect.forkChild(
          reserve(
            bytes,
            Effect.andThen(
              Effect.sync(() => started.push(name)),
              Deferred.await(gate)
            )
          ),
          { startImmediately: true }
        )
      )
      expect(started).toEqual(["first"])
      yield* Deferred.succeed(gate, undefined)
      yield* Fiber.joinAll(fibers)
      expect(started).toEqual(["first", "large", "small"])
    })
  )
})

describe("a small job", () => {
  it("runs without a thread or a timer", async () => {
    const [a, b] = Qubit.range(2)
    const circuit = measured(Circuit.of(Gate.X.pow(Param.symbol("t")).on(a), Gate.CX.on(a, b)))
    for (const noise of [undefined, NoiseModel.constant(Noise.depolarize(0.01))]) {
      await Effect.runPromise(turnOfEventLoop)
      const sweep = Sampler.runSweep(circuit, Sweep.linspace("t", 0, 1, 5), { repetitions: 100 })
      const results = await Effect.runPromise(
        Effect.provide(
          Effect.map(Effect.context<Sampler.Sampler>(), (context) => Effect.runSyncWith(context)(sweep)),
          Simulator.layer({ noise })
        )
      )
      expect(results).toHaveLength(5)
    }
  })
})

describe("a process", () => {
  it("holds a state of 26 qubits once, and ends by itself though its layer is never closed", async () => {
    const script = new URL("support/largeState.ts", import.meta.url).pathname
    const { stdout } = await promisify(execFile)(process.execPath, [script])
    const { first, last, growthInStates } = JSON.parse(stdout)
    expect(first).toBeCloseTo(Math.SQRT1_2, 5)
    expect(last).toBeCloseTo(Math.SQRT1_2, 5)
    expect(growthInStates).toBeLessThan(1.3)
  })

  it("stays alive until its layer has closed, though a reply arrives meanwhile", async () => {
    const script = new URL("support/lateReply.ts", import.meta.url).pathname
    expect((await promisify(execFile)(process.execPath, [script])).stdout).toBe("closed\n")
  })
})
