/** Hands each response of the run stream to the one caller that waits for its message id. */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as HashMap from "effect/HashMap"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Ref from "effect/Ref"
import type { RunError } from "../sampler/RunError.ts"
import type * as Api from "../wire/generated/api.ts"

/** Why no response will come, as what to do next: ask again, or give up with this error. */
export type Break = "Resume" | RunError

/** Completed once, with the response or with the break that came first. */
export type Reply = Deferred.Deferred<Api.QuantumRunStreamResponse, Break>

/** A table of subscribers by message id. */
export interface Service {
  /**
   * An id that has not been given out before, counting from "0". Without this member, each manager counts by itself, and
   * so no two can share the demultiplexer.
   */
  readonly nextMessageId?: Effect.Effect<string> | undefined
  /** Subscribe before sending the request. A second subscriber to one id is a defect. */
  readonly subscribe: (messageId: string) => Effect.Effect<Reply>
  /** Forgets an id, if it is still there. */
  readonly unsubscribe: (messageId: string) => Effect.Effect<void>
  /** Delivers a response and forgets its id. Gives false for an id that nobody waits for, as with a duplicate. */
  readonly publish: (response: Api.QuantumRunStreamResponse) => Effect.Effect<boolean>
  /** Fails and forgets every subscriber but the spared ones, in the order in which they subscribed. */
  readonly failAll: (reason: Break, isSpared?: (messageId: string) => boolean) => Effect.Effect<void>
  /** The number of subscribers. */
  readonly size: Effect.Effect<number>
}

/** The response demultiplexer of any number of `StreamManager`s. The layers of `Engine` use one that is provided. */
export class ResponseDemux extends Context.Service<ResponseDemux, Service>()("effect-quantum/engine/ResponseDemux") {}

interface Subscriber {
  readonly messageId: string
  readonly reply: Reply
  /** How many subscribed before it. */
  readonly position: number
}

interface State {
  readonly subscribers: HashMap.HashMap<string, Subscriber>
  readonly subscriptions: number
  readonly nextId: number
}

const without = (state: State, messageId: string): State => ({
  ...state,
  subscribers: HashMap.remove(state.subscribers, messageId)
})

const over = (ref: Ref.Ref<State>): Service => {
  // Subscribers wake only after the state has changed, since they may subscribe again at once. An interruption in
  // between would leave them forgotten and waiting for ever.
  const complete = (
    take: (state: State) => readonly [ReadonlyArray<Subscriber>, State],
    exit: Exit.Exit<Api.QuantumRunStreamResponse, Break>
  ): Effect.Effect<boolean> =>
    Effect.uninterruptible(
      Effect.map(
        Ref.modify(ref, take),
        (taken) => taken.filter(({ reply }) => Deferred.doneUnsafe(reply, exit)).length > 0
      )
    )

  return {
    nextMessageId: Ref.modify(ref, (state) => {
      let id = state.nextId
      while (HashMap.has(state.subscribers, String(id))) id++
      return [String(id), { ...state, nextId: id + 1 }]
    }),
    subscribe: (messageId) =>
      Ref.modify(ref, (state) => {
        if (HashMap.has(state.subscribers, messageId)) {
          throw new Cause.IllegalArgumentError(`The id ${messageId} already has a subscriber.`)
        }
        const subscriber: Subscriber = { messageId, reply: Deferred.makeUnsafe(), position: state.subscriptions }
        const subscribers = HashMap.set(state.subscribers, messageId, subscriber)
        return [subscriber.reply, { ...state, subscribers, subscriptions: state.subscriptions + 1 }]
      }),
    unsubscribe: (messageId) => Ref.update(ref, (state) => without(state, messageId)),
    publish: (response) =>
      complete(
        (state) => [
          Option.toArray(HashMap.get(state.subscribers, response.messageId)),
          without(state, response.messageId)
        ],
        Exit.succeed(response)
      ),
    failAll: (reason, isSpared) =>
      Effect.asVoid(
        complete((state) => {
          const failed = HashMap.toValues(state.subscribers).filter(({ messageId }) => !isSpared?.(messageId))
          failed.sort((a, b) => a.position - b.position)
          return [failed, failed.reduce((rest, { messageId }) => without(rest, messageId), state)]
        }, Exit.fail(reason))
      ),
    size: Effect.map(Ref.get(ref), ({ subscribers }) => HashMap.size(subscribers))
  }
}

/** Makes an empty demultiplexer. */
export const make: Effect.Effect<Service> = Effect.map(
  Ref.make<State>({ subscribers: HashMap.empty(), subscriptions: 0, nextId: 0 }),
  over
)

/** An empty demultiplexer. */
export const layer: Layer.Layer<ResponseDemux> = Layer.effect(ResponseDemux, make)
