import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { gunzipSync } from "node:zlib"
import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Equal, Layer, Stream } from "effect"
import { Journal, JournalError, Sampler, Sweep } from "../../src/index.ts"
import { journalled } from "../../src/journal/internal/journalled.ts"
import { makeReader } from "../../src/journal/internal/reader.ts"
import { makeWriter } from "../../src/journal/internal/writer.ts"
import { openExclusive } from "../../src/storage/SqliteFile.ts"
import { ReplaySampler } from "../../src/testing/index.ts"
import { program, unfinished } from "./formatOne.ts"
import { breaksAfter, entriesOf, rabi, scratch, simulator, watched, withJournal } from "./support.ts"

const newFile = scratch()
const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}`, import.meta.url))
const recorded = fixture("format-1.txt").toString()
// The recorded lines hold the digits alone, without the shapes of qudits.
const linesOf = (results) =>
  results
    .flat()
    .map((result) => `${JSON.stringify({ ...result.toJSON(), shapes: undefined })}\n`)
    .join("")

const fileWith = (bytes: string | Uint8Array) => {
  const file = newFile()
  writeFileSync(file, bytes)
  return file
}
const formatOne = () => fileWith(gunzipSync(fixture("format-1.journal.gz")))

const edited = (file: string, statement: string) =>
  Effect.as(Effect.scoped(Effect.flatMap(openExclusive(file, "NORMAL"), (sql) => sql.unsafe(statement))), file)

/** The journal's error, whether the layer gave it or a run. */
const faultOf = (effect: Effect.Effect<unknown, { readonly cause?: unknown }>) =>
  Effect.map(Effect.flip(effect), (error) => (error instanceof JournalError ? error : (error.cause as JournalError)))

describe("a journal of format 1", () => {
  it.effect("is listed, replayed and left as it was", () =>
    Effect.gen(function* () {
      const file = formatOne()
      const before = readFileSync(file)
      const entries = yield* entriesOf(file)
      expect(
        entries.map((each) => [each.id, each.completed, each.sweep.length, each.occurrence, each.isSeeded])
      ).toEqual([
        [1, 3, 3, 0, true],
        [2, 5, 5, 0, false],
        [3, 1, 1, 0, false],
        [4, 1, 1, 1, false],
        [5, 2, 6, 0, true]
      ])
      expect(linesOf(yield* Effect.forEach(entries, ({ id }) => Stream.runCollect(Journal.results(file, id))))).toBe(
        recorded
      )
      expect(linesOf(yield* Effect.provide(program, ReplaySampler.layer(file)))).toBe(recorded)
      expect(readFileSync(file).equals(before)).toBe(true)
    })
  )

  it.effect("resumes on the simulator that made it, under the key that its jobs were given", () =>
    Effect.gen(function* () {
      const [file, asked] = [formatOne(), []]
      expect(linesOf(yield* program.pipe(withJournal(file, breaksAfter(0))))).toBe(recorded)
      expect(yield* Stream.runCollect(unfinished).pipe(withJournal(file, watched(asked, simulator)))).toHaveLength(6)
      expect(asked).toMatchObject([{ firstPoint: 2, seed: 5, resumeKey: "3d919242b5145199ef957cfea885644b" }])
    })
  )
})

describe("a file", () => {
  const refusals = (file: string) => Effect.all([faultOf(program.pipe(withJournal(file))), faultOf(entriesOf(file))])

  it.effect("that is something else, or from a later version, is refused and left as it was", () =>
    Effect.gen(function* () {
      const store = gunzipSync(readFileSync(new URL("../server/fixtures/format-1.sqlite.gz", import.meta.url)))
      for (const [file, reason] of [
        [fileWith("t,m\n0.5,1\n"), "NotAJournal"],
        [fileWith("x"), "NotAJournal"],
        [fileWith(store), "NotAJournal"],
        [yield* edited(formatOne(), "PRAGMA user_version = 2"), "TooNew"]
      ]) {
        const before = readFileSync(file)
        for (const error of yield* refusals(file)) {
          expect(error).toMatchObject({ reason: { _tag: reason }, file, message: expect.stringContaining(file) })
        }
        expect(readFileSync(file).equals(before)).toBe(true)
      }
    })
  )

  it.effect("that cannot be made, or is not there to read, is unavailable", () =>
    Effect.gen(function* () {
      for (const file of [join(newFile(), "in-no-folder"), join(newFile(), "..")]) {
        for (const error of yield* refusals(file)) expect(error.reason._tag).toBe("Unavailable")
      }
      for (const [file, words] of [
        [join(newFile(), "in-no-folder"), "there is no folder"],
        [":memory:", "names no file"],
        ["", "names no file"]
      ]) {
        expect((yield* Effect.flip(Effect.void.pipe(withJournal(file)))).message).toContain(words)
      }
      const absent = newFile()
      expect((yield* faultOf(entriesOf(absent))).message).toContain("does not exist")
      expect(existsSync(absent)).toBe(false)
      expect((yield* faultOf(Stream.runDrain(Journal.results(formatOne(), 6)))).reason._tag).toBe("NotRecorded")
    })
  )

  it.effect("may have any name, and be empty at first", () =>
    Effect.gen(function* () {
      const file = `${newFile()} ü?mode=rw#'%41`
      writeFileSync(file, "")
      yield* program.pipe(withJournal(file))
      expect(yield* entriesOf(file)).toHaveLength(5)
    })
  )

  it.effect("is in use until its layer closes, and a copy taken meanwhile holds what was stored", () =>
    Effect.gen(function* () {
      const [file, copy] = [newFile(), newFile()]
      const results = yield* Effect.tap(program, () =>
        Effect.map(refusals(file), (errors) => {
          expect(errors.map(({ reason }) => reason._tag)).toEqual(["InUse", "InUse"])
          for (const suffix of ["", "-wal"]) copyFileSync(file + suffix, copy + suffix)
        })
      ).pipe(withJournal(file))
      const bytes = () => Buffer.concat([readFileSync(copy), readFileSync(`${copy}-wal`)])
      const before = bytes()
      for (const each of [file, copy])
        expect(yield* Effect.provide(program, ReplaySampler.layer(each))).toEqual(results)
      expect(bytes().equals(before)).toBe(true)
      expect(yield* program.pipe(withJournal(copy, breaksAfter(0)))).toEqual(results)
    })
  )

  it.effect.each([
    "UPDATE results SET outcomes = CAST(outcomes || x'00' AS BLOB) WHERE request = 2",
    "UPDATE results SET segments = replace(segments, 'left', 'lefu')",
    "UPDATE results SET (checksum, stored_at, outcomes) = (SELECT checksum, stored_at, outcomes FROM results WHERE request = 4) WHERE request = 3",
    "UPDATE results SET first_point = 1 WHERE request = 5",
    "UPDATE results SET points = 7 WHERE request = 5",
    "UPDATE requests SET seed = 6 WHERE id = 5",
    "UPDATE requests SET backend = CAST(x'ff' AS TEXT)",
    "UPDATE requests SET seed = 1 << 60",
    "UPDATE journal SET id = 'other'",
    "DROP TABLE results"
  ])("is damaged after %s", (statement) =>
    Effect.gen(function* () {
      const file = yield* edited(formatOne(), statement)
      expect((yield* faultOf(program.pipe(withJournal(file)))).reason._tag).toBe("Damaged")
    })
  )

  it.effect("that was cut short, or whose index has lost a row, is damaged", () =>
    Effect.gen(function* () {
      const bytes = readFileSync(formatOne())
      // The last page is the index of the results, and the fifth byte of a page counts its entries.
      const hidden = bytes.map((byte, at) => (at === bytes.length - 4096 + 4 ? byte - 1 : byte))
      for (const file of [bytes.subarray(0, 9000), hidden].map(fileWith)) {
        for (const error of yield* refusals(file)) expect(error.reason._tag).toBe("Damaged")
      }
    })
  )

  it.effect("on a full disk shows no result that it could not store, and goes on once there is room", () =>
    Effect.gen(function* () {
      const [file, seen, asked] = [formatOne(), [], []]
      const large = Sampler.stream(rabi, Sweep.linspace("t", 0, 1, 12), { repetitions: 2 ** 19 })
      const sql = yield* openExclusive(file, "NORMAL")
      const inner = Context.get(yield* Layer.build(watched(asked, simulator)), Sampler.Sampler)
      const stepwise = Sampler.wrap(inner, (request, next) => Stream.rechunk(next(request), 1))
      const backend = journalled(makeWriter(sql, yield* makeReader(sql, file)), stepwise, inner.identity)
      const run = (results) =>
        Effect.provideService(
          Stream.runForEach(large, (result) => Effect.sync(() => results.push(result))),
          Sampler.Sampler,
          backend
        )
      yield* sql`PRAGMA max_page_count = 250`
      expect((yield* faultOf(run(seen))).reason._tag).toBe("DiskFull")
      yield* sql`PRAGMA max_page_count = 10000`
      const all = []
      yield* run(all)
      expect(seen.length).toBeGreaterThan(0)
      expect(asked.map(({ firstPoint }) => firstPoint)).toEqual([undefined, seen.length])
      expect(seen.every((result, at) => Equal.equals(result, all[at]))).toBe(true)
    })
  )
})
