// Tests an experiment against an engine that queues, breaks and fails. Hours pass on the test clock, in no real time.
import assert from "node:assert/strict"
import { Console, Effect } from "effect"
import { TestClock } from "effect/testing"
import { Circuit, Deadline, Gate, Param, Qubit, Sampler, Sweep } from "effect-quantum"
import { Fault, TestEngine } from "effect-quantum/testing"

// The code under test: it finds the pulse that flips a qubit, and tries once more if the job fails.
const q = Qubit.grid(7, 2)
const rabi = Circuit.of(Gate.X.pow(Param.symbol("t")).on(q), Gate.measure([q], "m"))

const findFlip = Sampler.runSweep(rabi, Sweep.linspace("t", 0, 2, 9), { repetitions: 1000, seed: 1 }).pipe(
  Effect.retry({ times: 1, while: (error) => error.reason._tag === "JobFailed" }),
  Effect.map((runs) => runs.find((run) => !run.histogram("m").has("0"))?.params.t),
  Deadline.within("1 hour")
)

/** Runs a test on a new engine, where a job takes ten minutes unless the options say otherwise. */
const test = <E>(
  options: TestEngine.SamplerOptions,
  body: Effect.Effect<void, E, Sampler.Sampler | TestEngine.TestEngine>
) =>
  TestEngine.fastForward(body).pipe(
    Effect.provide(
      TestEngine.layerSampler({ processor: "weber", latency: "40 millis", jobDuration: "10 minutes", ...options })
    ),
    Effect.provide(TestClock.layer()),
    Effect.runPromise
  )

const states = Effect.map(TestEngine.jobs, (jobs) => jobs.map((job) => job.state))

// The client gets over the broken stream, and the experiment over the failed job.
await test(
  { faults: [Fault.breakStream({ afterRequests: 1 }), Fault.failJob()] },
  Effect.gen(function* () {
    assert.equal(yield* findFlip, 1)
    assert.deepEqual(yield* states, ["FAILURE", "SUCCESS"])
    yield* Console.log(yield* TestEngine.trace)
  })
)

// The deadline passes during an outage. No cancel gets through, but the engine knows the deadline, and ends the job.
await test(
  { jobDuration: "1 day", faults: [Fault.outage({ after: "59 minutes", duration: "5 minutes" })] },
  Effect.gen(function* () {
    assert.equal((yield* Effect.flip(findFlip))._tag, "DeadlineExceeded")
    assert.deepEqual(yield* states, ["RUNNING"])
    yield* Effect.sleep("5 seconds")
    assert.deepEqual(yield* states, ["CANCELLED"])
  })
)

// Whatever the network does, the answer is the same, and the processor's time is paid for once.
for (let seed = 1; seed <= 20; seed++) {
  await test(
    { faults: Fault.random({ seed, horizon: 3 }) },
    Effect.gen(function* () {
      assert.equal(yield* findFlip, 1)
      const runs = (yield* TestEngine.jobs).map((job) => job.runs)
      assert.deepEqual(runs, [1], yield* TestEngine.trace)
    })
  )
}
console.log("\nThe experiment passed every test.")
