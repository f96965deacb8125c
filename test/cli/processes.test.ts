import { Effect } from "effect"
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest"
import * as DeviceTemplate from "../../src/device/DeviceTemplate.ts"
import * as DeviceFile from "../../src/wire/DeviceFile.ts"
import { rowsOf } from "../support/parquet.ts"
import { cli, json, spawnCli, workspace } from "./support.ts"

const { file, entangled, rabi, bell } = workspace()

describe("serve, as a process", () => {
  let server: ReturnType<typeof spawnCli>
  let remote: string
  let endpoint: string

  beforeAll(async () => {
    const device = file("mine.txt", await Effect.runPromise(DeviceFile.print(DeviceTemplate.get("rainbow").device)))
    server = spawnCli(
      `serve --port 0 --database ${file("jobs.db")} --device ${device} --log-format json --log-level debug`,
      {
        env: { ...process.env, EFFECT_QUANTUM_TOKEN: "sesame" }
      }
    )
    endpoint = (await server.prints(/^listening on (127\.0\.0\.1:\d+)\n/))[1]!
    remote = `--endpoint ${endpoint} --token sesame`
  })
  afterAll(() => void server.child.kill("SIGKILL"))

  const jobsIn = async (state: string) => (await json(`jobs list --state ${state} ${remote}`)).jobs
  const runningJob = async () => {
    await expect.poll(() => jobsIn("RUNNING"), { timeout: 100_000 }).toHaveLength(1)
    return (await jobsIn("RUNNING"))[0].id
  }

  it("gives the bits of the local simulator, on any processor, and keeps the job", async () => {
    const line = `run ${rabi} --sweep t=0:2:20 --seed 5`
    const local = await json(line)
    expect(await json(`${line} ${remote}`)).toEqual(local)
    const [job] = await jobsIn("SUCCESS")
    expect(await json(`jobs result ${job.id} ${remote}`)).toEqual(local)
    expect((await cli(`jobs show ${job.programId}/${job.id} ${remote}`)).stdout).toMatch(/^state +SUCCESS$/m)
    expect(await json(`${line} --processor mine ${remote}`)).toEqual(local)
  })

  it("is pooled by a repeated --endpoint, and results name their member where the format has room", async () => {
    const line = `run ${entangled(2, 1)} --seed 5 --repetitions 3`
    const names = [endpoint, endpoint.replace("127.0.0.1", "localhost")]
    const pooled = `${line} ${remote} --endpoint ${names[1]}`
    const member = expect.toBeOneOf(names)
    expect((await json(pooled)).results).toEqual([{ ...(await json(line)).results[0], member }])
    expect((await rowsOf((await cli(`${pooled} --format parquet`)).bytes))[0]).toMatchObject({ member })
    expect(await cli(`${pooled} --format csv`)).toMatchObject({
      stdout: (await cli(`${line} --format csv`)).stdout,
      stderr: expect.stringMatching(/^\S+:\d+ gave 1 point\.\n$/)
    })
    expect((await cli(`${line} ${remote} --endpoint ${endpoint}`)).stderr).toContain("given twice")
  })

  it("refuses a client without the token, and names a job that it lacks", async () => {
    expect(await cli(`processors --endpoint ${endpoint}`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("token")
    })
    expect(await cli(`jobs show nothing ${remote}`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("nothing")
    })
  })

  it("blames a mistyped processor, and the circuit only on a processor that it has", async () => {
    for (const circuit of [bell, `${rabi} --param t=1`]) {
      expect(await cli(`run ${circuit} --processor simulatr ${remote}`)).toMatchObject({
        code: 2,
        stderr: expect.stringMatching(/^error: There is no processor "simulatr". Did you mean "simulator"\?.*mine.*\n$/)
      })
    }
    expect(await cli(`run ${bell} --processor weber ${remote}`)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/q_0 is not on the device.*CX/)
    })
    const withoutToken = await cli(`run ${rabi} --param t=1 --processor simulatr --endpoint ${endpoint}`)
    expect(withoutToken).toMatchObject({ code: 1, stderr: expect.stringContaining("token") })
  })

  it("cancels the job of a client that gets Ctrl-C", async () => {
    const client = spawnCli(`run ${entangled(24, 500)} ${remote}`)
    const id = await runningJob()
    client.child.kill("SIGINT")
    expect(await client.finished).toEqual({ code: 130, stdout: "", stderr: "" })
    expect(await json(`jobs show ${id} ${remote}`)).toMatchObject({ state: "CANCELLED" })
  })

  it("tells a client that its job was cancelled by another", async () => {
    const client = cli(`run ${entangled(24, 500)} ${remote}`)
    const id = await runningJob()
    const shown = async () => (await cli(`jobs show ${id} ${remote}`)).stdout
    await expect.poll(shown, { timeout: 60_000 }).toMatch(/^size +24 qubits, 1 point, .+\nprogress +\d+%$/m)
    expect((await cli(`jobs cancel ${id} ${remote}`)).stdout).toContain("CANCELLED")
    expect(await client).toMatchObject({ code: 1, stderr: expect.stringContaining("cancelled") })
  })

  it("says in one line that its port is taken", async () => {
    const { stderr } = await spawnCli(`serve --database :memory: --port ${endpoint.split(":")[1]}`).finished
    expect(stderr).toMatch(/^.*the port is in use.*\n$/)
  })

  it("holds jobs to the limits in its flags", async () => {
    const { child, prints } = spawnCli(
      "serve --port 0 --database :memory: --concurrency 1 --max-operations 6 --max-bytes 4KiB"
    )
    onTestFinished(() => void child.kill("SIGKILL"))
    const limited = `--endpoint ${(await prints(/^listening on (\S+)\n/))[1]}`
    expect((await cli(`run ${bell} ${limited}`)).code).toBe(0)
    expect((await cli(`run ${entangled(3, 1)} ${limited}`)).stderr).toMatch(
      /\b6 operations.*engine's limits.*\nhint: .*--max-operations/
    )
    const points = Array.from({ length: 1000 }, (_, at) => at / 7).join()
    expect((await cli(`run ${rabi} --sweep t=${points} ${limited}`)).stderr).toMatch(/\b4096\b/)
  })

  it("exits with 130 on Ctrl-C", async () => {
    const { child, prints, finished } = spawnCli("serve --port 0 --database :memory:")
    await prints(/listening/)
    child.kill("SIGINT")
    expect((await finished).code).toBe(130)
  })

  it("shuts down on SIGTERM, having logged only JSON, and never the token", async () => {
    server.child.kill("SIGTERM")
    const { code, stderr } = await server.finished
    expect(code).toBe(0)
    for (const line of stderr.trim().split("\n")) expect(JSON.parse(line)).toHaveProperty("level")
    expect(stderr).toMatch(/"Server started".*jobs\.db.*"Server stopping".*"Server stopped"/s)
    expect(stderr).not.toContain("sesame")
  })
})

describe("run, as a process", () => {
  const endless = `run ${rabi} --sweep t=0:2:1e12 --format json`

  it.each(["SIGINT", "SIGTERM"] as const)("closes its JSON on %s", async (signal) => {
    const { child, prints, finished } = spawnCli(endless)
    await prints(/results/)
    child.kill(signal)
    const { code, stdout } = await finished
    expect([code, JSON.parse(stdout).incomplete]).toEqual([130, true])
  })

  it("stops quietly when its reader leaves", async () => {
    const { child, prints, finished } = spawnCli(endless)
    await prints(/results/)
    child.stdout.destroy()
    expect(await finished).toMatchObject({ code: 0, stderr: "" })
  })
})
