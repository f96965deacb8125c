import { readFileSync } from "node:fs"
import { it } from "@effect/vitest"
import { Effect } from "effect"
import { TestClock } from "effect/testing"
import { describe, expect } from "vitest"
import { layerNotes } from "../../src/cli/logging.ts"
import { Streams } from "../../src/cli/Output.ts"
import { showProgress } from "../../src/cli/progress.ts"
import { hasOutsideCircuits, outsideCircuit } from "../support/outsideCircuits.ts"
import { cli, cliOn, fakeStreams, json, workspace } from "./support.ts"

const { file, qasm, entangled, rabi, bell } = workspace()
const near = (re: number, im: number, digits = 6) => [expect.closeTo(re, digits), expect.closeTo(im, digits)]

describe("amplitudes", () => {
  it.each(["state-vector", "hybrid"])("puts the first qubit leftmost, idle ones included, by %s", async (method) => {
    const path = qasm("idle.qasm", "qreg q[3]; creg c[3]; h q[0]; cx q[0], q[1]; s q[1]; measure q -> c;")
    expect(await json(`amplitudes ${path} --bitstrings 000,110,011 --method ${method}`)).toEqual({
      amplitudes: { "000": near(Math.SQRT1_2, 0), "110": near(0, Math.SQRT1_2), "011": near(0, 0) }
    })
  })

  it("reaches beyond one state vector by the hybrid method", async () => {
    const chain = Array.from({ length: 33 }, (_, at) => `cx q[${at}], q[${at + 1}];`).join("\n")
    const line = `amplitudes ${qasm("cat.qasm", `qreg q[34]; h q[0];${chain}`)} --memory-budget 1GiB`
    expect(await cli(line)).toMatchObject({ code: 2, stderr: expect.stringContaining("hybrid") })
    expect(await json(`${line} --method hybrid`)).toEqual({ amplitudes: { ["0".repeat(34)]: near(Math.SQRT1_2, 0) } })
  })

  it("takes values of symbols, and bit strings from a file", async () => {
    const wanted = file("wanted.txt", "\uFEFF# The excited state\r\n1\r\n\r\n")
    expect(await json(`amplitudes ${rabi} --param t=0.5 --bitstrings-file ${wanted}`)).toEqual({
      amplitudes: { "1": near(0.5, -0.5) }
    })
  })

  it("follows the trajectory that a seed picks", async () => {
    const path = qasm("midway.qasm", "qreg q[2]; creg c[1]; h q[0]; measure q[0] -> c[0]; cx q[0], q[1];")
    const ofOnes = async (seed: number) =>
      Math.round((await json(`amplitudes ${path} --bitstrings 11 --seed ${seed}`)).amplitudes["11"][0] * 100)
    const seeds = [0, 1, 2, 3, 4, 5, 6, 7]
    const found = await Promise.all(seeds.map(ofOnes))
    expect(new Set(found)).toEqual(new Set([0, 100]))
    expect(await Promise.all(seeds.map(ofOnes))).toEqual(found)
  })

  it("cuts a qsim file off after a time", async () => {
    const path = file("steps", "1\n0 x 0\n1 x 0\n")
    expect((await json(`amplitudes ${path} --bitstrings 1 --max-time 0`)).amplitudes["1"]).toEqual(near(1, 0))
    expect((await json(`amplitudes ${path} --bitstrings 1`)).amplitudes["1"]).toEqual(near(0, 0))
  })

  it("prints a table, or CSV in which a bit string stays text", async () => {
    expect((await cli(`amplitudes ${bell}`)).stdout).toMatch(/^bitstring +real .*\n00 +7\.07107e-1 .* 5\.00000e-1\n$/)
    expect((await cli(`amplitudes ${bell} --bitstrings 01 --format csv`)).stdout).toMatch(/\n'01,0,0,0\r?\n$/)
  })

  it("stops at its deadline", async () => {
    expect(await cli(`amplitudes ${entangled(26, 2000)} --timeout 2s`)).toMatchObject({ code: 124, stdout: "" })
  })

  it.skipIf(!hasOutsideCircuits)("agrees with qsim on its 24-qubit circuit", async () => {
    const [zeros, first] = ["0".repeat(24), "1".padEnd(24, "0")]
    expect(await json(`amplitudes ${outsideCircuit("qsim/circuit_q24")} --bitstrings ${zeros},${first}`)).toEqual({
      amplitudes: { [zeros]: near(1.03113e-4, 7.1349e-6, 8), [first]: near(9.1424e-5, 2.99709e-4, 8) }
    })
  })
})

describe("draw and convert", () => {
  it("draws a circuit", async () => {
    expect((await cli(`draw ${rabi}`)).stdout).toBe('q(7, 2): ───X^t───M("m")───\n')
  })

  it.each(["cirq-json", "qasm", "proto"])("converts to %s, which runs the same", async (format) => {
    const { bytes } = await cli(`convert ${rabi} --to ${format}`)
    const flags = "--sweep t=0:2:5 --seed 1"
    expect(await json(`run - ${flags}`, { stdin: bytes })).toEqual(await json(`run ${rabi} ${flags}`))
    await cli(`convert ${rabi} --to ${format} --output ${file("converted")}`)
    expect(readFileSync(file("converted"))).toEqual(bytes)
  })

  it("writes what Cirq cannot read only with --extensions", async () => {
    const stdin = 'OPENQASM 3; include "stdgates.inc"; input float t; qubit q; bit c; rx(sin(t)) q; c = measure q;'
    const refused = await cli("convert - --to cirq-json", { stdin })
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("turn extensions on") })
    const { bytes } = await cli("convert - --to cirq-json --extensions", { stdin })
    expect((await cli("draw -", { stdin: bytes })).stdout).toBe((await cli("draw -", { stdin })).stdout)
    expect((await cli("convert - --to qasm --extensions", { stdin })).stderr).toContain("without --to cirq-json")
  })

  it("refuses what a format cannot hold, and binary on a terminal", async () => {
    expect(await cli(`convert ${bell} --to proto`)).toMatchObject({ code: 2, stderr: expect.stringContaining("CX") })
    expect(await cli(`convert ${rabi} --to proto`, { isTTY: true })).toMatchObject({ code: 2, stdout: "" })
  })
})

describe("processors", () => {
  it("lists the virtual devices, and draws one", async () => {
    expect((await cli("processors")).stdout).toMatch(/^weber +OK +53 +86 +syc /m)
    expect((await json("processors rainbow")).processors[0].qubits).toHaveLength(23)
    expect((await cli("processors weber")).stdout).toMatch(/^7 +(●───){4}●$/m)
  })
})

describe("help", () => {
  it.each(["", "run", "amplitudes", "draw", "convert", "serve", "processors", "jobs"])(
    "has examples: %s",
    async (command) => {
      expect(await cli(`${command} --help`)).toMatchObject({ code: 0, stdout: expect.stringContaining("EXAMPLES") })
    }
  )

  it("gives the package's version", async () => {
    const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"))
    expect((await cli("--version")).stdout).toBe(`effect-quantum ${version}\n`)
  })
})

it.effect("the library's warnings go to standard error, not into the data", () => {
  const streams = fakeStreams()
  return Effect.logWarning("The engine is away").pipe(
    Effect.provide(layerNotes),
    Effect.provideService(Streams, streams),
    Effect.map(() =>
      expect([streams.stdout.bytes(), streams.stderr.bytes()].map(String)).toEqual([
        "",
        "warning: The engine is away\n"
      ])
    )
  )
})

describe("progress", () => {
  const shownOn = (isTTY: boolean, restored = 0) => {
    const streams = fakeStreams({ isTTY })
    return Effect.andThen(
      showProgress(
        () => 0.25,
        () => restored
      ),
      TestClock.adjust(9900)
    ).pipe(
      Effect.scoped,
      Effect.provideService(Streams, streams),
      Effect.map(() => String(streams.stderr.bytes()).split("\r\u001b[K"))
    )
  }

  it.effect("shows an estimate on a terminal and then clears it, and shows nothing in a pipe", () =>
    Effect.gen(function* () {
      expect((yield* shownOn(true)).slice(-2)).toEqual([expect.stringContaining("25.0%, about 30 s left"), ""])
      expect(yield* shownOn(false)).toEqual([""])
    })
  )

  it.effect("counts what an earlier run did as done, but not in the pace", () =>
    Effect.gen(function* () {
      expect((yield* shownOn(true, 0.125)).at(-2)).toMatch(/25.0%, about 60 s left$/)
      expect((yield* shownOn(true, 0.25)).at(-2)).toMatch(/25.0%$/)
    })
  )

  it.live.each(["run", "amplitudes"])("has an estimate within one long simulation of %s", (command) =>
    Effect.gen(function* () {
      const streams = fakeStreams({ isTTY: true })
      const estimated = Effect.callback<string>((resume) => {
        streams.stderr.on("written", () => {
          const shown = String(streams.stderr.bytes())
          if (shown.includes("left")) resume(Effect.succeed(shown))
        })
      })
      const ended = Effect.map(cliOn(streams, `${command} ${entangled(24, 500)}`), ({ stderr }) => stderr)
      expect(yield* Effect.raceFirst(estimated, ended)).toMatch(/ \d+\.\d%, about \d+ (s|min) left/)
    })
  )
})
