/** A job store that lives and dies with its layer. */
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Any } from "../wire/generated/wellKnown.ts"
import { createdJob, isExtendedBy, labelsToText, now } from "./internal/records.ts"
import * as JobStore from "./JobStore.ts"

interface ProgramEntry {
  record: JobStore.Program
  readonly code: Any
  readonly jobs: Set<JobEntry>
}

interface JobEntry {
  record: JobStore.Job
  readonly program: ProgramEntry
  readonly runContext: Any
  result?: Any
}

/** Entries by id and by name. Both maps iterate in order of id. */
class Table<Entry extends { record: JobStore.Program }> {
  readonly byId = new Map<number, Entry>()
  readonly byName = new Map<string, Entry>()
  lastId = 0

  add(entry: Entry): Entry {
    this.byId.set(entry.record.id, entry)
    this.byName.set(entry.record.name, entry)
    return entry
  }

  remove({ record }: Entry): void {
    this.byId.delete(record.id)
    this.byName.delete(record.name)
  }

  list(query: JobStore.Query, accept: (record: Entry["record"]) => boolean): Array<Entry["record"]> {
    const page: Array<Entry["record"]> = []
    for (const { record } of this.byId.values()) {
      if (page.length === query.limit) break
      if (matches(record, query) && accept(record)) page.push(record)
    }
    return page
  }

  update(id: number, change: JobStore.MetadataChange, at: number): Entry["record"] | undefined {
    const entry = this.byId.get(id)
    if (entry === undefined) return undefined
    const { description = entry.record.description, labels = entry.record.labels, expectedLabels } = change
    if (expectedLabels && labelsToText(expectedLabels) !== labelsToText(entry.record.labels)) return undefined
    entry.record = { ...entry.record, description, labels, updatedAt: at }
    return entry.record
  }
}

const matches = ({ id, project, createdAt, labels }: JobStore.Program, query: JobStore.Query): boolean =>
  id > (query.afterId ?? 0) &&
  project === (query.project ?? project) &&
  createdAt >= (query.createdFrom ?? createdAt) &&
  createdAt <= (query.createdUntil ?? createdAt) &&
  (query.labels ?? []).every(({ key, value }) => Object.hasOwn(labels, key) && labels[key] === (value ?? labels[key]))

const matchesJob = (job: JobStore.Job, query: JobStore.JobQuery): boolean =>
  job.program === (query.program ?? job.program) &&
  (query.ownId === undefined || job.name.slice(job.name.lastIndexOf("/") + 1) === query.ownId) &&
  (query.states?.includes(job.state) ?? true) &&
  (query.processors?.includes(job.processor) ?? true) &&
  (!query.startedOnly || job.startedAt !== undefined)

// Bytes from a socket or an encoder are views, which would keep a much larger buffer alive.
const detached = ({ typeUrl, value }: Any): Any => ({
  typeUrl,
  value: value.byteLength === value.buffer.byteLength ? value : new Uint8Array(value)
})

const make = (): JobStore.Service => {
  const programs = new Table<ProgramEntry>()
  const jobs = new Table<JobEntry>()
  const reservations = new Map<string, JobStore.Reservation>()

  const addProgram = ({ code, ...program }: JobStore.NewProgram, at: number): ProgramEntry =>
    programs.byName.get(program.name) ??
    programs.add({
      record: { ...program, id: ++programs.lastId, createdAt: at, updatedAt: at },
      code: detached(code),
      jobs: new Set()
    })

  const removeJob = (entry: JobEntry | undefined): void => {
    if (entry === undefined) return
    jobs.remove(entry)
    entry.program.jobs.delete(entry)
  }

  const reservationsIn = (processor: string, from: number, until: number): Array<JobStore.Reservation> =>
    [...reservations.values()]
      .filter((each) => each.processor === processor && each.endsAt > from && each.startsAt < until)
      .sort((a, b) => a.startsAt - b.startsAt || (a.name < b.name ? -1 : 1))

  const changeReservation: JobStore.Service["changeReservation"] = (name, change) =>
    Effect.suspend(() => {
      const current = reservations.get(name)
      return Effect.flatMap(change(current), (next) => {
        if (reservations.get(name) !== current) return changeReservation(name, change)
        const rivals = next.cancelledAt === undefined ? reservationsIn(next.processor, next.startsAt, next.endsAt) : []
        const rival = rivals.find((each) => each.name !== name && each.cancelledAt === undefined)
        if (rival === undefined) reservations.set(name, next)
        return Effect.succeed({ _tag: rival ? "Overlaps" : "Saved", reservation: rival ?? next })
      })
    })

  return {
    createProgram: (program) => Effect.map(now, (at) => addProgram(program, at).record),
    getProgram: (name) => Effect.sync(() => programs.byName.get(name)?.record),
    getCode: (id) => Effect.sync(() => programs.byId.get(id)?.code),
    listPrograms: (query) => Effect.sync(() => programs.list(query, () => true)),
    updateProgram: (id, change) => Effect.map(now, (at) => programs.update(id, change, at)),
    deleteProgram: (name, { withJobs }) =>
      Effect.sync(() => {
        const entry = programs.byName.get(name)
        if (entry === undefined || (entry.jobs.size > 0 && !withJobs)) return false
        entry.jobs.forEach(removeJob)
        programs.remove(entry)
        return true
      }),

    createJob: (job, newProgram) =>
      Effect.map(now, (at): JobStore.Admission => {
        const isProgramNew = !programs.byName.has(job.program)
        const program = newProgram ? addProgram(newProgram, at) : programs.byName.get(job.program)
        if (program === undefined) return { _tag: "NoProgram" }
        if (newProgram && newProgram.digest !== program.record.digest) return { _tag: "ProgramDiffers" }
        const existing = jobs.byName.get(job.name)
        if (existing) return { _tag: "Exists", job: existing.record }
        const record = createdJob(job, ++jobs.lastId, at)
        program.jobs.add(jobs.add({ record, program, runContext: detached(job.runContext) }))
        return { _tag: "Created", job: record, isProgramNew }
      }),
    getJob: (name) => Effect.sync(() => jobs.byName.get(name)?.record),
    getInput: (id) =>
      Effect.sync(() => {
        const entry = jobs.byId.get(id)
        return entry && { program: entry.program.code, runContext: entry.runContext }
      }),
    getResult: (id) => Effect.sync(() => jobs.byId.get(id)?.result),
    listJobs: (query) => Effect.sync(() => jobs.list(query, (job) => matchesJob(job, query))),
    updateJob: (id, change) => Effect.map(now, (at) => jobs.update(id, change, at)),
    extendJob: (id, expiresAt) =>
      Effect.sync(() => {
        const entry = jobs.byId.get(id)
        if (entry && isExtendedBy(entry.record, expiresAt)) entry.record = { ...entry.record, expiresAt }
      }),
    deleteJob: (id) => Effect.sync(() => removeJob(jobs.byId.get(id))),
    beginJob: (id) =>
      Effect.map(now, (at) => {
        const entry = jobs.byId.get(id)
        if (entry === undefined || JobStore.hasEnded(entry.record)) return false
        const attempts = entry.record.attempts + 1
        entry.record = { ...entry.record, state: "RUNNING", attempts, startedAt: at, updatedAt: at }
        return true
      }),
    requeueJob: (id) =>
      Effect.map(now, (at) => {
        const entry = jobs.byId.get(id)
        if (entry?.record.state !== "RUNNING") return
        const attempts = entry.record.attempts - 1
        entry.record = { ...entry.record, state: "READY", attempts, startedAt: undefined, updatedAt: at }
      }),
    endJob: (id, outcome) =>
      Effect.map(now, (at) => {
        const entry = jobs.byId.get(id)
        if (entry === undefined || JobStore.hasEnded(entry.record)) return entry?.record
        if (outcome.state === "SUCCESS") entry.result = detached(outcome.result)
        const failure = outcome.state === "FAILURE" ? outcome.failure : undefined
        const startedAt = entry.record.startedAt ?? (outcome.state === "SUCCESS" ? at : undefined)
        entry.record = { ...entry.record, state: outcome.state, failure, startedAt, endedAt: at, updatedAt: at }
        return entry.record
      }),

    getReservation: (name) => Effect.sync(() => reservations.get(name)),
    listReservations: (processor, from, until) => Effect.sync(() => reservationsIn(processor, from, until)),
    changeReservation,
    deleteReservation: (name) => Effect.sync(() => void reservations.delete(name)),

    purge: (before) =>
      Effect.sync(() => {
        for (const entry of jobs.byId.values()) {
          if ((entry.record.endedAt ?? before) < before) removeJob(entry)
        }
        for (const entry of programs.byId.values()) {
          if (entry.jobs.size === 0 && entry.record.updatedAt < before) programs.remove(entry)
        }
        for (const { name, endsAt } of reservations.values()) {
          if (endsAt < before) reservations.delete(name)
        }
      })
  }
}

/** An empty store. */
export const layer: Layer.Layer<JobStore.JobStore> = Layer.sync(JobStore.JobStore, make)
