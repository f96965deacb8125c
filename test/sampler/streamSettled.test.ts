import { describe, expect, it } from "@effect/vitest"
import { Effect, Result, Stream } from "effect"
import { Circuit, Gate, Param, Sweep } from "../../src/circuit/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import * as VirtualEngine from "../../src/server/VirtualEngine.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { machine, positions, positionsOf, timed } from "./machines.ts"
import { a, blank, layerOf, rabi, unreachable } from "./support.ts"

describe("Sampler.streamSettled", () => {
  it.effect("gives ranges as they end, with their positions in the whole, and carries on past an error", () =>
    Effect.gen(function* () {
      const backend = machine({
        slots: 3,
        seconds: ({ firstPoint }) => 10 - firstPoint!,
        before: ({ firstPoint }) => (firstPoint === 4 ? Effect.fail(unreachable()) : undefined)
      })
      const ranges = Sampler.streamSettled(rabi, Sweep.slice(positions(10), 3, 8), { pointsPerRange: 2 })
      const { value } = yield* timed(Effect.provide(Stream.runCollect(ranges), layerOf(backend)))
      const told = value.map(({ start, end, result }) => [
        start,
        end,
        Result.match(result, { onSuccess: positionsOf, onFailure: ({ reason }) => reason._tag })
      ])
      expect(told).toEqual([
        [4, 6, "Unreachable"],
        [6, 8, [6, 7]],
        [3, 4, [3]]
      ])
    })
  )

  it.effect.each([Simulator.layer(), VirtualEngine.layerSampler({ processor: "simulator" })])(
    "loses only the points that cannot run (layer %#)",
    (layer) =>
      Effect.gen(function* () {
        const circuit = Circuit.of(Gate.X.withProbability(Param.symbol("p")).on(a), Gate.measure([a], "m"))
        const ranges = Sampler.streamSettled(circuit, Sweep.points("p", [0, 1, 2, 1, 3, 0]), { pointsPerRange: 6 })
        const settled = yield* Effect.provide(Stream.runCollect(ranges), layer)
        const byPoint = settled
          .toSorted((x, y) => x.start - y.start)
          .flatMap(
            ({ start, end, result }): Array<unknown> =>
              Result.isSuccess(result)
                ? result.success.map((each) => each.values("m")[0])
                : Array(end - start).fill(result.failure.underlying._tag)
          )
        expect(byPoint).toEqual([0n, 1n, "InvalidRequest", 1n, "InvalidRequest", 0n])
      })
  )

  it.effect("fails as a whole on a request that no backend could run", () =>
    Effect.gen(function* () {
      const reasonOf = (ranges: ReturnType<typeof Sampler.streamSettled>) =>
        Effect.map(Effect.flip(Stream.runDrain(ranges)), ({ reason }) => reason._tag)
      expect(yield* reasonOf(Sampler.streamSettled(rabi, Sweep.unit))).toBe("UnboundSymbols")
      expect(yield* reasonOf(Sampler.streamSettled(rabi, positions(2), { pointsPerRange: 0.5 }))).toBe("InvalidRequest")
    }).pipe(Effect.provide(layerOf(blank)))
  )
})
