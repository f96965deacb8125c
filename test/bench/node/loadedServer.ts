/** The built server under a heavy load, in a process of its own: its peak memory, and how long other calls wait. */
import { spawn } from "node:child_process"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { createInterface } from "node:readline"
import type { Readable } from "node:stream"
import { Worker } from "node:worker_threads"
import * as Effect from "effect/Effect"
import { Circuit, CircuitOperation, Gate, Param, Qubit, Sweep } from "../../../src/circuit/index.ts"
import type { SampleRequest } from "../../../src/sampler/Sampler.ts"
import { EngineRpc } from "../../../src/wire/index.ts"
import type * as Payload from "../../../src/wire/Payload.ts"
import * as R from "../../server/support/requests.ts"
import { rawClient } from "../../server/support/sockets.ts"
import { folder, root } from "../harness/environment.ts"
import type { Task } from "./task.ts"

/** A load, and the bytes of the server's memory budget. */
export interface Load {
  readonly budget: number
  readonly job:
    | { readonly points: number; readonly form: Payload.Form }
    | { readonly rounds: number }
    | { readonly gates: number }
    | { readonly resultBytes: number }
  readonly jobs?: number
  /** How often the first result is then fetched by unary calls, all at once. */
  readonly fetches?: number
}

const requestFor = ({ job }: Load): SampleRequest => {
  const row = Qubit.rectangle(1, 6)
  const [q] = row as [Qubit.Grid]
  const once = { sweep: Sweep.unit, repetitions: 1 }
  if ("points" in job) {
    const keys = row.map((qubit, at) => Gate.measure([qubit], `m${at}`))
    const circuit = Circuit.of(Gate.X.pow(Param.symbol("t")).onEach(row), keys)
    return { ...once, circuit, sweep: Sweep.linspace("t", 0, 1, job.points) }
  }
  if ("rounds" in job) {
    const round = Circuit.of(Gate.measure([q], "m"))
    return {
      ...once,
      circuit: Circuit.of(CircuitOperation.make(round, { repetitions: job.rounds, useRepetitionIds: true }))
    }
  }
  if ("gates" in job) {
    const gates = Array.from({ length: job.gates }, (_, at) => Gate.X.pow(at / job.gates).on(row[at % row.length]!))
    return { ...once, circuit: Circuit.of(gates, Gate.measure(row, "m")) }
  }
  const repetitions = 100_000
  const sweep = Sweep.linspace("t", 0, 1, Math.round((8 * job.resultBytes) / (row.length * repetitions)))
  return { circuit: Circuit.of(Gate.H.onEach(row), Gate.measure(row, "m")), sweep, repetitions }
}

const linesOf = (stream: Readable) => {
  const lines = createInterface({ input: stream })[Symbol.asyncIterator]()
  return Effect.promise(
    async (): Promise<string> => (await lines.next()).value ?? Promise.reject(new Error("The server died."))
  )
}

const startServer = Effect.fnUntraced(function* (budget: number, threads: number) {
  const scratch = yield* Effect.acquireRelease(
    Effect.sync(() => mkdtempSync(join(tmpdir(), "effect-quantum-bench-"))),
    (path) => Effect.sync(() => rmSync(path, { recursive: true, force: true }))
  )
  const args = ["--import", join(folder, "node/reportTurns.js"), join(root, "dist/cli/main.js"), "serve", "--port", "0"]
  args.push(
    "--database",
    join(scratch, "jobs.db"),
    "--memory-budget",
    `${budget / 2 ** 20}MiB`,
    "--threads",
    `${threads}`
  )
  const child = yield* Effect.acquireRelease(
    Effect.sync(() => spawn(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] })),
    (running) => Effect.sync(() => running.kill("SIGKILL"))
  )
  const nextLine = linesOf(child.stdout)
  const endpoint = (yield* nextLine).split(" ").at(-1)!
  const report = Effect.andThen(
    Effect.sync(() => child.kill("SIGUSR2")),
    Effect.map(nextLine, (line): Record<string, number> => JSON.parse(line))
  )
  return { endpoint, report }
})

/** Calls from another thread, since this one is kept busy by large responses. Gives the longest wait so far. */
const startProbe = Effect.fnUntraced(function* (endpoint: string) {
  const { path, request } = EngineRpc.unaryMethods.getQuantumJob
  const worst = new Float64Array(new SharedArrayBuffer(8))
  const workerData = { endpoint, path, request: request.encode({ name: R.jobName("small") }), worst }
  const worker = yield* Effect.acquireRelease(
    Effect.sync(() => new Worker(join(folder, "node/probe.js"), { workerData, execArgv: [] })),
    (running) => Effect.promise(() => running.terminate())
  )
  yield* Effect.callback((resume) => void worker.once("message", () => resume(Effect.void)))
  return () => worst[0]!
})

export const underLoad: Task<Load> = (load) =>
  Effect.gen(function* () {
    const form = "form" in load.job ? load.job.form : "Standard"
    const spec = R.payloads(requestFor(load), form)
    const { endpoint, report } = yield* startServer(load.budget, load.threads)
    const client = yield* rawClient(endpoint)
    const run = Effect.fnUntraced(function* (ids: ReadonlyArray<string>, given?: R.JobSpec) {
      const stream = client.stream()
      for (const id of ids) stream.send(R.createBoth(id, given))
      stream.call.end()
      const status = yield* stream.status
      if (status !== "OK") throw new Error(`The stream ended as ${status}.`)
      return stream.responses()
    })
    yield* run(["small"])
    const longestWait = yield* startProbe(endpoint)
    yield* report

    const start = performance.now()
    const responses = yield* run(
      Array.from({ length: load.jobs ?? 1 }, (_, at) => `large${at}`),
      spec
    )
    const refused = responses.filter(({ result }) => result === undefined)
    for (const { job, error } of refused) {
      const message = job?.executionStatus?.failure?.errorMessage ?? error?.message
      if (!message?.includes("[TooLarge")) throw new Error(`A job failed: ${message}`)
    }
    const { path, request } = EngineRpc.unaryMethods.getQuantumResult
    const fetch = Effect.map(client.unary(path, request.encode({ parent: R.jobName("large0") })), ({ status }) => {
      if (status !== "OK") throw new Error(`A fetch ended as ${status}.`)
    })
    yield* Effect.replicateEffect(fetch, load.fetches ?? 0, { concurrency: "unbounded" })
    const seconds = (performance.now() - start) / 1000
    const figures = { seconds, waitSeconds: longestWait(), refusedCount: refused.length, ...(yield* report) }
    return { figures, answer: { values: [refused.length] } }
  }).pipe(Effect.scoped, Effect.succeed)
