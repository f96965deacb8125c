import { inspect } from "node:util"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { InvalidValueError, Records, RunResult, Sweep } from "../../src/index.ts"
import { fieldsOf } from "../format/reading.ts"
import * as arbitrary from "../support/arbitraries.ts"
import { seeded } from "../support/property.ts"

const under = (records: Records.Records, params = {}) =>
  RunResult.make({ params, repetitions: records.repetitions, records: new Map([["m", records]]) })

describe("RunResult.fromJSON", () => {
  const roundTrip = (result: RunResult.RunResult) => RunResult.fromJSON(JSON.parse(JSON.stringify(result)))
  // An object puts keys such as "0" first.
  const inAnyOrder = (result: RunResult.RunResult) =>
    fieldsOf({ ...result, records: Object.fromEntries(result.records) })

  it("gives back any result", () => {
    fc.assert(
      fc.property(arbitrary.result, (result) => {
        expect(inAnyOrder(roundTrip(result))).toEqual(inAnyOrder(result))
      }),
      seeded(200)
    )
  })

  it.each([
    Records.fromArrays([[[0, 1]]], [3, 2]),
    Records.make({ repetitions: 0, instances: 2, dimensions: [2, 2] }),
    Records.make({ repetitions: 2, instances: 0, dimensions: [2] })
  ])("keeps a shape that the digits do not tell: %#", (records) => {
    expect(roundTrip(under(records)).records.get("m")).toEqual(records)
  })

  it("reads JSON that has no shapes, with the fewest levels that fit", () => {
    const stored = '{"params":{"t":0.5},"repetitions":2,"records":{"m":[[[0,2]],[[0,1]]]},"jobId":"j"}'
    const result = RunResult.fromJSON(JSON.parse(stored))
    expect(result).toMatchObject({ params: { t: 0.5 }, jobId: "j" })
    expect(result.records.get("m")).toEqual(Records.fromArrays([[[0, 2]], [[0, 1]]], [2, 3]))
    expect(RunResult.fromJSON({ params: {}, repetitions: 0, records: { m: [] } }).histogram("m").size).toBe(0)
  })

  it.each([
    [{ records: { m: [[["1"]]] } }, '["records"]["m"][0][0][0]'],
    [{ records: { m: [[[0, 1], [0]]] } }, 'under the key "m"'],
    [{ records: { m: [[[3]]] }, shapes: { m: { instances: 1, dimensions: [3] } } }, "below the dimensions [3]"],
    [{ records: { m: [] } }, "has 0 shots, not 1"]
  ])("refuses damage, and says where: %j", (fields, text) => {
    const read = () => RunResult.fromJSON({ params: {}, repetitions: 1, ...fields })
    expect(read).toThrow(InvalidValueError)
    expect(read).toThrow(text)
  })
})

describe("a result", () => {
  const result = under(Records.fromArrays([[[0, 0]], [[1, 1]], [[1, 1]]]), { t: 0.5 })

  it("prints its point and its commonest outcomes", () => {
    expect([`${result}`, inspect(result)]).toEqual(Array(2).fill("RunResult(3 shots at t=0.5; m: 11 x2, 00 x1)"))
    expect(`${under(Records.make({ repetitions: 0, instances: 1, dimensions: [2] }))}`).toBe(
      "RunResult(0 shots; m: none)"
    )
  })

  it("prints briefly, however many and wide its outcomes", () => {
    const shots = Array.from({ length: 100 }, (_, shot) => [
      Array.from({ length: 200 }, (_, at) => Number(at === shot))
    ])
    expect(`${under(Records.fromArrays(shots))}`).toMatch(/^RunResult\(100 shots; m: ([01]{64}… x1, ){8}and 92 more\)$/)
  })

  it("is pipeable", () => {
    expect(
      result.pipe(
        (each) => each.histogram("m"),
        (counts) => counts.get("11")
      )
    ).toBe(2)
  })
})

it("a sweep is pipeable, and console.log shows its first points and its last", () => {
  const long = Sweep.linspace("t", 0, 1e9, 1e9 + 1)
  expect(`${long}`).toBe("Sweep(1000000001 points over t)")
  expect(inspect(long)).toBe(`${long} [{ t: 0 }, { t: 1 }, { t: 2 }, …, { t: 1000000000 }]`)
  expect(long.pipe((all) => Sweep.slice(all, 1, 3), inspect)).toBe("Sweep(2 points over t) [{ t: 1 }, { t: 2 }]")
})
