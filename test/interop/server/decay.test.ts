import { join } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { start } from "../../support/program.ts"
import { python } from "../python.ts"

const main = join(import.meta.dirname, "../../../src/cli/main.ts")

it("Cirq's t1_decay and t2_decay see a qubit of `serve --noisy` decay", async () => {
  const server = start(process.execPath, [main, "serve", "--noisy", "--port", "0", "--database", ":memory:"])
  onTestFinished(() => void server.child.kill("SIGKILL"))
  const [, endpoint] = await server.prints(/listening on (\S+)\n/)
  const seen = await python.run("server/decay.py", { endpoint })
  expect(seen.delays).toEqual([0, expect.any(Number), 70_000])
  expect(seen.excited).toEqual([0.99, 0.99, 0.37].map((share) => expect.closeTo(share, 1.6)))
  // Cirq's delays are 0, 35 and 70 microseconds. An echo waits twice as long, and cannot undo dephasing that is random.
  const [, half, full] = seen.RAMSEY
  expect([seen.RAMSEY[0], half > 0.3 && half < 0.7, full]).toEqual([
    expect.closeTo(0.99, 1.6),
    true,
    expect.closeTo(half ** 2, 1.3)
  ])
  expect(seen.HAHN_ECHO.slice(0, 2)).toEqual([seen.RAMSEY[0], full].map((length) => expect.closeTo(length, 1.3)))
  expect(seen.CPMG.slice(0, 3)).toEqual([0.99, 0.99, full ** 2].map((length) => expect.closeTo(length, 1.3)))
})
