import { Effect, Stream } from "effect"
import { describe, expect, it } from "vitest"
import { Parquet } from "../../../src/format/index.ts"
import { Records, type RunResult } from "../../../src/sampler/index.ts"
import { resultOf, written } from "../../format/parquetSupport.ts"
import { python } from "../python.ts"

const pandas = (files: Array<Uint8Array>) =>
  python.run(
    "format/parquet.py",
    files.map((file) => Buffer.from(file).toString("base64"))
  )
const encode = (...results: Array<RunResult.RunResult>) => Effect.runPromise(Parquet.encode(results))
const ones = (width: number) => Array<number>(width).fill(1)

describe("pandas", () => {
  it("reads typed columns, with wide keys exact and repeated keys apart", async () => {
    const keys = {
      t: [[[1, 0]]],
      full: [[ones(63)]],
      wide: [[[0, ...ones(63)]]],
      twice: [[ones(60), [...ones(59), 0]]],
      wideTwice: [[ones(70), ones(70)]],
      qudits: Records.fromArrays([[[2, 11]]], [3, 12])
    }
    const [file] = await pandas([await encode(resultOf({ t: 0.1 + 0.2 }, keys, "east"))])
    expect(file.types).toMatchObject({ t: "float64", "t (key)": "int64", full: "int64", wide: "str", member: "str" })
    expect(file.last).toEqual({
      t: [0.1 + 0.2],
      "t (key)": ["2n"],
      full: [`${2n ** 63n - 1n}n`],
      wide: [`0${"1".repeat(63)}`],
      twice: [[`${2n ** 60n - 1n}n`, `${2n ** 60n - 2n}n`]],
      wideTwice: [["1".repeat(70), "1".repeat(70)]],
      qudits: ["35n"],
      member: ["east"]
    })
    expect(file.columns).toContainEqual(expect.objectContaining({ name: "qudits", dimensions: [3, 12] }))
  })

  it("reads odd names, keys that come and go, zero shots and no results", async () => {
    const names = ["a.b", "a", "=1+1", 'θ "😀"\n', "list", "q(0, 1),q(0, 2)", "constructor", " ", "M", "m"]
    const [odd, varying, noShots, nothing] = await pandas([
      await encode(resultOf({}, Object.fromEntries(names.map((name) => [name, [[[1], [0]]]])))),
      await encode(resultOf({}, { z: [[[1]]] }), resultOf({}, { z: [[[1]]], m: [[[1], [0]]] }, "east")),
      await encode(resultOf({ t: 1 }, { m: Records.make({ repetitions: 0, instances: 1, dimensions: [2] }) })),
      await encode()
    ])
    expect(odd.last).toEqual(Object.fromEntries(names.map((name) => [name, [["1n", "0n"]]])))
    expect(varying.last).toEqual({ z: ["1n", "1n"], m: [[], ["1n", "0n"]], member: [null, "east"] })
    expect(noShots).toMatchObject({ rows: 0, types: { t: "float64", m: "int64" } })
    expect(nothing).toMatchObject({ rows: 0, columns: [] })
  })

  it("reads a growing file after each of its row groups", async () => {
    const records = Records.make({ repetitions: 50_000, instances: 2, dimensions: [2] })
    records.data[records.data.length - 1] = 1
    const results = Stream.map(Stream.range(0, 2), (t) => resultOf({ t }, { m: records }))
    const read = await pandas((await written(results, { seekable: true })).versions)
    expect(read).toMatchObject([
      { rows: 65_536, groups: 1 },
      { rows: 131_072, groups: 2 },
      {
        rows: 150_000,
        groups: 3,
        last: {
          t: [2, 2, 2],
          m: [
            ["0n", "0n"],
            ["0n", "0n"],
            ["0n", "1n"]
          ]
        }
      }
    ])
  })
})
