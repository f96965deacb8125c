import { expect, it } from "vitest"
import { CirqJson } from "../../../src/format/index.ts"
import { recordsOf } from "../../format/drawnFeedback.ts"
import { run } from "../../format/reading.ts"
import { prerelease } from "./python.ts"

it("runs a circuit with Cirq 1.8's If to Cirq's records", async () => {
  const { text, records } = await prerelease.run("feedback.py")
  expect(text).toContain('"If"')
  expect(records.end).toEqual([[0, 1, 1]])
  expect(await recordsOf(run(CirqJson.parseCircuit(text)))).toEqual(records)
})
