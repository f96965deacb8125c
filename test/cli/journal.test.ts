import { once } from "node:events"
import { readFileSync } from "node:fs"
import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import { cli, cliOn, fakeStreams, json, spawnCli, workspace } from "./support.ts"

const { file, rabi, bell } = workspace()

describe("run --journal", () => {
  it("gives an unseeded run's results again, and exports them in each format", async () => {
    const journal = file("again.journal")
    const line = `run ${rabi} --sweep t=0:1:5 --repetitions 20 --journal ${journal}`
    expect(await cli(line)).toMatchObject({ code: 0, stderr: "" })
    for (const format of ["text", "json", "csv", "parquet"]) {
      const again = await cli(`${line} --format ${format}`)
      expect(again.stderr).toBe("The journal holds 5 of 5 points. Nothing runs.\n")
      expect(await cli(`journal export ${journal} --format ${format}`)).toEqual({ ...again, stderr: "" })
    }
  })

  it("keeps what a killed process had finished, and resumes from there", async () => {
    const journal = file("killed.journal")
    const line = `run ${rabi} --sweep t=0:1:100000000 --repetitions 1 --threads 1 --format csv --journal ${journal}`
    const { child, prints, finished } = spawnCli(line)
    await prints(/^t,m\n0,0\n/)
    child.kill("SIGKILL")
    await finished
    const partial = await cli(`journal export ${journal} --format json`)
    const { results, incomplete } = JSON.parse(partial.stdout)
    const held = results.length.toLocaleString("en-US")
    expect([partial.stderr, incomplete]).toEqual([expect.stringContaining(`holds ${held} of the request's`), true])

    const streams = fakeStreams()
    const noted = Effect.promise(() => once(streams.stderr, "written"))
    await Effect.runPromise(Effect.raceFirst(noted, cliOn(streams, line)))
    expect(String(streams.stderr.bytes())).toContain(`The journal holds ${held} of 100,000,000 points. Resuming.\n`)
  })
})

describe("journal", () => {
  it("lists requests, and exports the one that is chosen, by key or by register", async () => {
    const journal = file("two.journal")
    await cli(`run ${rabi} --sweep t=0,1 --journal ${journal}`)
    const ran = await json(`run ${bell} --seed 4 --journal ${journal}`)
    expect((await json(`journal list ${journal}`)).requests).toMatchObject([
      { id: 1, points: 2, completed: 2, symbols: ["t"], isSeeded: false },
      { id: 2, points: 1, qubits: 2, seed: 4 }
    ])
    expect((await cli(`journal list ${journal}`)).stdout).toMatch(/^REQUEST.*\n1 +2\/2 +1000 +1 +t .*simulator/)
    expect(await json(`journal export ${journal} --request 2 --registers ${bell}`)).toEqual(ran)
    const { results } = await json(`journal export ${journal} --request 2`)
    expect(Object.keys(results[0].histograms)).toEqual(["c_0", "c_1"])

    const before = readFileSync(journal)
    for (const [line, complaint] of [
      [`journal export ${journal}`, "--request N"],
      [`journal export ${journal} --request 3`, "no request 3"],
      [`journal export ${journal} --request 1 --registers ${bell}`, 'key "c_1"'],
      [`journal export ${journal} --request 1 --output ${journal}`, "would overwrite the journal"],
      [`run ${bell} --journal ${journal} --plot ${journal}`, "would overwrite the journal"],
      [`run ${bell} --journal -`, "takes a file"],
      [`journal list ${bell}`, "not a journal"]
    ] as const) {
      expect(await cli(line)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(complaint) })
    }
    expect(readFileSync(journal).equals(before)).toBe(true)
  })
})
