import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Circuit, Gate, Noise, NoiseModel, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { DeviceTemplate } from "../../src/device/index.ts"
import type { Sampler } from "../../src/sampler/index.ts"
import { makeRouter } from "../../src/server/internal/threads/executor.ts"
import { toPortable } from "../../src/server/internal/threads/portable.ts"
import type { Job } from "../../src/server/JobStore.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { DeviceCodec } from "../../src/wire/index.ts"
import { rounds } from "./support/largeJobs.ts"
import * as R from "./support/requests.ts"

const placeOf = (request: Partial<Sampler.SampleRequest>, processor = "simulator") =>
  Effect.gen(function* () {
    const own = { id: "own", noise: NoiseModel.constant(Noise.bitFlip(0.1)) }
    const route = yield* makeRouter(
      { processors: ["simulator", "weber", own], noisy: true },
      { here: () => Effect.succeed("here"), elsewhere: () => Effect.succeed("elsewhere") }
    )
    return yield* route(
      { processor, seed: 1 } as Job,
      R.payloads(request, processor === "weber" ? "Extended" : "Lossless")
    )
  }).pipe(
    Effect.catch(({ message }) => Effect.succeed(message)),
    Effect.provide(Simulator.layer({ threads: 1 }))
  )

describe("where a server decodes a job", () => {
  const counts = Sweep.points("n", [1, 240_000])
  it.effect.each<[string, Partial<Sampler.SampleRequest>, string]>([
    ["a small one", {}, "here"],
    ["a long sweep", { sweep: Sweep.linspace("t", 0, 1, 1e6) }, "here"],
    ["one that expands", { circuit: rounds(240_000) }, "elsewhere"],
    ["one that expands at some point", { circuit: rounds(Param.symbol("n")), sweep: counts }, "elsewhere"],
    [
      "a large run context",
      {
        sweep: Sweep.points(
          "t",
          Array.from({ length: 150_000 }, (_, at) => Math.sin(at))
        )
      },
      "elsewhere"
    ],
    ["a point that is slow to encode", { repetitions: 1e8 }, "elsewhere"]
  ])("%s", ([, request, place]) => Effect.map(placeOf(request), (found) => expect(found).toBe(place)))

  it.effect("refuses on the spot a job that is over a limit of the server", () =>
    Effect.map(placeOf({ sweep: Sweep.linspace("t", 0, 1, 1e6 + 1) }), (found) =>
      expect(found).toMatch(/1000000 points/)
    )
  )

  it.effect("counts the noise of a device for much more than a gate", () =>
    Effect.gen(function* () {
      const row = Qubit.rectangle(1, 4, { top: 5 })
      const circuit = Circuit.of(Array(700).fill(Gate.X.on(row[0]!)), Gate.measure(row, "m"))
      expect([yield* placeOf({ circuit }), yield* placeOf({ circuit }, "weber")]).toEqual(["here", "elsewhere"])
    })
  )

  it.effect("keeps a job whose noise is a function of the user's", () =>
    Effect.map(placeOf({ repetitions: 1e8 }, "own"), (found) => expect(found).toBe("here"))
  )

  it.effect("can send a device and a calibration of the user's own to another thread", () =>
    Effect.gen(function* () {
      const { device, calibration } = DeviceTemplate.get("weber")
      const own = { id: "own", device: yield* DeviceCodec.decode(DeviceCodec.encode(device)), calibration }
      const portable = yield* toPortable(own)
      expect(structuredClone(portable)).toMatchObject({ id: "own", calibration: { metrics: expect.any(Array) } })
    })
  )
})
