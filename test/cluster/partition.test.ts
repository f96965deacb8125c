import { execFileSync } from "node:child_process"
import { join } from "node:path"
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest"
import { start } from "../support/program.ts"
import { createNetwork, obstacle, on } from "./support/network.ts"

const reason = obstacle()
let network: ReturnType<typeof createNetwork> | undefined
let scenario: ReturnType<typeof start>

const seenAt = async (step: string) => JSON.parse((await scenario.prints(new RegExp(`^${step}: (.*)\n`, "m")))[1]!)

beforeAll(() => {
  if (reason !== undefined) return console.warn(`No worker is cut off from its network, since ${reason}.`)
  network = createNetwork()
  const script = join(import.meta.dirname, "support/partitioned.ts")
  const [command, ...args] = [...on(network.near), process.execPath, script, JSON.stringify(network)]
  scenario = start(command!, args)
})

beforeEach(({ skip }) => skip(reason !== undefined, reason))

afterAll(() => network?.remove())

describe("a worker whose packets are all dropped", () => {
  it("holds up neither the job that it was running nor those that come later", async () => {
    const { bits, expected } = await seenAt("cut")
    expect(bits).toHaveLength(7)
    expect(bits).toEqual(expected)
  })

  it("takes its share again when it is let back, and leaves the jobs that ended without it alone", async () => {
    expect(await seenAt("back")).toEqual({ successes: 7 })
  })

  it("finishes a job by itself when it is let back and no other worker is left", async () => {
    const { bits, expected, storedSince } = await seenAt("alone")
    expect(bits).toEqual(expected)
    expect(storedSince).toBeGreaterThan(0)
  })

  it("leaves no work behind once the other worker is back too", async () => {
    expect(await seenAt("tidied")).toEqual({ successes: 8 })
  })

  it("still ends on SIGTERM", async () => {
    expect(await seenAt("stopped")).toEqual({ code: 0, showsPassword: false })
  })

  it("leaves no namespace behind", async () => {
    expect(await scenario.finished).toMatchObject({ code: 0 })
    const { bridge, near, far, remove } = network!
    const left = () => {
      const listed = execFileSync("ip", ["netns", "list"], { encoding: "utf8" })
      return [bridge, near.namespace, far.namespace].filter((name) => listed.includes(name))
    }
    expect(left()).toHaveLength(3)
    await remove()
    expect(left()).toEqual([])
  })
})
