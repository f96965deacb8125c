/** `serve` on a SQLite file that the operating system does not let it grow, or write. */
import { spawnSync } from "node:child_process"
import { chmodSync } from "node:fs"
import { dirname, join } from "node:path"
import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Sweep } from "../../src/circuit/index.ts"
import { GrpcTransport } from "../../src/engine/index.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { temporaryFile } from "../server/support/engine.ts"
import * as R from "../server/support/requests.ts"
import { environmentWith } from "../support/collector.ts"
import { start } from "../support/program.ts"

const main = join(import.meta.dirname, "../../src/cli/main.ts")

/** Starts a server through a shell, whose `prefix` ends with the word that runs it. */
const serve = (prefix: string, file: string) => {
  const command = [process.execPath, main, "serve", "--port", "0", "--threads", "1", "--database", file]
  return Effect.acquireRelease(
    Effect.sync(() => start("sh", ["-c", `${prefix} "$@"`, "sh", ...command], { env: environmentWith({}) })),
    ({ child, finished }) =>
      Effect.andThen(
        Effect.sync(() => child.kill("SIGKILL")),
        Effect.promise(() => finished)
      )
  )
}

const refusal = (prefix: string, file: string) =>
  Effect.flatMap(serve(prefix, file), ({ finished }) => Effect.promise(() => finished))

describe("a server on SQLite", () => {
  // A mount in a namespace of its own, which needs no root where the kernel allows those.
  const onSmallDisk = (file: string) =>
    `exec unshare -rm sh -c 'mount -t tmpfs -o size=1m disk "$0" && exec "$@"' '${dirname(file)}'`
  const canMount = spawnSync("unshare", ["-rm", "true"]).status === 0

  it.live.skipIf(!canMount)(
    "fails the jobs whose results do not fit its disk, and has the room back for the next",
    () =>
      Effect.gen(function* () {
        const file = yield* temporaryFile
        const server = yield* serve(onSmallDisk(file), file)
        const [, endpoint] = yield* Effect.promise(() => server.prints(/listening on (.+)\n/))
        const large = R.payloads({ sweep: Sweep.linspace("t", 0, 1, 10), repetitions: 10 ** 6 })
        yield* Effect.gen(function* () {
          const responses = yield* R.exchange(R.createBoth("a", large), R.createBoth("b", large))
          const noRoom = expect.stringContaining("no room for the job's result")
          expect(responses.map(({ job }) => job?.executionStatus?.failure?.errorMessage)).toEqual([noRoom, noRoom])
          // Their commits together take more than the disk, unless the log can be folded into the file.
          for (let job = 0; job < 20; job++) expect(R.gist(yield* R.ask(R.createBoth(`small-${job}`)))).toBe("1111")
        }).pipe(Effect.provide(GrpcTransport.layer({ endpoint: endpoint! })))
      })
  )

  it.live("that cannot start for lack of room says so", () =>
    Effect.gen(function* () {
      const ended = yield* refusal("ulimit -f 16; exec", yield* temporaryFile)
      expect(ended).toMatchObject({ code: 1, stderr: expect.stringContaining("Free some space") })
    })
  )

  it.live("says that its file is read-only", () =>
    Effect.gen(function* () {
      const file = yield* temporaryFile
      yield* Effect.provide(Effect.void, SqlJobStore.layerSqlite(file))
      chmodSync(file, 0o444)
      // Root may write any file, unless it gives that up.
      const ended = yield* refusal(
        process.getuid?.() === 0 ? "exec setpriv --bounding-set -dac_override" : "exec",
        file
      )
      expect(ended).toMatchObject({ code: 1, stderr: expect.stringContaining("It is read-only") })
    })
  )
})
