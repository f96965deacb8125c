import { DateTime, Effect } from "effect"
import fc from "fast-check"
import { expect, it } from "vitest"
import { Records, RunResult, Sweep } from "../../src/index.ts"
import { makePacker, unpack } from "../../src/journal/internal/packing.ts"
import { seeded } from "../support/property.ts"

const layouts = [
  [],
  [["m", 1, [2]]],
  [["m", 1, [2, 2, 2]]],
  [["m", 2, [2, 3]]],
  [
    ["m", 1, [2]],
    ["n", 3, [2, 2]]
  ],
  [
    ["n", 3, [2, 2]],
    ["m", 1, [2]]
  ]
]

/** A run of neighbours that are alike, which arrive with the run before them or apart from it. */
const run = fc.record({
  layout: fc.constantFrom(...layouts),
  jobId: fc.constantFrom(undefined, "a"),
  member: fc.constantFrom(undefined, "b"),
  finishedAt: fc.constantFrom(undefined, DateTime.makeUnsafe(5)),
  points: fc.integer({ min: 1, max: 7 }),
  isApart: fc.boolean()
})

const resultAt = (t, repetitions, { layout, jobId, member, finishedAt }) => {
  const records = layout.map(([key, instances, dimensions]) => {
    const made = Records.make({ repetitions, instances, dimensions })
    for (let at = 0; at < made.data.length; at++) {
      made.data[at] = (Math.imul(at + 7919 * t, 0x9e3779b1) >>> 20) % dimensions[at % dimensions.length]
    }
    return [key, made]
  })
  return RunResult.make({ params: { t }, repetitions, records: new Map(records), jobId, member, finishedAt })
}

const whole = ({ params, repetitions, records, jobId, member, finishedAt }) => ({
  fields: { params, repetitions, jobId, member, finishedAt },
  records: [...records].map(([key, { data, ...shape }]) => [key, shape, Buffer.from(data).toString("latin1")])
})

// One packer serves every case, as it serves every row of a request.
const packer = makePacker()

it("unpacks what it packed, however the results differ, arrive, and fill its buffer", () =>
  fc.assert(
    fc.property(
      fc.array(run, { minLength: 1, maxLength: 5 }),
      fc.constantFrom(0, 1, 13, 15_000, 40_001),
      (runs, repetitions) => {
        const arrivals = [[]]
        let count = 0
        for (const each of runs) {
          if (each.isApart) arrivals.push([])
          for (let point = 0; point < each.points; point++) arrivals.at(-1).push(resultAt(count++, repetitions, each))
        }
        for (const results of arrivals) packer.add(results)
        const sweep = Sweep.points("t", [...Array(count).keys()])
        const unpacked = Effect.runSync(unpack(packer.take(), sweep, 0, repetitions))
        expect(unpacked.map(whole)).toEqual(arrivals.flat().map(whole))
      }
    ),
    seeded(60)
  ))
