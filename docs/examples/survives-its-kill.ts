// An unseeded search that kills its own process twice, and ends where an unbroken replay of its journal does.
import assert from "node:assert/strict"
import { spawnSync } from "node:child_process"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { Console, Effect, Layer, Stream } from "effect"
import { Circuit, Gate, Journal, Param, Qubit, Sampler, Simulator, Sweep } from "effect-quantum"
import { ReplaySampler } from "effect-quantum/testing"

const q = Qubit.line(0)
const rabi = Circuit.of(Gate.X.pow(Param.symbol("t")).on(q), Gate.measure([q], "m"))

/** Finds the pulse that flips the qubit half the time. Each round's sweep depends on the shots of the round before. */
const search = (afterRound: (round: number) => void) =>
  Effect.gen(function* () {
    let centre = 0.4
    for (const [round, width] of [0.4, 0.2, 0.1, 0.05].entries()) {
      const sweep = Sweep.linspace("t", centre - width, centre + width, 200)
      const results = yield* Sampler.runSweep(rabi, sweep, { repetitions: 1000 })
      const misses = results.map((result) => Math.abs(result.probability("m", "1") - 0.5))
      centre = sweep.at(misses.indexOf(Math.min(...misses))).t!
      afterRound(round + 1)
    }
    return centre
  })

const [file, lastRound] = process.argv.slice(2)

if (file !== undefined) {
  // The experiment. Only its layer knows of the journal.
  await search((round) => round === Number(lastRound) && process.kill(process.pid, "SIGKILL")).pipe(
    Effect.flatMap(Console.log),
    Effect.provide(Journal.layer(file).pipe(Layer.provide(Simulator.layer()))),
    Effect.runPromise
  )
} else {
  const folder = mkdtempSync(join(tmpdir(), "survives-"))
  const journal = join(folder, "search.journal")
  let printed = ""
  for (const round of ["1", "3", "none"]) {
    const { signal, stdout } = spawnSync(process.execPath, [import.meta.filename, journal, round], { encoding: "utf8" })
    const entries = await Effect.runPromise(Stream.runCollect(Journal.entries(journal)))
    console.log(`${signal ? `Killed by ${signal}` : "Finished"}, with ${entries.length} of 4 rounds in the journal.`)
    printed = stdout
  }
  const replayed = await search(() => {}).pipe(Effect.provide(ReplaySampler.layer(journal)), Effect.runPromise)
  assert.equal(replayed, Number(printed))
  console.log(`A replay with no backend finds the same pulse: t = ${replayed.toFixed(4)}.`)
  rmSync(folder, { recursive: true })
}
