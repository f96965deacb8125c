import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Stream, type Tracer } from "effect"
import { TestClock } from "effect/testing"
import { Circuit, CircuitOperation, Gate, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Engine, GrpcTransport } from "../../src/engine/index.ts"
import { Journal } from "../../src/journal/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { pathOf, recordSpans, spanNamed } from "../support/spans.ts"
import { engine, makeControls, settle, temporaryFile } from "./support/engine.ts"
import * as R from "./support/requests.ts"

const CALLER = "00f067aa0ba902b7"
const traceparent = `00-${"4b".repeat(16)}-${CALLER}-01`

const serverPaths = (spans: ReadonlyArray<Tracer.Span>) =>
  spans.filter(({ name }) => /^EngineServer\.[a-z]/.test(name)).map((span) => pathOf(spans, span))

const under = (parent: string) =>
  ["", " > EngineServer.queue", " > EngineServer.run"].map((last) => `${parent}EngineServer.job${last}`)

/** A server on a port, with a tracer of its own. */
const serve = Effect.gen(function* () {
  const { spans, layer } = recordSpans()
  const server = EngineServer.layer({ database: yield* temporaryFile, threads: 1, port: 0 })
  const built = yield* Layer.build(Layer.provide(server, layer))
  return {
    spans,
    endpoint: yield* Effect.provide(
      EngineServer.EngineServer.useSync(({ endpoint }) => endpoint),
      built
    )
  }
})

describe("a trace over gRPC", () => {
  it.live.each([true, false])("follows each caller's jobs to their runs, with streaming %s", (streaming) =>
    Effect.gen(function* () {
      const [server, client] = [yield* serve, recordSpans()]
      const sweep = Sampler.runSweep(R.rabi, Sweep.linspace("t", 0, 1, 50), { repetitions: 7 })
      yield* Effect.forEach(["one", "two"], (name) => Effect.withSpan(sweep, name), { concurrency: 2 }).pipe(
        Effect.provide(Engine.layerSampler({ endpoint: server.endpoint, streaming })),
        Effect.provide(client.layer)
      )
      const spans = [...client.spans, ...server.spans]
      const paths = serverPaths(spans).map((path) => path.replace(/ > Sampler\.\w+/g, ""))
      expect(paths.sort()).toEqual([...under("one > Engine.run > "), ...under("two > Engine.run > ")])
      // No SQL statement starts a trace, and no span is made for a point.
      expect(new Set(spans.map(({ traceId }) => traceId)).size).toBe(2)
      expect(spans.length).toBeLessThan(100)
      for (const name of ["Engine.run", "EngineServer.run"]) {
        expect(spanNamed(spans, name)).toMatchObject({ processor: "simulator", points: 50, shots: 7, qubits: 1 })
      }
      const creates = server.spans.filter(({ name }) => name === "EngineServer.CreateQuantumJob")
      expect(creates.map((span) => pathOf(spans, span).split(" > ").at(-2))).toEqual(
        streaming ? [] : ["Engine.CreateQuantumJob", "Engine.CreateQuantumJob"]
      )
    }).pipe(R.quietly)
  )

  it.live("has no failed span, and no second trace, when a journal looks up jobs that do not exist yet", () =>
    Effect.gen(function* () {
      const [server, client] = [yield* serve, recordSpans()]
      const file = yield* temporaryFile
      const journalled = Layer.provide(Journal.layer(file), Engine.layerSampler({ endpoint: server.endpoint }))
      yield* Sampler.runSweep(R.rabi, Sweep.linspace("t", 0, 1, 3)).pipe(
        Effect.provide(journalled),
        Effect.andThen(Stream.runDrain(Journal.entries(file))),
        Effect.provide(client.layer)
      )
      const spans = [...client.spans, ...server.spans]
      expect(spans.filter(({ name }) => name.endsWith(".GetQuantumProgram"))).toHaveLength(2)
      expect(spans.filter(({ status }) => status._tag === "Ended" && status.exit._tag === "Failure")).toEqual([])
      expect(new Set(spans.map(({ traceId }) => traceId)).size).toBe(1)
    }).pipe(R.quietly)
  )

  it.live("takes a job's parent from the metadata of a client that knows only Google's schema", () =>
    Effect.gen(function* () {
      const [{ spans, endpoint }, client] = [yield* serve, recordSpans()]
      yield* Effect.andThen(Effect.withSpan(R.submit("a"), "caller"), R.ask(R.getResult("a"))).pipe(
        Effect.provide([GrpcTransport.layer({ endpoint }), client.layer])
      )
      expect(serverPaths([...client.spans, ...spans])).toEqual(under("caller > EngineServer.CreateQuantumJob > "))
    }).pipe(R.quietly)
  )
})

describe("the server's spans", () => {
  it.live("have one simulation for a job, though each point has a circuit of its own", () =>
    Effect.gen(function* () {
      const { spans, endpoint } = yield* serve
      const q = Qubit.line(0)
      const loop = CircuitOperation.make(Circuit.of(Gate.X.on(q)), { repetitions: Param.symbol("n") })
      const request = { sweep: Sweep.points("n", [1, 2, 3, 4]), repetitions: 2 }
      const run = Engine.Engine.use(({ jobs }) => jobs.run(Circuit.of(loop, Gate.measure([q], "m")), request))
      yield* Effect.provide(run, Engine.layer({ endpoint }))
      expect(spans.filter(({ name }) => name === "Simulator.sample")).toHaveLength(1)
      expect(spanNamed(spans, "Simulator.sample")).toMatchObject({ points: 4, shots: 2, qubits: 1 })
    }).pipe(R.quietly)
  )

  it.effect("show the time in the queue, and carry on the trace after a restart", () =>
    Effect.gen(function* () {
      const [file, controls, after] = [yield* temporaryFile, makeControls(), recordSpans()]
      const first = Effect.andThen(R.submit("held", { owner: { traceparent } }), controls.started("held"))
      yield* Effect.provide(first, engine({ controls, store: SqlJobStore.layerSqlite(file) }))
      yield* TestClock.adjust(5000)
      yield* controls.release("held")
      const restarted = engine({ controls, store: SqlJobStore.layerSqlite(file) })
      yield* Effect.provide(Effect.andThen(R.ask(R.getResult("held")), settle), Layer.provide(restarted, after.layer))
      expect(serverPaths(after.spans)).toEqual(under(`${CALLER} > `))
      for (const name of ["EngineServer.job", "EngineServer.queue"]) {
        expect(spanNamed(after.spans, name)).toEqual({ job: "held", processor: "simulator", start: 0, end: 5000 })
      }
    }).pipe(R.quietly)
  )

  it.effect.each(
    ["nonsense", `00-${"0".repeat(32)}-${CALLER}-01`, `${traceparent}\0`, "-".repeat(1e5)].map((text, at) => ({
      text,
      at
    }))
  )("start a trace of their own under malformed context $at", ({ text }) =>
    Effect.gen(function* () {
      const { spans, layer } = recordSpans()
      const asked = R.ask(R.createBoth("a", { owner: { traceparent: text } }))
      expect(R.gist(yield* Effect.provide(asked, Layer.provide(engine(), layer)))).toBe("1111")
      expect(serverPaths(spans)).toEqual(under(""))
    })
  )

  it.effect("keep to the caller's choice not to sample, and tell a failure", () =>
    Effect.gen(function* () {
      const { spans, layer } = recordSpans()
      const spec = { ...R.payloads({ sweep: Sweep.unit }), owner: { traceparent: traceparent.replace(/01$/, "00") } }
      yield* Effect.provide(Effect.andThen(R.ask(R.createBoth("a", spec)), settle), Layer.provide(engine(), layer))
      expect(spans).toMatchObject([{ name: "EngineServer.job", sampled: false, status: { exit: { _tag: "Failure" } } }])
    })
  )
})
