import { once } from "node:events"
import { readFileSync } from "node:fs"
import { Effect, Fiber } from "effect"
import { describe, expect, it, onTestFinished } from "vitest"
import { Circuit, Gate, Qubit } from "../../src/circuit/index.ts"
import { Calibration, Device, DeviceTemplate } from "../../src/device/index.ts"
import { CalibrationFile, DeviceFile } from "../../src/wire/index.ts"
import { cli, cliOn, fakeStreams, json, workspace } from "./support.ts"

const { file } = workspace()
const saved = async (name: string, calibration: Calibration.Calibration) =>
  file(name, await Effect.runPromise(CalibrationFile.print(calibration)))
const measured = (name: DeviceTemplate.Name) => DeviceTemplate.get(name, { calibration: "measured" }).calibration
const metric = (name: string, targets: Array<Qubit.Grid>, value: number | string) => ({
  name,
  targets,
  values: [value]
})
const ownFile = (name: string, ...metrics: Array<Calibration.Metric>) => saved(name, Calibration.make({ metrics }))

const P11 = "single_qubit_p11_error"
const worst = Calibration.entries(measured("rainbow"), P11).find(({ values }) => values[0] === 0.3872)!
  .targets[0] as Qubit.Grid
const flip = file("flip.json", Circuit.of(Gate.X.on(worst), Gate.measure([worst], "m")))
const rainbowFile = await saved("figures.json", measured("rainbow"))
const oneQubit = await ownFile("one.json", metric(P11, [worst], 1))

/** Starts `serve` in this process, until the test ends. */
const serving = async (flags: string) => {
  const streams = fakeStreams()
  const server = Effect.runFork(cliOn(streams, `serve --port 0 --database :memory: --threads 1 ${flags}`))
  onTestFinished(() => Effect.runPromise(Fiber.interrupt(server)))
  const stopped = new Promise((resolve) => server.addObserver(resolve))
  await Promise.race([once(streams.stdout, "written"), stopped])
  const log = String(streams.stderr.bytes())
  const [, endpoint] = /^listening on (\S+)/.exec(String(streams.stdout.bytes())) ?? expect.fail(log)
  return { remote: `--endpoint ${endpoint}`, log }
}

const misread = async (flags: string) =>
  (await json(`run ${flip} --seed 1 --repetitions 2000 ${flags}`)).results[0].histograms.m["0"] / 2000

const highest = async (flags: string) =>
  (await json(`processors ${flags} --metric ${P11}`)).processors[0].metrics[0].highest

describe("run --calibration", () => {
  it("takes the noise from the measured figures or from a file", async () => {
    const share = await misread("--processor rainbow --noisy --calibration measured")
    expect(Math.abs(share - 0.3872)).toBeLessThan(0.035)
    expect(await misread(`--processor rainbow --noisy --calibration ${rainbowFile}`)).toBe(share)
    expect(await misread("--processor rainbow --noisy")).toBeLessThan(0.08)
  })

  it("warns of what a file leaves out, and only then", async () => {
    const line = `run ${flip} --processor rainbow --noisy --format json --calibration`
    const { stdout, stderr } = await cli(`${line} ${oneQubit}`)
    expect(JSON.parse(stdout).results[0].histograms.m).toEqual({ 0: 1000 })
    expect(stderr).toMatch(/^warning: \S+one.json has no figures for 22 of 23 qubits \(.*\) and 32 of 32 couplings/)
    expect(await cli(`${line} ${rainbowFile}`)).toMatchObject({ code: 0, stderr: "" })
  })
})

describe("serve --calibration", () => {
  it("serves the measured figures and their noise, except where a processor has its own", async () => {
    const own = await ownFile("weber.json", metric(P11, [worst], 0.75))
    const { remote } = await serving(`--noisy --calibration measured --calibration ${own}`)
    const ids = ["rainbow", "weber", "sycamore"]
    expect(await Promise.all(ids.map((id) => highest(`${id} ${remote}`)))).toEqual([0.3872, 0.75, 0.0512])
    expect(await misread(`--processor rainbow ${remote}`)).toBe(
      await misread("--processor rainbow --noisy --calibration measured")
    )
    expect(await cli(`processors rainbow --plot ${remote}`)).toEqual(
      await cli("processors rainbow --plot --calibration measured")
    )
    for (const command of [`run ${flip}`, "processors weber"]) {
      expect(await cli(`${command} --calibration measured ${remote}`)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining("--calibration has no meaning with --endpoint")
      })
    }
  })

  it("gives them to the processor that is named, and a file to the only device", async () => {
    const named = await serving("--calibration rainbow=measured")
    expect([await highest(`rainbow ${named.remote}`), await highest(`weber ${named.remote}`)]).toEqual([0.3872, 0.0512])
    expect(await highest(`rainbow ${(await serving(`--processor rainbow --calibration ${oneQubit}`)).remote}`)).toBe(1)
  })

  it("still reads a processor's file that is called measured", async () => {
    await ownFile("measured", metric(P11, [worst], 0.625))
    const before = process.cwd()
    process.chdir(file("."))
    onTestFinished(() => process.chdir(before))
    expect(await highest(`rainbow ${(await serving("--calibration rainbow=measured")).remote}`)).toBe(0.625)
  })

  it("starts with another device's file, and says so", async () => {
    const { log } = await serving(`--calibration willow_pink=${rainbowFile}`)
    expect(log).toMatch(/level=WARN.*does not fit the device/i)
  })
})

describe("processors, with a calibration", () => {
  it("lists the metrics, with their figures in JSON", async () => {
    const { stdout, stderr } = await cli("processors weber --metrics --calibration measured")
    expect(stdout).toMatch(/^single_qubit_idle_t1_micros +53 qubits +2\.734 +15\.25 +26\.79$/m)
    expect(stdout).toMatch(/^two_qubit_sqrt_iswap_gate_zphase_zeta_error +84 couplings /m)
    expect(stderr).toBe("")
    const [{ metrics }] = (await json("processors weber --calibration measured")).processors
    expect(metrics.map(({ name }: { name: string }) => name)).toEqual(Calibration.names(measured("weber")))
    expect(metrics[0].figures[0]).toEqual({ qubits: [[0, 5]], value: 0.0042 })
  })

  it("draws the two-qubit error by default, and says when the figures are medians", async () => {
    const { stdout, stderr } = await cli("processors willow_pink --plot")
    expect(stdout).toContain("two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle, on couplings")
    expect(stdout.match(/▅344/g)).toHaveLength(182)
    expect(
      Math.max(
        ...stdout
          .split("\n")
          .slice(2)
          .map(({ length }) => length)
      )
    ).toBeLessThanOrEqual(80)
    expect(stderr).toContain("--calibration measured")
  })

  const [a, b, c, d] = Qubit.rectangle(2, 2) as [Qubit.Grid, Qubit.Grid, Qubit.Grid, Qubit.Grid]
  const far = Qubit.grid(0, 5)
  const couplings = [
    [a, b],
    [a, c],
    [b, d],
    [c, d],
    [b, far]
  ] as const
  const odd = '<b>&"\u001b'

  it("puts each figure in its place, for a server's own device", async () => {
    const device = Device.make({ qubits: [a, b, c, d, far], couplings, gates: { cz: 1 } })
    const spec = file("mine.txt", await Effect.runPromise(DeviceFile.print(device)))
    const figures = await ownFile(
      "mine.json",
      ...[metric("life_time", [a], 10), metric("life_time", [b], 80), metric("life_time", [c], 42.04)],
      ...[metric("life_time", [d], "dead"), metric("life_time", [far], Number.NaN)],
      ...[metric(odd, [b, a], -0.02), metric(odd, [b, d], 0.004), metric(odd, [c, d], 0), metric(odd, [b, far], 0.01)]
    )
    const { remote } = await serving(`--device ${spec} --calibration ${figures}`)
    const plot = file("mine.svg")
    const { stdout } = await cli(`processors mine --metric time --metric ${odd} --plot ${plot} ${remote}`)
    expect(stdout).toMatchInlineSnapshot(`
      "ID    HEALTH  QUBITS  COUPLINGS  GATES
      mine  OK      5       5          cz

      life_time, on qubits

         0      1      5
      0  ▁100───█800   ?
         │      │
      1  ▄420───?
      Also coupled: q(0, 1)─q(0, 5)

      In units of 0.1; 10 ▁▂▃▄▅▆▇█ 80; ? has no figure
        lowest 10 at q(0, 0)
        median 42.04
        highest 80 at q(0, 1)

      <b>&"�, on couplings

         0       1       5
      0  ●─▁-200─●       ●
         ?      ▇40
      1  ●──▆0───●
      Also coupled: q(0, 1)─q(0, 5) █100

      In units of 0.0001; -0.02 ▁▂▃▄▅▆▇█ 0.01; ? has no figure
        lowest -0.02 at q(0, 0)─q(0, 1)
        median 0.002
        highest 0.01 at q(0, 1)─q(0, 5)
      "
    `)
    const svg = readFileSync(plot, "utf8")
    expect(svg).toContain(">mine: &#60;b&#62;&#38;&#34;\uFFFD</text>")
    expect(svg).not.toMatch(/<b>|NaN|undefined/)
    const tiles = [...svg.matchAll(/<title>(.*?)<\/title><rect .*?fill="(.*?)"/g)].map(([, title, fill]) => [
      title,
      fill
    ])
    expect(tiles).toHaveLength(10)
    expect(tiles).toContainEqual(["q(0, 0): 10", "rgb(238, 246, 251)"])
    expect(tiles).toContainEqual(["q(0, 0)─q(1, 0): no figure", "white"])
    expect(tiles).toContainEqual(["q(0, 1)─q(0, 5): 0.01", "rgb(0, 63, 102)"])
  })

  it("takes the file of --plot wherever the flag stands", async () => {
    const lines = [
      "rainbow --plot FILE",
      "--plot FILE rainbow",
      "--plot=FILE rainbow",
      "rainbow --plot FILE --format json"
    ]
    for (const [at, line] of lines.entries()) {
      expect((await cli(`processors ${line.replace("FILE", file(`${at}.svg`))}`)).code).toBe(0)
      expect(readFileSync(file(`${at}.svg`), "utf8").match(/<title>/g)).toHaveLength(32)
    }
  })
})

const uncoupled = await ownFile(
  "pair.json",
  metric("two_qubit_error", [worst, Qubit.grid(3, 2)], 0.1),
  metric(P11, [worst], 0)
)
const impossible = await saved(
  "impossible.json",
  Calibration.merge(measured("rainbow"), Calibration.make({ metrics: [metric(P11, [worst], 7)] }))
)
const weberFile = await saved("whole.json", measured("weber"))
const noisy = `run ${flip} --noisy --processor`

it.each([
  [`run ${flip} --calibration measured`, "--calibration has no meaning without a device"],
  [`run ${flip} --processor weber --calibration measured`, "--calibration has no meaning without --noisy"],
  [`${noisy} sycamore --calibration measured`, 'but not for "sycamore"'],
  [`${noisy} weber --calibration mesured`, 'Did you mean "measured"?'],
  [`${noisy} weber --calibration ${flip}`, "flip.json: The file is Cirq JSON"],
  [`${noisy} rainbow --calibration ${weberFile}`, /whole.json does not fit .* q\(0, 5\), .* "rainbow" lacks/],
  [`${noisy} weber --calibration ${rainbowFile}`, 'it has figures for the qubits of "rainbow"'],
  [`${noisy} rainbow --calibration ${uncoupled}`, `figures for q(3, 2)─${worst}, which "rainbow" lacks`],
  [`${noisy} rainbow --calibration ${file("empty.txt", "timestamp_ms: 1")}`, "no figure for any qubit or coupling"],
  [`${noisy} rainbow --calibration ${impossible}`, `${P11} of ${worst} must be from 0 to 1, not 7`],
  ["serve --port 0 --database :memory: --processor sycamore --calibration measured", "only the templates rainbow"],
  ["serve --port 0 --database :memory: --calibration simulator=measured", '"simulator", which has no device'],
  [`serve --port 0 --database :memory: --calibration ${oneQubit}`, "Say whose calibration it is"],
  ["processors --plot", "--plot has no meaning without a processor"],
  ["processors weber rainbow", 'Unexpected argument "rainbow"'],
  ["processors simulator --plot", '"simulator" has no device'],
  ["processors weber --plot --format json", "unless it names a file"],
  ["processors weber --metric t2", "--metrics lists them"],
  ["processors weber --metric p11", "could be any of single_qubit_p11_error, parallel_p11_error"],
  [`processors weber --plot --calibration ${rainbowFile}`, "does not fit"]
])("refuses what makes no sense: %#", async (line, message) => {
  const { code, stdout, stderr } = await cli(line)
  expect(stderr).toMatch(message)
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" })
})
