import { Readable, Writable } from "node:stream"
import { Effect, Stream } from "effect"
import { expect, it } from "vitest"
import * as Output from "../../src/cli/Output.ts"
import { pauseAtEachStep } from "../support/pauses.ts"

it("output goes on once a slow reader has made room", () =>
  pauseAtEachStep(() => {
    let text = ""
    const sink = new Writable({
      highWaterMark: 1,
      write: (piece, _, done) => {
        text += piece
        setImmediate(done)
      }
    })
    return Output.writeAll(Stream.fromArrays(["a"], ["b"], ["c"])).pipe(
      Effect.andThen(Output.note("d")),
      Effect.provideService(Output.Streams, { stdin: Readable.from([]), stdout: sink, stderr: sink }),
      Effect.map(() => expect(text).toBe("abcd\n"))
    )
  }))
