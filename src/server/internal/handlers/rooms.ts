/** The server's queue: one room for everybody, or with a token file one for each account, which no other can fill. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Tenancy } from "../tenants/tenancy.ts"
import { quoted } from "../text.ts"
import { Refusal } from "./refusal.ts"
import { makeRoom, type Room } from "./room.ts"

export interface Rooms {
  /** The room in which a project's jobs have their places. */
  readonly of: (project: string) => Room
  /** What a call is told when that room is full. */
  readonly full: (project: string) => Refusal
}

const exhausted = (message: string): Refusal =>
  new Refusal({ status: "RESOURCE_EXHAUSTED", message: `${message} Try again when some have ended.` })

export const makeRooms = Effect.fnUntraced(function* (
  maxPendingJobs: number,
  overflow: number
): Effect.fn.Return<Rooms, never, Scope.Scope> {
  const roster = yield* Tenancy
  if (roster === undefined) {
    const room = makeRoom(maxPendingJobs, overflow)
    const full = exhausted(`The server has ${maxPendingJobs} unfinished jobs, which is its limit.`)
    return { of: () => room, full: () => full }
  }

  // A job keeps the place that it has when a reload moves its project to another account.
  const rooms = new Map<string, Room>()
  yield* roster.onChange(() => {
    for (const { group, maxPendingJobs } of roster.current().quotas) rooms.get(group)?.resize(maxPendingJobs)
  })
  return {
    of: (project) => {
      const { group, maxPendingJobs } = roster.current().quotaOf(project)
      if (!rooms.has(group)) rooms.set(group, makeRoom(maxPendingJobs, overflow))
      return rooms.get(group)!
    },
    full: (project) =>
      exhausted(
        `The account of the project ${quoted(project)} has reached its limit of ${roster.current().quotaOf(project).maxPendingJobs} unfinished jobs (maxPendingJobs).`
      )
  }
})
