import { Effect, Random } from "effect"
import { Runner } from "effect/cluster/Runner"
import * as RunnerAddress from "effect/cluster/RunnerAddress"
import * as HashRing from "effect/HashRing"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { sizeOf } from "../../src/circuit/Size.ts"
import { Circuit, CircuitOperation, Noise, NoiseModel, Sweep } from "../../src/index.ts"
import { cut } from "../../src/server/internal/cluster/chunking.ts"
import { makeDealer } from "../../src/server/internal/cluster/dealing.ts"
import { SHARDS } from "../../src/server/internal/cluster/protocol.ts"
import { costOf } from "../../src/simulator/Cost.ts"
import { seeded } from "../support/property.ts"
import { brickwork, overT } from "./support/workloads.ts"

const clean = brickwork(4, 10)
const noisy = NoiseModel.apply(NoiseModel.constant(Noise.depolarize(0.01)), clean)

const costed = async (circuit: Circuit.Circuit, points: number, repetitions: number, slowdown = 1) => {
  const { prefixNanos, pointNanos, shotsDivide } = await Effect.runPromise(costOf(circuit, repetitions))
  return {
    request: { circuit, sweep: Sweep.slice(overT(points + 2), 0, points), repetitions },
    prefixNanos: prefixNanos * slowdown,
    pointNanos: pointNanos * slowdown,
    shotsDivide,
    isRegular: sizeOf(circuit).isRegular
  }
}

describe("cutting a job", () => {
  it("puts every shot in exactly one chunk, and makes a bounded number of chunks", async () => {
    const request = fc.tuple(
      fc.constantFrom(clean, noisy),
      fc.oneof(fc.nat(3), fc.nat(2000)),
      fc.oneof(fc.nat(3), fc.nat(1e6)),
      fc.nat(36).map((bits) => 2 ** bits)
    )
    await fc.assert(
      fc.asyncProperty(fc.array(request, { minLength: 1, maxLength: 6 }), async (drawn) => {
        const requests = await Promise.all(drawn.map((parts) => costed(...parts)))
        const chunks = cut(requests)
        const next = requests.map(({ request }) => new Array<number | undefined>(request.sweep.length).fill(undefined))
        let gaps = 0
        for (const { request, firstPoint, points, firstShot, shots } of chunks.flat()) {
          for (let point = firstPoint; point < firstPoint + points; point++) {
            if ((next[request]![point] ?? 0) !== firstShot) gaps++
            next[request]![point] = firstShot + shots
          }
        }
        expect(gaps).toBe(0)
        expect(next).toEqual(requests.map(({ request }) => Array(request.sweep.length).fill(request.repetitions)))
        expect(chunks.length).toBeGreaterThan(0)
        expect(chunks.length).toBeLessThanOrEqual(2 * 4096)
      }),
      seeded(60)
    )
  })

  it("packs many small circuits into one chunk", async () => {
    expect(cut(Array(100).fill(await costed(clean, 2, 100)))).toHaveLength(1)
  })

  it("cuts up a point's shots only if they are simulated apart, and all record as much", async () => {
    const wide = brickwork(24, 40)
    const again = wide.mapKeys(() => "again")
    const untilZero = CircuitOperation.make(wide, { repeatUntil: "m" })
    const circuits = [
      NoiseModel.apply(NoiseModel.constant(Noise.depolarize(0.01)), wide),
      wide.append(again),
      wide,
      Circuit.of(untilZero)
    ]
    const requests = await Promise.all(circuits.map((circuit) => costed(circuit, 1, 1000)))
    expect(requests.map((request) => cut([request]).length > 1)).toEqual([true, true, false, false])
  })
})

describe("dealing chunks", () => {
  it("gives each worker its share to within one chunk", () => {
    const weights = fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 1, maxLength: 30 })
    fc.assert(
      fc.property(weights, fc.integer({ min: 1, max: 500 }), fc.nat(), (weights, chunks, seed) => {
        const runners = weights.map(
          (weight, at) =>
            new Runner({ address: RunnerAddress.make("127.0.0.1", 4000 + at), groups: ["default"], weight })
        )
        const ring = HashRing.make<RunnerAddress.RunnerAddress>()
        for (const { address, weight } of runners) HashRing.add(ring, address, { weight })
        const owners = HashRing.getShards(ring, SHARDS)!
        const lanes = Effect.runSync(Random.withSeed(makeDealer()(runners, chunks), seed))
        const total = weights.reduce((sum, weight) => sum + weight)
        expect(lanes).toHaveLength(chunks)
        for (const { address, weight } of runners) {
          const dealt = lanes.filter((lane) => owners[lane] === address).length
          expect(Math.abs(dealt - (chunks * weight) / total)).toBeLessThan(1)
        }
      }),
      seeded(20)
    )
  })

  it("uses every lane when there is no worker yet", () => {
    expect(new Set(Effect.runSync(makeDealer()([], SHARDS))).size).toBe(SHARDS)
  })
})
