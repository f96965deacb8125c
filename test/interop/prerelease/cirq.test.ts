import { join } from "node:path"
import { Effect, Equal } from "effect"
import { beforeAll, describe, expect, it } from "vitest"
import { Circuit, CircuitFile, Gate, Qubit } from "../../../src/index.ts"
import { start } from "../../support/program.ts"
import { prerelease } from "./python.ts"

const main = join(import.meta.dirname, "../../../src/cli/main.ts")

const resets = Circuit.of(
  ["LZSResetViaResonator", "MultilevelResetViaResonator", "MultiStepMultiLevelReset"].map((name, at) =>
    Gate.internal({ name }).on(Qubit.grid(6, 5 + at))
  )
)
const written = async (format: "proto" | "cirq-json") =>
  Buffer.from(await Effect.runPromise(CircuitFile.encode(resets, format)))

let seen: Awaited<ReturnType<typeof prerelease.run>>

beforeAll(async () => {
  const server = start(process.execPath, [main, "serve", "--port", "0", "--database", ":memory:"])
  try {
    const [, endpoint] = await server.prints(/listening on (\S+)\n/)
    const [proto, json] = [(await written("proto")).toString("base64"), (await written("cirq-json")).toString()]
    seen = await prerelease.run("session.py", { endpoint, proto, json })
  } finally {
    server.child.kill("SIGKILL")
  }
})

describe("a pre-release of cirq-google 1.8", () => {
  it("runs its jobs, which it marks execute_circuit, on both routes", () => {
    expect(seen.version).toMatch(/^1\.8\./)
    expect(seen.outcomes).toEqual([[0b111], [0b111]])
  })

  it("gets the config that a job ran under, and None where the processor has none", () => {
    const config = { name: "default", qubits: 105 }
    expect(seen.configs).toEqual([config, config, null])
  })

  it("is refused a calibration", () => {
    expect(seen.calibration).toContain("cannot calibrate")
  })

  it("sees its resonator resets reset, on the simulator and on a device", () => {
    expect(seen.afterResets).toEqual([[0], [0]])
  })

  it("exchanges them with us as a Program and as JSON", async () => {
    expect(seen.readsOurs).toEqual([true, true])
    for (const file of [Buffer.from(seen.proto, "base64"), seen.json]) {
      const { circuit } = await Effect.runPromise(CircuitFile.parse(file))
      expect(Equal.equals(circuit, resets)).toBe(true)
    }
  })
})
