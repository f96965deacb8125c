import { Cause, Effect, Exit, Stream } from "effect"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Circuit, CircuitOperation, Gate, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Parquet } from "../../src/format/index.ts"
import { Records, type RunResult } from "../../src/sampler/index.ts"
import { rowsOf } from "../support/parquet.ts"
import { seeded } from "../support/property.ts"
import { resultOf, written } from "./parquetSupport.ts"

const rows = (results: Array<RunResult.RunResult>, options?: Parquet.Options) =>
  Effect.runPromise(Parquet.encode(results, options)).then(rowsOf)
const refusal = (results: Array<RunResult.RunResult>) =>
  Effect.runPromise(Effect.flip(Parquet.encode(results))).then((error) => error.message)
const zeros = (repetitions: number, instances = 1) => Records.make({ repetitions, instances, dimensions: [2] })
const failureOf = (exit: Exit.Exit<unknown, unknown>) => (Exit.isFailure(exit) ? String(Cause.squash(exit.cause)) : "")

/** Enough shots to fill the first row group, after which the columns are fixed. */
const GROUP = 2 ** 16

describe("Parquet", () => {
  it("holds every outcome exactly, whatever the width, the dimensions and the instances", async () => {
    const shape = fc.record({
      dimensions: fc.array(fc.constantFrom(2, 2, 2, 3, 12), { minLength: 1, maxLength: 70, size: "max" }),
      instances: fc.integer({ min: 1, max: 3 }),
      digits: fc.array(fc.nat(11), { minLength: 7, maxLength: 7 })
    })
    const property = fc.asyncProperty(shape, async ({ dimensions, instances, digits }) => {
      let next = 0
      const instance = () => dimensions.map((levels) => digits[next++ % 7]! % levels)
      const shots = [0, 1].map(() => Array.from({ length: instances }, instance))
      const isWide = dimensions.reduce((size, levels) => size * BigInt(levels), 1n) > 2n ** 63n
      const cell = (each: Array<number>) =>
        isWide
          ? each.join(dimensions.includes(12) ? "," : "")
          : each.reduce((value, digit, at) => value * BigInt(dimensions[at]!) + BigInt(digit), 0n)
      expect(await rows([resultOf({ t: 0.1 }, { m: Records.fromArrays(shots, dimensions) })])).toEqual(
        shots.map((shot) => ({ t: 0.1, m: instances === 1 ? cell(shot[0]!) : shot.map(cell) }))
      )
    })
    await fc.assert(property, seeded(30))
  })

  it("gives a parameter, a key and the member of one name a column each", async () => {
    expect(await rows([resultOf({ member: 2 }, { member: [[[0, 1]]] }, "east")], { outcomes: "bits" })).toEqual([
      { member: 2, "member (key)": "01", "member (pool)": "east" }
    ])
  })

  it("gives a list to a key that some point measures other than once", async () => {
    const results = [resultOf({}, { z: [[[1]]] }), resultOf({}, { m: [[[1]]], z: [[[0]]] })]
    expect(await rows(results)).toEqual([
      { z: 1n, m: [] },
      { z: 0n, m: [1n] }
    ])
  })

  it("refuses results that no one file could hold", async () => {
    const first = resultOf({ t: 0 }, { m: [[[1]]] })
    expect(await refusal([first, resultOf({ u: 0 }, { m: [[[1]]] })])).toMatch(/^Parquet: Result 1 .*\["u"\].*\["t"\]/)
    expect(await refusal([first, resultOf({ t: 0 }, { m: [[[1, 1]]] })])).toMatch(/Result 1 .*"m".*\[2,2\]/)
    expect(await refusal([resultOf({}, { "\ud800": [[[1]]] })])).toMatch(/surrogate/)
  })

  it("finds in a circuit the keys of swept loops and of loops that end on a condition", () => {
    const q = Qubit.line(0)
    const loop = (key: string, options: CircuitOperation.Options) =>
      CircuitOperation.make(Circuit.of(Gate.measure([q], key)), options)
    const circuit = Circuit.of(
      loop("named", { repetitions: Param.symbol("n"), useRepetitionIds: true }),
      loop("until", { repeatUntil: "until" }),
      Gate.measure([q], "once")
    )
    const keys = Parquet.keysOf(circuit, Sweep.points("n", [2, 0.5, 3]))
    expect(Object.fromEntries(Array.from(keys, ([key, { repeated }]) => [key, repeated]))).toEqual({
      "0:named": false,
      "1:named": false,
      "2:named": true,
      until: true,
      once: false
    })
  })
})

describe("Parquet.write", () => {
  const long = resultOf({}, { m: zeros(GROUP + 1) })

  it("leaves a whole file after each write to a seekable destination, and ends as encode does", async () => {
    const results = [long, resultOf({}, { m: [[[1]]] })]
    const { versions, file } = await written(Stream.fromArray(results), { seekable: true })
    expect(await Promise.all(versions.map((each) => rowsOf(each, GROUP - 1)))).toEqual([
      [{ m: 0n }],
      [{ m: 0n }, { m: 0n }, { m: 1n }]
    ])
    expect(file.equals(await Effect.runPromise(Parquet.encode(results)))).toBe(true)
  })

  it("ends the file when the results fail or are interrupted, and writes nothing if none came", async () => {
    for (const end of [Stream.fail("lost"), Stream.fromEffect(Effect.interrupt)]) {
      const { exit, file } = await written(Stream.concat(Stream.make(resultOf({}, { m: [[[1]]] })), end))
      expect([exit._tag, await rowsOf(file)]).toEqual(["Failure", [{ m: 1n }]])
      expect((await written(end)).versions).toEqual([])
    }
  })

  it("refuses keys that change after the first row group, unless it was told of them", async () => {
    const results = Stream.make(long, resultOf({}, { m: zeros(1, 2), late: zeros(1) }))
    const refused = await written(results)
    expect(failureOf(refused.exit)).toMatch(/Result 1 measures the key "m" 2 times.*Parquet.keysOf/)
    expect(await rowsOf(refused.file, GROUP)).toEqual([{ m: 0n }])
    const late = await written(Stream.make(long, resultOf({}, { m: zeros(1), late: zeros(1) })))
    expect(failureOf(late.exit)).toMatch(/Result 1 has the key "late"/)
    const { file } = await written(results, { keys: await Effect.runPromise(Parquet.keysIn(results)) })
    expect(await rowsOf(file, GROUP)).toEqual([
      { m: [0n], late: [] },
      { m: [0n, 0n], late: [0n] }
    ])
  })

  it("writes no footer after a write has failed", async () => {
    let writes = 0
    const put = () => Effect.fail(`full ${++writes}`)
    expect(await Effect.runPromise(Effect.flip(Parquet.write(Stream.make(long), put)))).toBe("full 1")
    expect(writes).toBe(1)
  })
})
