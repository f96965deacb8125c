import { existsSync, readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { Circuit, CircuitOperation, Gate, Param, Qubit } from "../../src/circuit/index.ts"
import { rowsOf } from "../support/parquet.ts"
import { cli, workspace } from "./support.ts"

const { file, rabi, bell } = workspace()
const q = Qubit.line(0)
const flip = Circuit.of(Gate.X.on(q), Gate.measure([q], "m"))
const looped = file("looped.json", Circuit.of(CircuitOperation.make(flip, { repetitions: Param.symbol("n") })))

describe("--output", () => {
  it.each(["text", "json", "csv", "parquet"])("holds the %s that would be printed, by its ending", async (format) => {
    const line = `run ${rabi} --sweep t=0:1:3 --repetitions 4 --seed 1`
    const path = file(`results.${format}`, "longer than the results ".repeat(1000))
    expect(await cli(`${line} --output ${path}`)).toMatchObject({ code: 0, stdout: "" })
    expect(readFileSync(path)).toEqual((await cli(`${line} --format ${format}`)).bytes)
  })

  it("is left as it was by a run without results, and is refused if it cannot be written", async () => {
    const [old, fresh] = [file("old.csv", "kept"), file("fresh.csv")]
    for (const path of [old, fresh]) expect((await cli(`run ${looped} --param n=0.5 --output ${path}`)).code).toBe(2)
    expect([readFileSync(old, "utf8"), existsSync(fresh)]).toEqual(["kept", false])
    expect(await cli(`run ${bell} --output ${file("no/such.csv")}`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("no such file or folder")
    })
  })
})

describe("--format parquet", () => {
  it("takes its columns from the circuit, so a loop has lists even if every shot leaves it at once", async () => {
    const until = file("until.json", Circuit.of(CircuitOperation.make(flip, { repeatUntil: "m" })))
    const rows = async (line: string) => rowsOf((await cli(`run ${line} --repetitions 1 --format parquet`)).bytes)
    expect(await rows(until)).toEqual([{ m: [1n] }])
    expect(await rows(`${looped} --sweep n=1,2`)).toEqual([
      { n: 1, m: [1n] },
      { n: 2, m: [1n, 0n] }
    ])
  })

  it("is not written to a terminal", async () => {
    expect(await cli(`run ${bell} --format parquet`, { isTTY: true })).toMatchObject({ code: 2, stdout: "" })
  })
})

describe("--plain-csv", () => {
  it("leaves out the apostrophe, which is there by default", async () => {
    const line = `run ${looped} --param n=60 --repetitions 1 --format csv`
    const value = BigInt(`0b${"10".repeat(30)}`)
    expect((await cli(line)).stdout).toBe(`n,m\n60,'${value}\n`)
    expect((await cli(`${line} --plain-csv`)).stdout).toBe(`n,m\n60,${value}\n`)
    expect((await cli(`amplitudes ${bell} --format csv --plain-csv`)).stdout).toMatch(/\n00,0\.707/)
    expect((await cli(`run ${bell} --plain-csv`)).stderr).toContain("without --format csv")
  })
})
