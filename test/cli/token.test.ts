import { readFileSync, statSync } from "node:fs"
import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import { EngineServer } from "../../src/server/index.ts"
import { quietly } from "../server/support/requests.ts"
import { cli, workspace } from "./support.ts"

const { file, bell } = workspace()

describe("token", () => {
  it("makes a token that opens its projects and no other, and stores only its hash, privately", async () => {
    const tokens = file("made.jsonl")
    const ada = (await cli(`token ada --project a --project b --tokens ${tokens}`)).stdout.trim()
    const bob = (await cli(`token bob --project c --tokens ${tokens}`)).stdout.trim()
    expect(ada).toMatch(/^eq_[\w-]{43}$/)
    expect(readFileSync(tokens, "utf8")).not.toContain(ada)
    expect(statSync(tokens).mode & 0o077).toBe(0)
    const runs = EngineServer.EngineServer.use(({ endpoint }) =>
      Effect.promise(() =>
        Promise.all([ada, bob].map((token) => cli(`run ${bell} --endpoint ${endpoint} --project b --token ${token}`)))
      )
    )
    expect(
      await Effect.runPromise(quietly(Effect.provide(runs, EngineServer.layer({ tokens, threads: 1 }))))
    ).toMatchObject([{ code: 0 }, { code: 1, stderr: expect.stringMatching(/PERMISSION_DENIED.*which opens "c"/) }])
  })

  it("starts a line of its own, and changes nothing if the file would be bad", async () => {
    const tokens = file("edited.jsonl", "# No newline follows")
    await cli(`token ada --project a --tokens ${tokens}`)
    const before = readFileSync(tokens, "utf8")
    expect(before).toMatch(/^# No newline follows\n\{"name":"ada".*\}\n$/)
    for (const [line, complaint] of [
      ["ada --project b", "Line 2 has the same name"],
      ["bob --project a/b", "$.projects[0]"]
    ]) {
      expect(await cli(`token ${line} --tokens ${tokens}`)).toMatchObject({
        code: 2,
        stdout: "",
        stderr: expect.stringContaining(complaint!)
      })
    }
    expect(readFileSync(tokens, "utf8")).toBe(before)
  })
})

describe("serve --tokens", () => {
  it("does not start on a bad file, and gives the place", async () => {
    const tokens = file("bad.jsonl", '\n{"name": "ada"}')
    expect(await cli(`serve --port 0 --database :memory: --tokens ${tokens}`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`${tokens}: line 2, at $.sha256`)
    })
  })
})
