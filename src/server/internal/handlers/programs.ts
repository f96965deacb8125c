import * as Effect from "effect/Effect"
import * as ResourceName from "../../../wire/ResourceName.ts"
import { whenSendable } from "../responseRoom.ts"
import { quoted } from "../text.ts"
import { parseFilter } from "./filter.ts"
import { programMessage } from "./messages.ts"
import { storedPage } from "./paging.ts"
import type { Parts } from "./parts.ts"
import { type Calls, found, parseName, precondition } from "./refusal.ts"
import { nameTaken, readChange, readProgram, staleLabels } from "./submission.ts"
import { pendingJobs } from "./tracker.ts"

type Names = `${"create" | "get" | "update" | "delete"}QuantumProgram` | "listQuantumPrograms"

export const programCalls = ({ store, tracker, janitor, limits }: Parts): Calls<Names> => {
  const find = (name: string) =>
    Effect.andThen(parseName(ResourceName.program, name), found(store.getProgram(name), "program", name))

  return {
    createQuantumProgram: Effect.fnUntraced(function* ({ parent, quantumProgram }) {
      const program = yield* readProgram(parent, quantumProgram, limits)
      const stored = yield* store.createProgram(program)
      if (stored.digest !== program.digest) return yield* nameTaken("program", program.name)
      janitor.forget(program.name)
      return programMessage(stored)
    }),

    getQuantumProgram: Effect.fnUntraced(function* ({ name, returnCode }) {
      const program = yield* find(name)
      if (!returnCode) return programMessage(program)
      const code = whenSendable(limits.maxBytes, store.getCode(program.id))
      return programMessage(program, yield* found(code, "program", name))
    }),

    listQuantumPrograms: Effect.fnUntraced(function* (request) {
      const { project } = yield* parseName(ResourceName.project, request.parent)
      const { times, labels } = yield* parseFilter(request.filter, { times: ["create_time"], labels: true })
      const { from: createdFrom, until: createdUntil } = times.create_time
      const { items, nextPageToken } = yield* storedPage(request, (range) =>
        store.listPrograms({ ...range, project, labels, createdFrom, createdUntil })
      )
      return { programs: items.map((program) => programMessage(program)), nextPageToken }
    }),

    updateQuantumProgram: Effect.fnUntraced(function* ({ name, quantumProgram, updateMask }) {
      const program = yield* find(name)
      const updated = yield* store.updateProgram(program.id, yield* readChange(program, quantumProgram, updateMask))
      return updated ? programMessage(updated) : yield* staleLabels(name)
    }),

    deleteQuantumProgram: Effect.fnUntraced(function* ({ name, deleteJobs }) {
      if (deleteJobs) yield* tracker.withdraw({ program: name })
      yield* find(name)
      if (deleteJobs) yield* Effect.forEach(yield* pendingJobs(store, name), tracker.cancel, { concurrency: 256 })
      if (!(yield* store.deleteProgram(name, { withJobs: deleteJobs }))) {
        yield* find(name)
        return yield* precondition(`The program ${quoted(name)} has jobs. Delete them first, or ask for that too.`)
      }
      janitor.forget(name)
      return {}
    })
  }
}
