import * as Arr from "effect/Array"
import type * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import type * as Stream from "effect/Stream"
import type * as Circuit from "../../../circuit/Circuit.ts"
import { checkCircuit } from "../../../circuit/Given.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import * as Api from "../../../wire/generated/api.ts"
import * as Payload from "../../../wire/Payload.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import { checkForm } from "../checks.ts"
import { checked, idOf } from "../errors.ts"
import { createProgram } from "../stream/unaryRoute.ts"
import {
  alreadyGone,
  applyChanges,
  type Changes,
  type Client,
  checkChanges,
  checkNotes,
  type Notes,
  programName,
  received,
  timeOf
} from "./common.ts"
import { commonTerms, listed, type ProgramFilter } from "./lists.ts"

/** Stored circuits, as the engine last described them. */
export interface Program {
  readonly id: string
  readonly createdAt: DateTime.Utc | undefined
  readonly updatedAt: DateTime.Utc | undefined
  readonly description: string
  readonly labels: Readonly<Record<string, string>>
}

/** Settings for a new program. */
export interface ProgramOptions extends Notes {
  /** Default: a fresh one. Creating the same circuits under an id again is harmless; other circuits are refused. */
  readonly id?: string | undefined
  /** Default: `Standard`, which every processor takes. `Lossless` holds any circuit, for `simulator` only. */
  readonly payload?: Payload.Form | undefined
}

/** Programs, by id. */
export interface Programs {
  /** Stores a circuit, or several to be run together, for jobs to refer to. */
  readonly create: (
    circuits: Circuit.Circuit | ReadonlyArray<Circuit.Circuit>,
    options?: ProgramOptions
  ) => Effect.Effect<Program, RunError>
  readonly get: (id: string) => Effect.Effect<Program, RunError>
  /** The circuits that a program holds. */
  readonly circuits: (id: string) => Effect.Effect<ReadonlyArray<Circuit.Circuit>, RunError>
  readonly list: (filter?: ProgramFilter) => Stream.Stream<Program, RunError>
  readonly update: (id: string, changes: Changes) => Effect.Effect<Program, RunError>
  /** A program that has jobs is deleted only with `deleteJobs`. */
  readonly delete: (
    id: string,
    options?: { readonly deleteJobs?: boolean | undefined }
  ) => Effect.Effect<void, RunError>
}

/** The fields that jobs have too. */
export const toProgram = (stored: Api.QuantumProgram | Api.QuantumJob): Program => ({
  id: idOf(stored.name),
  createdAt: timeOf(stored.createTime),
  updatedAt: timeOf(stored.updateTime),
  description: stored.description,
  labels: stored.labels
})

/** The programs of one client. */
export const makePrograms = ({ project, call }: Client): Programs => {
  const nameOf = (id: string) => checked(() => programName(project, id))
  return {
    create: Effect.fnUntraced(function* (circuits, { id, payload = "Standard", description, labels } = {}) {
      yield* checked(() => {
        checkForm(payload)
        checkNotes({ description, labels })
      })
      const name = yield* nameOf(id ?? (yield* ResourceName.generateId("prog")))
      const all = yield* checked(() => Arr.ensure(circuits).map(checkCircuit))
      const encoded = Payload.encodeProgram(all, payload)
      const code = yield* Effect.mapError(encoded, Payload.toRunError)
      const program = Api.QuantumProgram.make({ name, code, description, labels })
      return toProgram(yield* createProgram(call, program, id === undefined ? "Generated" : "Chosen"))
    }),
    get: Effect.fnUntraced(function* (id) {
      return toProgram(yield* call("getQuantumProgram", { name: yield* nameOf(id) }))
    }),
    circuits: Effect.fnUntraced(function* (id) {
      const { code } = yield* call("getQuantumProgram", { name: yield* nameOf(id), returnCode: true })
      return yield* received("a program", Payload.decodeProgram(code))
    }),
    list: (filter = {}) =>
      listed({
        query: () => ({ parent: ResourceName.project.format({ project }), filter: commonTerms(filter).join(" AND ") }),
        fetch: (request) => call("listQuantumPrograms", request),
        items: (page) => page.programs,
        read: (program) => Effect.succeed(toProgram(program))
      }),
    update: Effect.fnUntraced(function* (id, changes) {
      yield* checkChanges(changes)
      const name = yield* nameOf(id)
      const updated = applyChanges(changes, call("getQuantumProgram", { name }), (values, paths) =>
        call("updateQuantumProgram", { name, quantumProgram: { name, ...values }, updateMask: { paths } })
      )
      return toProgram(yield* updated)
    }),
    delete: Effect.fnUntraced(function* (id, { deleteJobs } = {}) {
      yield* call("deleteQuantumProgram", { name: yield* nameOf(id), deleteJobs }, alreadyGone)
    })
  }
}
