/** Finds the members that still have jobs of a request which was begun before, so that none of those runs twice. */
import * as Cache from "effect/Cache"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { SampleRequest, SettledRange } from "../../Sampler.ts"
import type { Member } from "./member.ts"

/** The points of a job, and the member that has it. */
export interface Holding extends Pick<SettledRange, "start" | "end"> {
  readonly member: Member
}

/** A member that is away must not hold up the others for long. */
const LOOKUP_TIME = "5 seconds"

/** What the members that are up report in time. */
export const holdingsOf = (members: ReadonlyArray<Member>, resumeKey: string): Effect.Effect<Array<Holding>> =>
  Effect.suspend(() => {
    const holdings: Array<Holding> = []
    const ask = (member: Member): Effect.Effect<void> =>
      (member.backend.heldPoints?.(member.keyFor(resumeKey)) ?? Stream.empty).pipe(
        Stream.runForEach(({ start, end }) => Effect.sync(() => holdings.push({ start, end, member }))),
        Effect.timeout(LOOKUP_TIME),
        Effect.ignore
      )
    const up = members.filter(({ state }) => state === "up")
    return Effect.as(Effect.forEach(up, ask, { concurrency: "unbounded", discard: true }), holdings)
  })

/** Looks up the holdings of a request. A retry above the pool asks for each range apart, so answers are kept a while. */
export const makeLookup = (
  members: ReadonlyArray<Member>
): Effect.Effect<(request: SampleRequest) => Effect.Effect<ReadonlyArray<Holding>>> =>
  Effect.map(
    Cache.make({ lookup: (key: string) => holdingsOf(members, key), capacity: 256, timeToLive: "1 minute" }),
    (cache) =>
      ({ resumeKey, isResumed }) =>
        isResumed && resumeKey !== undefined ? Cache.get(cache, resumeKey) : Effect.succeed([])
  )

/** The member with a job at the first point of a range. */
export const holderOf = (holdings: ReadonlyArray<Holding>, { firstPoint = 0 }: SampleRequest): Member | undefined =>
  holdings.find(({ start, end }) => start <= firstPoint && firstPoint < end)?.member
