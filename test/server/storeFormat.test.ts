/**
 * Each store format, as the release that brought it wrote it. Users have files like these, so they are never written
 * again: a change that fails here needs a migration. A later format gets a fixture of its own beside them.
 */
import { readFileSync, writeFileSync } from "node:fs"
import { gunzipSync } from "node:zlib"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { GrpcTransport } from "../../src/engine/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import { JobStore } from "../../src/server/JobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { Api, Payload, ProtoTime } from "../../src/wire/index.ts"
import { temporaryFile } from "./support/engine.ts"
import * as R from "./support/requests.ts"

const copy = (format: number) =>
  Effect.map(temporaryFile, (file) => {
    writeFileSync(file, gunzipSync(readFileSync(new URL(`fixtures/format-${format}.sqlite.gz`, import.meta.url))))
    return file
  })

const server = Layer.unwrap(
  Effect.map(copy(1), (database) => EngineServer.layer({ database, threads: 1, retention: { age: Infinity } }))
)
const client = Layer.unwrap(EngineServer.EngineServer.useSync(({ endpoint }) => GrpcTransport.layer({ endpoint })))
const served = Layer.provide(client, server)

const START = 1_790_000_000_000
const second = (count: number) => ProtoTime.timestamp(START + 1000 * count)
const lastPart = (name: string) => name.split("/").at(-1)

const outcomeOf = Effect.fnUntraced(function* (parent: string) {
  const { result } = yield* R.ask(Api.QuantumRunStreamRequest.make({ messageId: "0", getQuantumResult: { parent } }))
  const [points = []] = yield* Payload.decodeResult(result?.result)
  return points.map(({ params, records }) => `${params.t}: ${records.get("m")?.data.join("")}`)
})

const outcomes = {
  standard: ["0: 000", "1: 111", "3: 111"],
  extended: ["0: 000", "1: 111", "3: 111"],
  lossless: ["0: 000000", "1: 111111", "3: 111111"]
}

describe("a database of store format 1", () => {
  it.live("holds jobs in every state, with their seeds and attempts", () =>
    Effect.gen(function* () {
      const list = JobStore.use((store) => store.listJobs({ limit: 99 }))
      const jobs = yield* Effect.provide(list, SqlJobStore.layerSqlite(yield* copy(1)))
      expect(jobs.map((job) => [lastPart(job.name), job.processor, job.state, job.attempts, job.seed])).toEqual([
        ["standard", "weber", "SUCCESS", 1, 2133557740284010],
        ["extended", "weber", "SUCCESS", 1, 311889300045517],
        ["lossless", "simulator", "SUCCESS", 1, 2720154694472136],
        ["failed", "weber", "FAILURE", 0, 194127958747439],
        ["held", "simulator", "RUNNING", 1, 1675622331255350],
        ["cancelled", "simulator", "CANCELLED", 0, 1935435329069469],
        ["standard-again", "weber", "READY", 0, 1702292742932986],
        ["extended-again", "weber", "READY", 0, 844306888209277],
        ["lossless-again", "simulator", "READY", 0, 4231002750162946]
      ])
      expect(jobs.filter((job) => job.expiresAt !== undefined || job.traceparent !== undefined)).toEqual([])
    })
  )

  it.live("serves its programs, ended jobs and reservations", () =>
    Effect.gen(function* () {
      const { programs } = yield* R.call("listQuantumPrograms", { parent: R.project })
      expect(programs.map(({ name }) => lastPart(name)).join(" ")).toBe(
        "standard extended lossless failed held cancelled"
      )
      const { jobs } = yield* R.call("listQuantumJobs", { parent: R.programName("-"), filter: 'labels.team:ä "b"' })
      for (const labelled of [programs[0], ...jobs]) {
        expect(Object.entries(labelled?.labels ?? {}).sort()).toEqual([
          ["__proto__", "x"],
          ["team", 'ä "b"']
        ])
      }
      expect(programs[0]).toMatchObject({ description: "A standard program", createTime: second(0) })
      expect(jobs).toMatchObject([
        {
          name: R.jobName("standard"),
          description: "A standard job",
          schedulingConfig: {
            priority: 5,
            processorSelector: { deviceConfigSelector: { runName: "current", configAlias: "default" } }
          },
          executionStatus: { state: "SUCCESS", timing: { startedTime: second(0), completedTime: second(0) } }
        }
      ])
      const job = (id: string) => R.call("getQuantumJob", { name: R.jobName(id) })
      expect((yield* job("extended")).schedulingConfig?.processorSelector?.deviceConfigSelector?.snapshotId).toBe("1")
      expect((yield* job("failed")).executionStatus?.failure).toEqual({
        errorCode: "INVALID_PROGRAM",
        errorMessage: expect.stringContaining("Moment 0: q(40, 40) is not on the device.")
      })
      expect(yield* job("cancelled")).toMatchObject({
        createTime: second(4),
        executionStatus: { state: "CANCELLED", timing: { completedTime: second(5) } }
      })
      const parent = R.processorName("weber")
      const { reservations } = yield* R.call("listQuantumReservations", { parent })
      const dropped = yield* R.call("getQuantumReservation", { name: `${parent}/reservations/dropped` })
      expect([...reservations, dropped]).toMatchObject([
        { startTime: second(3600), endTime: second(7200), allowlistedUsers: ["a@example.com"] },
        { startTime: second(10_800), endTime: second(14_400), cancelledTime: second(5) }
      ])
    }).pipe(Effect.provide(served), R.quietly)
  )

  it.live("gives results in each form, finishes unfinished jobs, and knows a repeated request", () =>
    Effect.gen(function* () {
      expect(yield* outcomeOf(R.jobName("held"))).toEqual(["1: 1111"])
      for (const [id, outcome] of Object.entries(outcomes)) {
        expect(yield* outcomeOf(R.jobName(id))).toEqual(outcome)
        expect(yield* outcomeOf(R.jobName(`${id}-again`, id))).toEqual(outcome)
        const quantumProgram = yield* R.call("getQuantumProgram", { name: R.programName(id), returnCode: true })
        const quantumJob = yield* R.call("getQuantumJob", { name: R.jobName(id), returnRunContext: true })
        expect(yield* R.call("createQuantumProgram", { parent: R.project, quantumProgram })).toMatchObject({
          createTime: quantumProgram.createTime
        })
        expect(yield* R.call("createQuantumJob", { parent: R.programName(id), quantumJob })).toMatchObject({
          createTime: quantumJob.createTime
        })
      }
      expect(R.gist(yield* R.ask(R.createBoth("new")))).toBe("1111")
    }).pipe(Effect.provide(served), R.quietly)
  )
})

describe("a database of store format 2", () => {
  it.live("holds each job's deadline and trace", () =>
    Effect.gen(function* () {
      const list = JobStore.use((store) => store.listJobs({ limit: 99 }))
      const jobs = yield* Effect.provide(list, SqlJobStore.layerSqlite(yield* copy(2)))
      expect(jobs.map((job) => [lastPart(job.name), job.state, job.expiresAt, job.traceparent])).toEqual([
        ["held-owned", "READY", START + 62_000, `00-${"4b".repeat(16)}-00f067aa0ba902b7-01`],
        ["held-detached", "READY", undefined, undefined]
      ])
    })
  )
})
