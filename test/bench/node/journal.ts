import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import { Circuit, Sweep } from "../../../src/circuit/index.ts"
import { Journal } from "../../../src/journal/index.ts"
import { type RunResult, Sampler } from "../../../src/sampler/index.ts"
import * as Simulator from "../../../src/simulator/Simulator.ts"
import type { CircuitData } from "../circuits.ts"
import { build } from "./circuit.ts"
import { roundsOn, type Task, timed } from "./task.ts"

interface Input {
  readonly circuit: CircuitData
  readonly length: number
  readonly shots: number
  /** Whether the sweep has no journal, a new one, or one that already holds all of it. */
  readonly journal: "none" | "new" | "full"
}

const scratch = Effect.acquireRelease(
  Effect.sync(() => mkdtempSync(join(tmpdir(), "effect-quantum-bench-"))),
  (folder) => Effect.sync(() => rmSync(folder, { recursive: true }))
)

/** A seeded sweep of every symbol at once, streamed and dropped. The time includes opening and closing the journal. */
export const streamed: Task<Input> = ({ circuit: data, length, shots, journal, threads }) =>
  roundsOn(Simulator.layer({ threads }), () =>
    Effect.scoped(
      Effect.gen(function* () {
        const circuit = build(data)
        const sweep = Sweep.zip(...Circuit.symbols(circuit).map((name) => Sweep.linspace(name, 0, 2, length)))
        // Only the first outcome at each point is read, so that the consumer's own work hides none of the journal's.
        const addFirst = (ones: number, { records }: RunResult.RunResult) =>
          ones + records.values().next().value!.data[0]!
        const bare = Stream.runFold(Sampler.stream(circuit, sweep, { repetitions: shots, seed: 1 }), () => 0, addFirst)
        const layer = journal === "none" ? Layer.empty : Journal.layer(join(yield* scratch, "sweep.journal"))
        const run = Effect.provide(bare, layer, { local: true })
        if (journal === "full") yield* run
        return yield* timed(
          () => run,
          (ones) => ({ values: [ones / length], shots: length })
        )
      })
    )
  )
