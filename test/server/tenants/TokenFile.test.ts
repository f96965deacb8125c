import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import * as TokenFile from "../../../src/server/TokenFile.ts"
import { lineOf, tokenOf } from "./support.ts"

describe("TokenFile.parse", () => {
  it.effect("reads the same entries however the file was saved", () =>
    Effect.gen(function* () {
      const ada = lineOf("ada", { projects: ["θ"], share: 0.5, limits: { maxStreams: 2 } })
      const text = `# Optics\n${ada}\n// Course\n  ${lineOf("👩‍🔬")}\t\n`
      const expected = [
        { ...JSON.parse(ada), line: 2 },
        { ...JSON.parse(lineOf("👩‍🔬")), line: 4 }
      ]
      const upperCase = text.replace(/[\da-f]{64}/g, (hash) => hash.toUpperCase())
      for (const input of [text, upperCase, Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le")]) {
        expect(yield* TokenFile.parse(input)).toEqual(expected)
      }
    })
  )

  const secret = tokenOf("bob")
  it.effect.each([
    [secret, "line 2: This is not valid JSON"],
    [lineOf("bob").slice(0, -1), "line 2: This is not valid JSON"],
    [`["${secret}"]`, "line 2: Each line is one whole JSON object"],
    [lineOf("bob", { sha256: secret }), "line 2, at $.sha256: A token needs its SHA-256"],
    [lineOf("bob", { token: secret }), "line 2, at $.token: There is no such field"],
    [lineOf("bob", { sha256: TokenFile.hashOf("") }), "line 2, at $.sha256: This is the hash of an empty token"],
    [lineOf("bob", { name: undefined }), "line 2, at $.name: A token needs a name"],
    [lineOf("bob", { name: "ada " }), "line 2, at $.name: A token needs a name"],
    [lineOf("bob", { name: "ada" }), "line 2, at $.name: Line 1 has the same name"],
    [lineOf("ada", { name: "bob" }), "line 2, at $.sha256: Line 1 has the same sha256"],
    [lineOf("bob", { projects: [] }), "line 2, at $.projects[0]: A token needs a list"],
    ...["*", "-", "a/b", " a"].map((id) => [lineOf("bob", { projects: ["a", id] }), "line 2, at $.projects[1]: "]),
    [lineOf("bob", { share: "2" }), "line 2, at $.share: A share is a number"],
    [lineOf("bob", { limits: { maxJobs: 2 } }), "line 2, at $.limits.maxJobs: The limits are an object with any of"],
    [lineOf("bob", { limits: { maxStreams: 1.5 } }), "line 2, at $.limits.maxStreams: "]
  ])("gives the place of a mistake, and repeats no token (%#)", ([line, expected]) =>
    Effect.gen(function* () {
      const { message } = yield* Effect.flip(TokenFile.parse(`${lineOf("ada")}\n${line}`))
      expect(message).toContain(expected)
      expect(message).not.toContain(secret)
    })
  )
})
