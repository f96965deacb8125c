/** Jobs that a server gives a thread of their own. The server is a bundle, away from any node_modules. */
import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { build } from "esbuild"
import { Circuit, Gate, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Api } from "../../src/wire/index.ts"
import { engine } from "../server/support/engine.ts"
import { rounds } from "../server/support/largeJobs.ts"
import * as R from "../server/support/requests.ts"
import { rawClient } from "../server/support/sockets.ts"
import { root } from "./installing.ts"

const processors = ["simulator", "weber"]

/** It prints its endpoint, and then a line for each task that it gives a thread. */
const program = `
  import { Worker } from "node:worker_threads"
  import { Effect } from "effect"
  import { EngineServer } from "./dist/server/index.js"
  const { postMessage } = Worker.prototype
  Worker.prototype.postMessage = function (order) {
    if (order.input?.job) console.log(order.name, order.input.job.name.split("/").at(-1))
    postMessage.call(this, order)
  }
  const layer = EngineServer.layer({ memoryBudget: 2 ** 28, noisy: true, processors: ${JSON.stringify(processors)} })
  const announce = EngineServer.EngineServer.useSync(({ endpoint }) => console.log(endpoint))
  Effect.runPromise(Effect.provide(Effect.andThen(announce, Effect.never), layer))
`

const scratch = mkdtempSync(join(tmpdir(), "effect-quantum-large-"))
const printed: Array<string> = []
let stop = () => {}

beforeAll(async () => {
  const outfile = join(scratch, "server.mjs")
  await build({
    stdin: { contents: program, resolveDir: root },
    bundle: true,
    platform: "node",
    format: "esm",
    outfile
  })
  const child = spawn(process.execPath, [outfile], { cwd: scratch, stdio: ["ignore", "pipe", "inherit"] })
  stop = () => void child.kill("SIGKILL")
  await once(
    createInterface({ input: child.stdout }).on("line", (line) => printed.push(line)),
    "line"
  )
})

afterAll(() => {
  stop()
  rmSync(scratch, { recursive: true })
})

const served = Effect.fnUntraced(function* (id: string, spec: R.JobSpec) {
  const stream = (yield* rawClient(printed[0]!)).stream()
  stream.send(R.createBoth(id, spec))
  stream.call.end()
  yield* stream.status
  return stream.responses()[0] ?? Api.QuantumRunStreamResponse.make()
})

const tasksOf = (id: string) => printed.filter((line) => line.endsWith(` ${id}`)).map((line) => line.split(" ")[0])

describe("a large job on a bundled server", () => {
  const row = Qubit.rectangle(1, 4, { top: 5 })
  const deep = Circuit.of(Array(700).fill(Gate.X.pow(0.5).on(row[0]!)), Gate.measure(row, "m"))
  const counted = { circuit: rounds(Param.symbol("n")), sweep: Sweep.points("n", [2, 5500]), seed: 1 }

  it.live.each<[string, R.JobSpec]>([
    ["unrolled", R.payloads({ circuit: rounds(16_000), seed: 1 }, "Lossless")],
    ["counted", R.payloads(counted, "Lossless")],
    ["noisy", { ...R.payloads({ circuit: deep, seed: 1, repetitions: 20 }, "Extended"), processor: "weber" }]
  ])("gives on its own thread the bytes that it would on the main one: %s", ([id, spec]) =>
    Effect.gen(function* () {
      const expected = yield* Effect.provide(R.ask(R.createBoth(id, spec)), engine({ noisy: true, processors }))
      const { result, job } = yield* served(id, spec)
      expect(job?.executionStatus?.failure).toBeUndefined()
      expect(Buffer.compare(result!.result!.value, expected.result!.result!.value)).toBe(0)
      expect(tasksOf(id)).toEqual(["survey", "run"])
    })
  )

  it.live.each<[string, R.JobSpec, RegExp]>([
    ["overBudget", R.payloads({ circuit: rounds(400_000) }), /memory budget.*\[TooLarge/],
    ["overLimit", R.payloads({ circuit: rounds(600_000) }), /limit of 1000000 operations.*\[TooLarge/],
    [
      "offDevice",
      { ...R.payloads({ circuit: Circuit.of(deep, Gate.X.on(Qubit.grid(0, 0))) }), processor: "weber" },
      /0, ?0/
    ]
  ])("is refused without being run: %s", ([id, spec, reason]) =>
    Effect.gen(function* () {
      expect((yield* served(id, spec)).job?.executionStatus?.failure?.errorMessage).toMatch(reason)
      expect(tasksOf(id)).toEqual(["survey"])
    })
  )

  it.live("is the only kind that starts a thread", () =>
    Effect.map(served("small", {}), (response) => expect([R.gist(response), tasksOf("small")]).toEqual(["1111", []]))
  )
})
