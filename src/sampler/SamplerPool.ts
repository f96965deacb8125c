/** One sampler over several, which shares work out by their pace and does without those that are down. */
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { attempt, invalid } from "./internal/checks.ts"
import { Dispatcher } from "./internal/pool/dispatcher.ts"
import { holderOf, holdingsOf, makeLookup } from "./internal/pool/holdings.ts"
import { Member } from "./internal/pool/member.ts"
import { checkRangeOptions, inOrder, planFor, sharedPoints } from "./internal/ranges.ts"
import type { RunError } from "./RunError.ts"
import { type Backend, type RangeOptions, type SampleRequest, Sampler } from "./Sampler.ts"

/** A pool's members, under the names that their results will carry. Each is a sampler's layer, or a backend. */
export type Members<E = never, R = never> = Readonly<Record<string, Layer.Layer<Sampler, E, R> | Backend>>

/** How a pool cuts a sweep, and when it runs a range twice. */
export interface Options extends RangeOptions {
  /**
   * The least time without a result after which a member's ranges also start elsewhere. The pool waits longer where it
   * has seen such work take long. Default: 30 seconds.
   */
  readonly silenceTimeout?: Duration.Input | undefined
  /** Whether a member with room runs a copy of a range that it should finish sooner. The loser is cancelled. Default: false. */
  readonly hedge?: boolean | undefined
}

/** Gives the silence timeout in milliseconds. Throws on arguments that make no sense. */
const checkArguments = (members: object, options: Options): number => {
  if (Object.keys(members).length === 0) invalid("A pool needs at least one member.")
  checkRangeOptions(options)
  const { silenceTimeout = "30 seconds" } = options
  const millis = Option.getOrElse(Option.map(Duration.fromInput(silenceTimeout), Duration.toMillis), () => 0)
  return millis > 0 ? millis : invalid(`silenceTimeout must be a duration above zero, not ${silenceTimeout}.`)
}

/** Names, order and the number of like members decide no result, so a journal outlives a change in them. */
const identityOf = (backends: ReadonlyArray<Backend>): Backend["identity"] => {
  const identities = backends.flatMap(({ identity }) => (identity ? [identity] : []))
  if (identities.length < backends.length) return undefined
  return Effect.map(
    Effect.all(identities, { concurrency: "unbounded" }),
    (each) => `pool of ${JSON.stringify([...new Set(each)].sort())}`
  )
}

/** Makes the backend. Each member's layer is built apart, so two members never share what their layers hold. */
export const make = Effect.fnUntraced(function* <E = never, R = never>(
  given: Members<E, R>,
  options: Options = {}
): Effect.fn.Return<Backend, E | RunError, R | Scope.Scope> {
  const silenceTimeout = yield* attempt(() => checkArguments(given, options))
  // Made first so that it closes last: a member that closes ends its own wait for cancellations.
  const fibers = yield* FiberSet.make()
  const members: Array<Member> = []
  for (const [name, each] of Object.entries(given)) {
    const backend = "sample" in each ? each : Context.get(yield* Layer.build(Layer.fresh(each)), Sampler)
    members.push(new Member(name, backend))
  }
  const backends = members.map(({ backend }) => backend)
  const clock = yield* Clock.Clock
  const dispatcher = new Dispatcher({ members, silenceTimeout, hedge: options.hedge ?? false, clock, fibers })
  const lookUp = yield* makeLookup(members)
  const pointsPerJob = (request: SampleRequest): number => options.pointsPerRange ?? sharedPoints(request, backends)
  return {
    sample: (request) =>
      Stream.unwrap(
        Effect.map(lookUp(request), (holdings) => {
          const unfit = new Set<Member>()
          return inOrder(request, planFor(request, { pointsPerJob }, options), (range) =>
            dispatcher.run(range, unfit, holderOf(holdings, range))
          )
        })
      ),
    heldPoints: (resumeKey) => Stream.fromArrayEffect(holdingsOf(members, resumeKey)),
    identity: identityOf(backends),
    pointsPerJob
  }
})

/**
 * A `Sampler` over several. Results come in the order of the sweep, each with the name of its `member`.
 *
 * @example
 * SamplerPool.layer({ here: Simulator.layer(), there: VirtualEngine.layerSampler({ processor: "simulator" }) })
 */
export const layer = <E = never, R = never>(
  members: Members<E, R>,
  options?: Options
): Layer.Layer<Sampler, E | RunError, Exclude<R, Scope.Scope>> => Layer.effect(Sampler, make(members, options))
