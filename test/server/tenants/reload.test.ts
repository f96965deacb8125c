import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { TestClock } from "effect/testing"
import * as R from "../support/requests.ts"
import { create, lineOf, sharedServer, tokenOf, until } from "./support.ts"

const RELOADED = "Info: Reloaded the tokens"

describe("a token file", () => {
  it.effect("takes effect when it is rewritten, renamed over, or swapped behind a link", () =>
    Effect.gen(function* () {
      const { path, folder, edit, replace, as } = yield* sharedServer([lineOf("a")])
      const names = ["a", "b", "c", "d", "e"]
      const clients = yield* Effect.forEach(names, as)
      const admitted = Effect.map(
        Effect.forEach(clients, (client) => client.probe()),
        (statuses) => names.filter((_, at) => statuses[at] === "OK").join()
      )
      const link = (target: string, at: string) => {
        symlinkSync(target, `${at}.new`)
        renameSync(`${at}.new`, at)
      }
      // As Kubernetes updates a mounted secret: the file is a link through a link to a folder.
      const mount = (name: string) => {
        mkdirSync(join(folder, name))
        writeFileSync(join(folder, name, "tokens"), lineOf(name))
        link(name, join(folder, "data"))
      }
      expect(yield* admitted).toBe("a")
      expect([yield* edit(() => writeFileSync(path, lineOf("b"))), yield* admitted]).toEqual([RELOADED, "b"])
      expect([yield* replace(lineOf("c")), yield* admitted]).toEqual([RELOADED, "c"])
      mount("d")
      expect([yield* edit(() => link("data/tokens", path)), yield* admitted]).toEqual([RELOADED, "d"])
      expect([yield* edit(() => mount("e")), yield* admitted]).toEqual([RELOADED, "e"])
      expect([yield* replace("# Nobody"), yield* admitted]).toEqual(["Warn: The token file holds no tokens", ""])
    })
  )

  it.effect("leaves the earlier tokens in force while it is bad or gone, and says so once", () =>
    Effect.gen(function* () {
      const { path, log, edit, replace, as } = yield* sharedServer([lineOf("ada")], { token: tokenOf("operator") })
      const [ada, bob] = [yield* as("ada"), yield* as("bob")]
      const stays = `Error: The earlier tokens stay in force. `
      expect(yield* replace(lineOf("bob"), lineOf("eve", { share: 0 }))).toContain(
        `${stays}${path}: line 2, at $.share: `
      )
      expect(yield* replace(lineOf("operator"))).toContain("also the server's single token")
      expect(yield* edit(() => rmSync(path))).toContain(`${stays}Cannot read`)
      const { length } = log
      let rounds = 0
      yield* until(() => ++rounds > 10, TestClock.adjust("1 second"))
      expect([log.length, yield* ada.probe(), yield* bob.probe()]).toEqual([length, "OK", "UNAUTHENTICATED"])
      expect([yield* replace(lineOf("bob")), yield* bob.probe()]).toEqual([RELOADED, "OK"])
    })
  )

  it.effect("ends the open streams of a token that is revoked or loses a project, and no others", () =>
    Effect.gen(function* () {
      const { replace, as } = yield* sharedServer([
        lineOf("ada"),
        lineOf("bob", { projects: ["bob", "x"] }),
        lineOf("eve")
      ])
      const open = Effect.fnUntraced(function* (name: string) {
        const stream = (yield* as(name)).stream()
        stream.read()
        stream.send(create(name, "a"))
        yield* until(() => stream.received.length === 1)
        return stream
      })
      const [ada, bob, eve] = [yield* open("ada"), yield* open("bob"), yield* open("eve")]
      yield* replace(lineOf("ada", { projects: ["ada", "x"] }), lineOf("bob"))
      expect([yield* bob.status, yield* eve.status]).toEqual(["UNAVAILABLE", "UNAUTHENTICATED"])
      ada.send(create("x", "b"))
      yield* until(() => ada.received.length === 2)
      expect(ada.responses().map(R.gist)).toEqual(["1111", "1111"])
      yield* replace(lineOf("ada"), lineOf("bob"))
      expect(yield* ada.status).toBe("UNAVAILABLE")
    })
  )

  it.effect("stops a server from starting if it is unusable", () =>
    Effect.gen(function* () {
      const limited = (name: string, maxPendingJobs: number) => lineOf(name, { limits: { maxPendingJobs } })
      const cases = [
        [[], { tokens: "no such file" }, "no such file or folder"],
        [[], { tokens: import.meta.dirname }, "regular file"],
        [["#".repeat(2 ** 20 + 1)], {}, "at most 1 MiB"],
        [[lineOf("a")], { token: tokenOf("a") }, "line 1, at $.sha256: This token is also"],
        [
          [limited("a", 6), limited("b", 5)],
          { limits: { maxPendingJobs: 10 } },
          "line 2, at $.limits.maxPendingJobs: The limits up to here add up to 11"
        ],
        [
          [lineOf("a"), lineOf("b", { projects: ["a"], share: 2 })],
          {},
          "line 2, at $.share: This would have no effect"
        ],
        // The file counts as a token beyond loopback, so this gets as far as the check of its certificate.
        [[], { host: "0.0.0.0", tls: { certificate: "not", key: "PEM" } }, "must be PEM text"]
      ] as const
      for (const [lines, options, message] of cases) {
        expect(yield* Effect.flip(sharedServer(lines, options))).toMatchObject({
          reason: { _tag: "InvalidOptions" },
          message: expect.stringContaining(message)
        })
      }
    })
  )
})
