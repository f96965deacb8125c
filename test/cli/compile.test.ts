import { readFileSync } from "node:fs"
import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import { CircuitFile, Device, DeviceFile, DeviceTemplate } from "../../src/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import { cli, json, workspace } from "./support.ts"

const { file, qasm, bell } = workspace()
const adder = qasm(
  "adder.qasm",
  "qreg q[4]; creg c[3]; x q[0]; x q[3]; ccx q[0], q[3], q[1]; cx q[0], q[3];\nmeasure q[3] -> c[0]; measure q[1] -> c[1];"
)
const sum = { c: { "010": 1000 } }

const accepts = (name: DeviceTemplate.Name, bytes: Uint8Array) =>
  Effect.runPromise(
    Effect.flatMap(CircuitFile.parse(bytes), ({ circuit }) =>
      Effect.isSuccess(Device.validate(DeviceTemplate.get(name).device, circuit))
    )
  )

describe("compile", () => {
  it("prints a circuit that the device accepts, and its cost on standard error", async () => {
    const { code, bytes, stderr } = await cli(`compile ${bell} --processor willow_pink`)
    expect([code, JSON.parse(String(bytes)).cirq_type, await accepts("willow_pink", bytes)]).toEqual([
      0,
      "Circuit",
      true
    ])
    expect(stderr).toMatch(
      /^1 cz gate and \d one-qubit gates\ndepth: .*\nestimated fidelity: 0\.9\d+\nlayout: q_0 on q\(/
    )
  })

  it.each([
    ["sycamore", "proto"],
    ["sqrt-iswap", "cirq-json"]
  ])("writes %s gates as %s", async (gate, to) => {
    const path = file(`${gate}.out`)
    const { stdout, stderr } = await cli(
      `compile ${adder} --processor weber --gate ${gate} --to ${to} --output ${path}`
    )
    expect([stdout, await accepts("weber", readFileSync(path))]).toEqual(["", true])
    expect(stderr).toContain(`${gate} gates`)
  })

  it("keeps the registers of OpenQASM", async () => {
    const { stdout: stdin } = await cli(`compile ${adder} --processor willow_pink --to qasm`)
    expect((await json("run -", { stdin })).results[0].histograms).toEqual(sum)
  })

  it("takes a device from a file or a server, and better qubits from the measured figures", async () => {
    const spec = file("spec.txt", await Effect.runPromise(DeviceFile.print(DeviceTemplate.get("rainbow").device)))
    expect(await accepts("rainbow", (await cli(`compile ${adder} --device ${spec}`)).bytes)).toBe(true)
    const [medians, measured] = await Promise.all(
      ["", "--calibration measured"].map((flag) => cli(`compile ${adder} --processor weber ${flag}`))
    )
    expect(measured!.stdout).not.toBe(medians!.stdout)
    const remote = EngineServer.EngineServer.use(({ endpoint }) =>
      Effect.promise(async () => {
        const onWeber = `${adder} --processor weber --endpoint ${endpoint}`
        expect((await cli(`compile ${onWeber}`)).stdout).toBe(measured!.stdout)
        expect((await json(`run ${onWeber} --compile`)).results[0].histograms).toEqual(sum)
        expect((await cli(`compile ${adder} --processor webber --endpoint ${endpoint}`)).stderr).toMatch(/"weber"/)
      })
    )
    await Effect.runPromise(Effect.provide(remote, EngineServer.layer({ calibration: "measured", threads: 1 })))
  })

  const feedback = qasm("feedback.qasm", "qreg q[2]; creg c[1]; measure q[0] -> c[0]; if (c == 1) x q[1];")

  it.each([
    [`compile ${bell}`, /Name the device/],
    [`compile ${bell} --processor simulator`, /no processor "simulator"/],
    [`compile ${bell} --processor weber --device ${bell}`, /--processor.*with --device/],
    [`compile ${bell} --processor willow_pink --gate sycamore`, /sycamore/i],
    [`compile ${feedback} --processor weber`, /feedback\.qasm: .*measurement/],
    [`run ${feedback} --processor weber --compile`, /measurement/],
    [`run ${bell} --compile`, /--compile.*without a device/],
    [`run ${bell} --processor weber`, /\nhint: --compile/]
  ])("refuses bad input, case %#", async (line, message) => {
    expect(await cli(line)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(message) })
  })
})

it("run --compile gives a file's registers on a device, with or without a calibration", async () => {
  for (const flags of ["--processor weber", "--processor willow_pink --calibration measured"]) {
    expect((await json(`run ${adder} ${flags} --compile`)).results[0].histograms).toEqual(sum)
  }
})
